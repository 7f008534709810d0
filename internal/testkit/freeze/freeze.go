// Package freeze lets a test stop a goroutine at a chosen step of a recorded
// operation, and so force a schedule on real goroutines.
package freeze

import (
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Freezer controls the goroutines that it starts. Apart from the one being
// started or thawed, no goroutine may be taking steps.
type Freezer struct {
	running atomic.Pointer[Goroutine]
}

// New returns a freezer for the operations recorded in rec.
func New(rec *history.Recorder) *Freezer {
	f := new(Freezer)
	seam.Attach(rec, seam.Hooks{Pause: func(s seam.Step) {
		if g := f.running.Load(); g != nil && g.stopAt(s) {
			f.running.Store(nil)
			g.stopped <- true
			<-g.resume
		}
	}})
	return f
}

// A Goroutine is frozen or finished.
type Goroutine struct {
	Frozen  bool
	freezer *Freezer
	stopAt  func(seam.Step) bool
	resume  chan struct{}
	stopped chan bool
}

// Go runs body on a new goroutine, until it finishes or is about to take a step
// for which stopAt reports true.
func (f *Freezer) Go(stopAt func(seam.Step) bool, body func()) *Goroutine {
	g := &Goroutine{Frozen: true, freezer: f, resume: make(chan struct{}), stopped: make(chan bool)}
	go func() {
		defer func() {
			f.running.Store(nil)
			g.stopped <- false
		}()
		<-g.resume
		body()
	}()
	g.RunTo(stopAt)
	return g
}

// RunTo thaws g until it finishes or reaches another step.
func (g *Goroutine) RunTo(stopAt func(seam.Step) bool) {
	if g.Frozen {
		g.stopAt = stopAt
		g.freezer.running.Store(g)
		g.resume <- struct{}{}
		g.Frozen = <-g.stopped
	}
}

// Finish thaws g until it finishes.
func (g *Goroutine) Finish() { g.RunTo(func(seam.Step) bool { return false }) }

// Before stops ahead of the step at site.
func Before(site string) func(seam.Step) bool {
	return func(s seam.Step) bool { return s.Site == site }
}

// After stops once the access at site has happened, before its outcome is recorded.
func After(site string) func(seam.Step) bool {
	// The opening of the window pauses twice, and then comes its closing.
	const pauses = 3
	since := -1
	return func(s seam.Step) bool {
		if s.Site == site {
			since = 0
		} else if since >= 0 {
			since++
		}
		return since == pauses
	}
}

// Nth stops at the step or stage of recording with index n.
func Nth(n int) func(seam.Step) bool {
	return func(seam.Step) bool {
		n--
		return n < 0
	}
}

// On stops ahead of the first step with the given access.
func On(access seam.Access) func(seam.Step) bool {
	return func(s seam.Step) bool { return s.Access == access }
}
