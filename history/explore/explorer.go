package explore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/same"
)

// ringSize holds the events of any run that is short enough to show or check.
const ringSize = 1 << 14

// An explorer runs one subject on one machine.
type explorer[I, O any] struct {
	config
	Subject[I, O]
	ctx   context.Context
	hooks sched.Hooks
	given []I // the calls of the user's own scenario
	m     *sched.Machine

	rec    *history.Recorder
	logged bool // whether runs are judged by Instance.Check
	called bool // whether any run began an operation
	// These belong to the current run.
	instance Instance[I, O]
	ops      []history.Operation[I, O] // in the order of their calls, without stamps
}

func newExplorer[I, O any](ctx context.Context, s Subject[I, O], opts []Option) *explorer[I, O] {
	return &explorer[I, O]{config: newConfig(opts), Subject: s, ctx: realtime.Keep(ctx), hooks: sched.HooksOf(ctx)}
}

// A usageError is a fault in the arguments, not in the code under test.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

var errSilent = errors.New("no operation announced a step, so none was ever interrupted; the object must use the recorder that New is given")

// drive calls body with the machine ready.
func (e *explorer[I, O]) drive(body func() error) error {
	switch {
	case e.err != nil:
		return usageError{e.err}
	case e.New == nil:
		return usagef("the subject has no New")
	}
	for _, method := range e.Methods {
		if method.Input == nil {
			return usagef("the method %q has no Input", method.Name)
		}
	}
	var err error
	escape := sched.Guard(e.ctx, func(m *sched.Machine) {
		e.m, m.Limit = m, e.maxSteps
		e.rec = history.NewRecorder(1)
		e.attach(false)
		m.Replay(e.create, nil)
		if m.Finish() == sched.Finished && e.instance.Do == nil {
			err = usagef("the subject's New returned no Do")
			return
		}
		m.Stop()
		e.logged = e.instance.Check != nil
		e.attach(e.logged)
		if err = body(); err == nil && e.called && !m.Announced {
			err = errSilent
		}
	})
	if escape != nil {
		return escape
	}
	return err
}

// interruptible calls drive, and cuts it off between two steps if the context ends.
func (e *explorer[I, O]) interruptible(drive func() error) error {
	return e.m.Interruptible(e.stopped, drive)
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
	e.ops = e.ops[:0]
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
			op.Call, op.Thread, op.Steps = int64(i), s.Thread, 0
			calls++
		}
		op.Return, op.Pending = int64(i), !s.Return
		op.Steps++
	}
	return &history.History[I, O]{Name: e.Name, Ops: e.ops[:calls]}
}

// A call names an input: a method with its arguments, or, if method is
// givenCall, the input of the user's scenario that value indexes.
type call struct{ method, key, value int }

const givenCall = -1

// A plan is a scenario by the names of its inputs: the prefix, each thread, and
// the suffix. The machine's thread 0 runs the first and the last.
type plan [][]call

func (p plan) threads() [][]call { return p[1 : len(p)-1] }

func (p plan) clone() plan {
	q := make(plan, len(p))
	for i := range p {
		q[i] = slices.Clone(p[i])
	}
	return q
}

func (e *explorer[I, O]) input(c call) I {
	if c.method == givenCall {
		return e.given[c.value]
	}
	return e.Methods[c.method].Input(c.key, c.value)
}

// waits reports whether c is a call of a waiting method.
func (e *explorer[I, O]) waits(c call) bool {
	if c.method != givenCall {
		return e.Methods[c.method].Waits
	}
	in := e.input(c)
	return slices.ContainsFunc(e.Methods, func(m Method[I]) bool {
		return m.Waits && (strings.HasPrefix(fmt.Sprint(in), m.Name+"(") || same.Deep[I]().Equal(in, m.Input(1, 1)))
	})
}

// adopt names the inputs of the user's scenario.
func (e *explorer[I, O]) adopt(s Scenario[I]) (plan, error) {
	var p plan
	for _, part := range slices.Concat([][]I{s.Prefix}, s.Threads, [][]I{s.Suffix}) {
		var calls []call
		for _, in := range part {
			calls = append(calls, call{method: givenCall, value: len(e.given)})
			e.given = append(e.given, in)
		}
		p = append(p, calls)
	}
	if len(e.given) == 0 {
		return nil, usageError{errors.New("the scenario has no operations")}
	}
	if len(s.Threads) > maxThreads {
		return nil, usagef("the scenario has %d threads; the most is %d", len(s.Threads), maxThreads)
	}
	return p, nil
}

func (e *explorer[I, O]) scenario(p plan) Scenario[I] {
	parts := make([][]I, len(p))
	for i := range p {
		for _, c := range p[i] {
			parts[i] = append(parts[i], e.input(c))
		}
	}
	return Scenario[I]{Prefix: parts[0], Threads: parts[1 : len(p)-1], Suffix: parts[len(p)-1]}
}

// A program is a plan that is ready to run. A step's Tag indexes calls.
type program struct {
	plan  plan
	calls []call
	waits []bool
	// loops says that each thread starts over when it has made its calls.
	loops bool
	main  func()
}

func (e *explorer[I, O]) compile(p plan, loops bool) *program {
	prog := &program{plan: p, calls: slices.Concat(p...), loops: loops}
	for _, c := range prog.calls {
		prog.waits = append(prog.waits, e.waits(c))
	}
	var parts []func()
	first := 0
	for i, calls := range p {
		from, to := first, first+len(calls)
		again := loops && i > 0 && i < len(p)-1 && to > from
		parts = append(parts, func() { e.perform(prog, from, to, again) })
		first = to
	}
	prog.main = func() {
		e.create()
		parts[0]()
		for _, thread := range parts[1 : len(p)-1] {
			e.m.Fork(thread)
		}
		if len(p[len(p)-1]) > 0 {
			e.m.Join()
			parts[len(p)-1]()
		}
	}
	return prog
}

// perform makes the calls of one thread, once or again and again.
func (e *explorer[I, O]) perform(prog *program, from, to int, again bool) {
	for round := 0; round == 0 || again; round++ {
		for tag := from; tag < to; tag++ {
			c := prog.calls[tag]
			c.value += round * len(prog.calls) // values stay unique
			if _, ok := e.do(tag, e.input(c), prog.waits[tag]); !ok {
				return
			}
		}
	}
}
