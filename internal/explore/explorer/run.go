package explorer

import (
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A run is a copy of what the machine did.
type run[I, O any] struct {
	history *history.History[I, O]
	trace
}

// A trace is the steps of a run.
type trace struct {
	steps   []sched.Step
	blocked []sched.Step // those that threads could not take at the end
	cycle   int          // the first step that repeats for ever, or len(steps)
}

func (e *explorer[I, O]) snapshot() run[I, O] {
	r := run[I, O]{history: e.history(), trace: trace{steps: slices.Clone(e.m.Steps), cycle: len(e.m.Steps)}}
	r.history.Ops = slices.Clone(r.history.Ops)
	for t := range (e.m.Busy() & e.m.Live() &^ e.m.Enabled()).All() {
		r.blocked = append(r.blocked, e.m.Next(t))
	}
	return r
}

// resembles reports whether r and other took the same steps.
func (r trace) resembles(other trace) bool {
	return slices.EqualFunc(r.steps, other.steps, func(a, b sched.Step) bool {
		a.Place, a.Preempts = b.Place, b.Preempts
		return a == b
	})
}

// trace runs the stem of l and one round of its cycle, with the place of each
// step and with the events of the object's log.
func (e *explorer[I, O]) trace(main func(), l sched.Lasso) (run[I, O], bool) {
	e.m.Stop()
	e.m.Trace = true
	e.attach(true)
	defer func() { e.m.Trace = false }()

	var closedAt []int64 // for each event of the log, the step that closed its window
	var logged *history.History[I, O]
	follow := func(choices []sched.Choice) bool {
		for step := range sched.Split(choices) {
			if !e.m.Follow(step) {
				return false
			}
			if len(e.m.Steps) > maxLoggedSteps {
				logged = nil
				continue
			}
			logged = e.instance.Log.History()
			for i, event := range logged.Events {
				if i == len(closedAt) {
					closedAt = append(closedAt, -1)
				}
				if closedAt[i] < 0 && event.Outcome != history.Unfinished {
					closedAt[i] = int64(len(e.m.Steps) - 1)
				}
			}
		}
		return true
	}
	e.instance = Instance[I, O]{}
	ok := e.m.Replay(main, nil) && follow(l.Stem)
	cycle := len(e.m.Steps)
	if !ok || !follow(l.Cycle) {
		return run[I, O]{}, false
	}
	r := e.snapshot()
	r.cycle = cycle
	// A log with other operations than ours numbers them differently.
	if logged != nil && len(logged.Ops) == len(r.history.Ops) {
		for i, event := range logged.Events {
			if closedAt[i] >= 0 {
				event.Start, event.End = closedAt[i], closedAt[i]
				r.history.Events = append(r.history.Events, event)
			}
		}
		slices.SortStableFunc(r.history.Events, func(a, b history.Event) int { return int(a.Start - b.Start) })
	}
	return r, true
}

// maxLoggedSteps is the longest run whose log is read after every step.
const maxLoggedSteps = 1000

func (r run[I, O]) report(spec history.Spec[I, O], result history.Result, title string, notes ...string) *render.Report {
	var steps []render.Step
	for i, s := range r.steps {
		if !s.Bare {
			steps = append(steps, render.Step{Thread: s.Thread, Op: s.Op, Stamp: int64(i), Text: s.String(), Place: s.Place.String(), Cycle: i >= r.cycle})
		}
	}
	for _, s := range r.blocked {
		steps = append(steps, render.Step{Thread: s.Thread, Op: s.Op, Stamp: int64(len(r.steps)), Text: s.String() + ": blocked", Place: s.Place.String()})
	}
	return render.New(spec, r.history, result, render.Extras{Title: title, Notes: notes, Steps: steps})
}
