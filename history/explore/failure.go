package explore

import (
	"fmt"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A FailureKind is a way in which a run can fail.
type FailureKind string

const (
	// NotLinearizable means that no order of the operations explains their outputs.
	NotLinearizable FailureKind = "not linearizable"
	// Deadlock means that an operation is unfinished and no thread can move.
	Deadlock FailureKind = "deadlock"
	// Livelock means that the threads cycle for ever under a fair schedule, and
	// that none of them gets out by running alone.
	Livelock FailureKind = "livelock"
	// LostWakeUp means that a waiting method sleeps on although it could succeed.
	LostWakeUp FailureKind = "lost wake-up"
	// Panic means that a thread panicked.
	Panic FailureKind = "panic"
)

// A Failure is a run that went wrong, shrunk in operations and in preemptions.
type Failure[I any] struct {
	Kind        FailureKind
	Reason      string
	Scenario    Scenario[I]
	Preemptions int
	// Schedule runs the failure again when given to [Replay].
	Schedule string
	// Report shows the run step by step, as text or as a timeline.
	Report *report.Report
}

// String returns the report as text.
func (f *Failure[I]) String() string { return text(f.Report) }

func text(r *report.Report) string {
	var b strings.Builder
	_ = report.Text(&b, r) // a Builder does not fail
	return b.String()
}

// A fault is a failure as it is found.
type fault[I, O any] struct {
	run[I, O]
	kind        FailureKind
	reason      string
	prog        *program
	lasso       sched.Lasso
	preemptions int
	guessed     bool           // whether spins were being guessed
	result      history.Result // if kind is NotLinearizable
	stack       string         // if kind is Panic
	flaky       bool           // whether a replay did something else
}

// newFault makes a fault of the current run.
func (k *checker[I, O]) newFault(prog *program, kind FailureKind, reason string) *fault[I, O] {
	f := &fault[I, O]{run: k.snapshot(), kind: kind, reason: reason, prog: prog, lasso: k.m.Taken(), guessed: k.m.GuessSpins}
	for _, s := range f.steps {
		if s.Preempts {
			f.preemptions++
		}
	}
	return f
}

// retrace runs k.fault again, to learn the places of its steps.
func (k *checker[I, O]) retrace() {
	f := k.fault
	k.m.GuessSpins = f.guessed
	if again, ok := k.trace(f.prog.main, f.lasso); ok && again.resembles(f.run) {
		f.run = again
		return
	}
	if k.hooks.Random {
		k.m.Trace = true
		k.refail(f.prog.plan, k.preemptions, new(int))
	}
	k.fault.flaky = true
}

func (k *checker[I, O]) failure(f *fault[I, O]) *Failure[I] {
	failure := &Failure[I]{
		Kind: f.kind, Reason: f.reason, Scenario: k.scenario(f.prog.plan),
		Preemptions: f.preemptions, Schedule: k.format(f.prog, f.lasso),
	}
	title := k.Name
	if f.kind != NotLinearizable {
		failure.Reason = fmt.Sprintf("%s: %s", f.kind, f.reason)
		title = titled(k.Name, failure.Reason)
	}
	note := fmt.Sprintf("Scenario: %s\nSchedule, with %s: %s", k.describe(f.prog.plan), plural(f.preemptions, "preemption"), failure.Schedule)
	if f.flaky {
		note += "\nThe code is not deterministic, so a replay may do something else."
	}
	notes := []string{note}
	if f.stack != "" {
		notes = append(notes, f.stack)
	}
	failure.Report = f.report(k.Spec, f.result, title, notes...)
	return failure
}

func titled(name, text string) string {
	if name == "" {
		return text
	}
	return name + ": " + text
}
