// Package seam is the one place where instrumented code meets whatever
// controls it. The recorder calls through it and the scheduler implements it,
// so that neither imports the other.
package seam

import "unsafe"

// An Access says how a step touches its cell.
type Access uint8

const (
	Load   Access = iota // reads the cell
	Store                // writes the cell, or may
	CAS                  // writes the cell if the Done that follows says so
	Lock                 // acquires the mutex that is the cell
	Unlock               // releases the mutex that is the cell
	Park                 // takes a token from the channel that is the cell
	Wake                 // leaves a token in the channel that is the cell
	Record               // touches only the recorder; seen by Hooks.Pause alone
	Named                // is what its Site says, such as "send #" with a # for the cell, which it may write
)

// A Step is one shared-memory access, announced before it happens.
type Step struct {
	Access Access
	Cell   unsafe.Pointer // nil stands for any cell
	Site   string         // empty for a plain load or store
	Point  bool           // the code declares a linearization point here
}

// A Scheduler runs one goroutine at a time. Its methods are called by the
// goroutine that is running.
type Scheduler interface {
	// Step returns when the caller may perform s.
	Step(s Step)
	// Await is Step for an access that can block. It returns when the caller
	// is scheduled while ready reports true; ready has no side effects.
	Await(s Step, ready func() bool)
	// Done gives the outcome of the caller's last CAS step.
	Done(ok bool)
	// Yield says that the caller is spinning until another goroutine moves.
	Yield()
	// Choose returns a number in [0, n).
	Choose(n int) int
	// Adopts reports whether the caller is to take the steps that came with the
	// given version of schedules. A replay of an older one needs the older steps.
	Adopts(version int) bool
}

// Hooks are what can be attached to a recorder.
type Hooks struct {
	// Scheduler, if set, controls every step.
	Scheduler Scheduler
	// Pause, if set, is called before every step and at every stage of
	// recording an event. It may block, which freezes the caller there.
	Pause func(Step)
	// Quiet keeps events out of the ring; steps still reach the hooks.
	Quiet bool
}

// These are set by package history. Each takes a *history.Recorder that no
// other goroutine is using.
var (
	// Attach replaces the recorder's hooks.
	Attach func(recorder any, h Hooks)
	// Reset empties the recorder's ring. Its earlier logs must not be used again.
	Reset func(recorder any)
)

var (
	// Adopts is [Scheduler.Adopts] for a *history.Op that runs under a scheduler.
	// It is set by package history.
	Adopts func(op any, version int) bool
	// TwinAdopts is the same for a goroutine that the twins of "linpoint test"
	// control, and true for any other. It is nil in a program without them.
	TwinAdopts func(version int) bool
)
