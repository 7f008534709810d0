// Package explorer searches the schedules of a concurrent object: for a failure,
// for its progress properties, for a client that tells it from its specification,
// and for its linearization points. Package history/explore is its public face and
// documents the searches. Package history/lintest calls it too.
//
// It may import the rest of internal/explore, history and what lies below that.
package explorer

import (
	"context"
	"errors"
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/runner"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// ringSize holds the events of any run that is short enough to show or check.
const ringSize = 1 << 14

// A Subject is a concurrent object under test.
type Subject[I, O any] struct {
	Name string
	Spec history.Spec[I, O]
	New  func(rec *history.Recorder) Instance[I, O]
	// Closer, if set, returns what ends the use of the latest instance, or nil.
	Closer func() func()
	// Methods lists those that generated scenarios call, and that a schedule may name.
	Methods []*scenario.Method
	// Input returns what a call stands for.
	Input func(scenario.Call) I
	// Observe, if set, is called after each run of a search that passed its check,
	// with the history whose operations m.Steps refer to by index. Both are valid
	// only during the call. If it returns false, the search ends.
	Observe func(m *sched.Machine, h *history.History[I, O]) bool
}

// An Instance is one object of a subject, as explore.Instance describes it.
type Instance[I, O any] struct {
	Do    func(in I) O
	Log   *history.Log[I, O]
	Check func(ctx context.Context) history.Result
}

// An explorer runs one subject on one machine.
type explorer[I, O any] struct {
	Config
	Subject[I, O]
	runner *runner.Runner
	ctx    context.Context // the runner's
	m      *sched.Machine  // the runner's
	given  []scenario.Call // of the caller's own scenario, by position

	rec    *history.Recorder
	logged bool // whether runs are judged by Instance.Check
	called bool // whether any run began an operation
	// These belong to the current run.
	instance Instance[I, O]
	closing  bool
	ops      []history.Operation[I, O] // in the order of their calls, without stamps
}

func newExplorer[I, O any](ctx context.Context, s Subject[I, O], cfg Config) *explorer[I, O] {
	r := runner.New(ctx)
	return &explorer[I, O]{Config: cfg, Subject: s, runner: r, ctx: r.Context()}
}

// A usageError is a fault in the arguments, not in the code under test.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

var errSilent = errors.New("no operation announced a step, so none was ever interrupted; the object must use the recorder that New is given")

// drive calls body with the machine ready.
func (e *explorer[I, O]) drive(body func() error) error {
	switch {
	case e.Err != nil:
		return usageError{e.Err}
	case e.New == nil:
		return usagef("the subject has no New")
	}
	return e.runner.Drive(e.Hooks, e.MaxSteps, func() error {
		e.m = e.runner.M
		e.m.Punctual, e.m.Seed = e.Punctual, int32(e.Seed%1000)
		e.rec = history.NewRecorder(1)
		e.attach(false)
		e.m.Replay(e.create, nil)
		if e.m.Finish() == sched.Finished && e.instance.Do == nil {
			return usagef("the subject's New returned no Do")
		}
		e.m.Stop()
		e.logged = e.instance.Check != nil
		e.attach(e.logged)
		err := body()
		if err == nil && e.called && !e.m.Announced {
			return errSilent
		}
		return err
	})
}

// attach puts the recorder under the machine, with or without its ring.
func (e *explorer[I, O]) attach(record bool) {
	if record {
		e.rec = history.NewRecorder(ringSize)
	}
	seam.Attach(e.rec, seam.Hooks{Scheduler: e.m, Quiet: !record})
}

// create begins a run, on its first thread.
func (e *explorer[I, O]) create() {
	if e.logged {
		seam.Reset(e.rec)
	}
	e.ops, e.closing = e.ops[:0], false
	e.instance = e.New(e.rec)
}

// do performs one operation on the calling thread. It reports false if the run
// ended first.
func (e *explorer[I, O]) do(tag int, in I, waits bool) (out O, ok bool) {
	if !e.m.Call(tag, waits) {
		return out, false
	}
	index := len(e.ops)
	e.called = true
	e.ops = append(e.ops, history.Operation[I, O]{Input: in})
	out = e.instance.Do(in)
	if !e.m.Unwinding() {
		e.m.Return()
		e.ops[index].Output = out
	}
	return out, true
}

// history returns the history of the current run, with steps for stamps. It is
// valid until the next run.
func (e *explorer[I, O]) history() *history.History[I, O] {
	calls := 0
	for i := range e.m.Steps {
		s := &e.m.Steps[i]
		if s.Op == sched.NoOp {
			continue
		}
		op := &e.ops[s.Op]
		if s.Call {
			op.Call = int64(i)
			op.Thread = s.Thread
			op.Steps = 0
			calls++
		}
		op.Return = int64(i)
		op.Pending = !s.Return
		op.Steps++
	}
	return &history.History[I, O]{Name: e.Name, Ops: e.ops[:calls]}
}
