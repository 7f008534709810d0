package explorer

import (
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A FailureKind is a way in which a run can fail. Package explore describes all
// but the last.
type FailureKind string

const (
	NotLinearizable FailureKind = "not linearizable"
	Deadlock        FailureKind = "deadlock"
	Livelock        FailureKind = "livelock"
	LostWakeUp      FailureKind = "lost wake-up"
	Panic           FailureKind = "panic"
	// Hang means that no operation returned for a long time. It is all that can be
	// said of threads that run without the scheduler.
	Hang FailureKind = "hang"
)

// A Failure is a run that went wrong, under the scheduler or under stress.
type Failure[I, O any] struct {
	Kind     FailureKind
	Reason   string
	Scenario scenario.Scenario
	History  *history.History[I, O]
	Result   history.Result // if Kind is NotLinearizable
	Notes    []string       // such as stacks

	// These are for a run under the scheduler.
	Preemptions int
	Schedule    string
	trace       trace
	prog        *program
	lasso       sched.Lasso
	guessed     bool // whether spins were being guessed
	flaky       bool // whether a replay did something else
}

// Report shows f as a failure of the object that has the given name.
func (f *Failure[I, O]) Report(name string, spec history.Spec[I, O]) *render.Report {
	title := name
	if f.Kind != NotLinearizable {
		title = titled(name, f.Reason)
	}
	return run[I, O]{f.History, f.trace}.report(spec, f.Result, title, f.Notes...)
}

// Early reports whether a timer fired in f while a thread could move.
func (f *Failure[I, O]) Early() bool {
	return slices.ContainsFunc(f.trace.steps, func(s sched.Step) bool { return s.FiresEarly() })
}

// newFailure makes a failure of the current run.
func (k *checker[I, O]) newFailure(prog *program, kind FailureKind, reason string) *Failure[I, O] {
	if kind != NotLinearizable {
		reason = fmt.Sprintf("%s: %s", kind, reason)
	}
	r := k.snapshot()
	f := &Failure[I, O]{
		Kind: kind, Reason: reason, Scenario: scenario.Map(prog.scenario, k.resolve), History: r.history,
		trace: r.trace, prog: prog, lasso: k.m.Taken(), guessed: k.m.GuessSpins,
	}
	for _, s := range r.steps {
		if s.Preempts {
			f.Preemptions++
		}
	}
	return f
}

// retrace runs k.failure again, to learn the places of its steps.
func (k *checker[I, O]) retrace() {
	f := k.failure
	k.m.GuessSpins = f.guessed
	if again, ok := k.trace(f.prog.main, f.lasso); ok && again.resembles(f.trace) {
		f.History = again.history
		f.trace = again.trace
		return
	}
	if k.Random {
		k.m.Trace = true
		k.refail(f.prog.scenario, k.Preemptions, new(int))
	}
	k.failure.flaky = true
}

// conclude adds to f what it takes to run it again.
func (k *checker[I, O]) conclude(f *Failure[I, O]) *Failure[I, O] {
	f.Schedule = k.format(f.prog, f.lasso)
	note := fmt.Sprintf("Scenario: %s\nSchedule, with %s: %s", k.describe(f.prog.scenario), printable.Plural(f.Preemptions, "preemption"), f.Schedule)
	if f.flaky {
		note += "\nThe code is not deterministic, so a replay may do something else."
	}
	f.Notes = slices.Insert(f.Notes, 0, note)
	if f.Result.Operations != len(f.History.Ops) {
		f.Result.Counterexample = nil // of an Instance.Check over other operations
	}
	return f
}

func titled(name, text string) string {
	if name == "" {
		return text
	}
	return name + ": " + text
}
