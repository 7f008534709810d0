package explorer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A doubtError says why a run can be neither passed nor failed.
type doubtError struct{ error }

// judge looks for a failure in the run that has just ended.
func (k *checker[I, O]) judge(prog *program, outcome sched.Outcome) (*Failure[I, O], error) {
	f, err := k.findFailure(prog, outcome)
	if f == nil {
		return nil, err
	}
	// An answer from outside might have woken a thread, or come before its time-out.
	if f.Kind != NotLinearizable && f.Kind != Panic || slices.ContainsFunc(f.trace.steps, func(s sched.Step) bool { return s.Site == sched.TimerFires }) {
		if err := k.m.Sealed(); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (k *checker[I, O]) findFailure(prog *program, outcome sched.Outcome) (*Failure[I, O], error) {
	m := k.m
	if outcome == sched.Panicked {
		f := k.newFailure(prog, Panic, m.Panic.Error())
		f.Notes = []string{m.Panic.Stack}
		return f, nil
	}
	if f, err := k.linearizable(prog); f != nil || err != nil {
		return f, err
	}
	switch outcome {
	case sched.Finished:
		return nil, nil
	case sched.Stalled:
		if l, ok := m.FindLasso(); ok {
			if f := k.livelock(prog, l); f != nil {
				return f, nil
			}
		}
		return nil, doubtError{fmt.Errorf("a run took %d steps without a return, but showed no cycle that it could not leave", m.Limit)}
	}
	parked := m.Busy() != 0
	for t := range m.Busy().All() {
		parked = parked && prog.calls[m.Next(t).Tag].Waits
	}
	if !parked {
		return k.newFailure(prog, Deadlock, "no thread can move: "+k.stuck(m.Busy(), "is blocked in")), nil
	}
	return k.lostWakeUp(prog, outcome)
}

// linearizable checks the run's history.
func (k *checker[I, O]) linearizable(prog *program) (*Failure[I, O], error) {
	if len(k.ops) == 0 {
		return nil, nil // the constructor never returned
	}
	var result history.Result
	if k.logged {
		result = k.instance.Check(k.ctx)
	} else if k.passed.has(k.m.Steps, len(prog.calls), func(op int) O { return k.ops[op].Output }) {
		return nil, nil
	} else {
		result = history.Check(k.ctx, k.Spec, k.history())
	}
	switch result.Verdict {
	case history.Linearizable:
		k.passed.addLast()
		return nil, nil
	case history.Violation:
		f := k.newFailure(prog, NotLinearizable, result.Reason)
		f.Result = result
		return f, nil
	case history.Malformed:
		return nil, usagef("%s", result.Reason)
	}
	return nil, k.inconclusive(result)
}

// inconclusive says why a check gave no verdict.
func (k *checker[I, O]) inconclusive(result history.Result) error {
	if err := k.runner.Stopped(); err != nil {
		return err
	}
	return doubtError{fmt.Errorf("a check was inconclusive: %s", result.Reason)}
}

// livelock returns a failure if l is a fair cycle in which no operation returns,
// and from which no thread gets out by running alone either. A cycle that can
// be left is a matter for Progress, and one that asks Choose may be left by
// another answer.
func (k *checker[I, O]) livelock(prog *program, l sched.Lasso) *Failure[I, O] {
	m := k.m
	a, ok := m.Confirm(prog.main, l)
	if !ok || a.Returned|a.Frozen != 0 || m.MayTimeOut(a.From) || !slices.ContainsFunc(slices.Collect(m.Busy().All()), func(t int) bool { return !prog.calls[m.Next(t).Tag].Waits }) {
		return nil
	}
	f := k.newFailure(prog, Livelock, "no operation ever returns: "+k.stuck(m.Busy(), "is stuck in"))
	f.lasso = l
	for t := range m.Live().All() {
		for i := 0; i < m.Limit && m.Enabled().Has(t); i++ {
			if m.Advance(t).Return || m.Panic != nil {
				return nil
			}
		}
	}
	if m.ChoseSince(a.From) {
		return nil
	}
	return f
}

// lostWakeUp judges a run in which only waiting operations are left.
func (k *checker[I, O]) lostWakeUp(prog *program, outcome sched.Outcome) (*Failure[I, O], error) {
	ops := k.history().Ops
	for i, op := range ops {
		if !op.Pending {
			continue
		}
		switch result := k.mayWait(ops, i); result.Verdict {
		case history.Linearizable:
			continue
		case history.Inconclusive, history.Malformed:
			return nil, k.inconclusive(result)
		}
		f := k.newFailure(prog, LostWakeUp, fmt.Sprintf("thread %d waits for ever in %v, which could succeed however the other operations are ordered", op.Thread, op.Input))
		// A spinner may have been about to succeed.
		for n := 0; outcome == sched.Waiting && n < k.m.Limit && k.m.Enabled() != 0; n++ {
			if k.m.Advance(k.m.Free().First()).Return || k.m.Panic != nil {
				return nil, doubtError{fmt.Errorf("%v spun for too long before it returned", op.Input)}
			}
		}
		return f, nil
	}
	return nil, nil
}

// mayWait checks whether the operations that returned can be ordered so that
// ops[waiter] has nothing to do but wait after them. A last outcome that leaves
// the state alone stands for giving up, and is not a success, unless an earlier
// state has shown that the waiter cannot give up.
func (k *checker[I, O]) mayWait(ops []history.Operation[I, O], waiter int) history.Result {
	spec := history.ModelOf(k.Spec)
	step := func(current any, i int, allow func(any, struct{})) {
		st := stepper.New(spec.Step, spec.Accept, spec.Match)
		w := current.(wait)
		outcomes := slices.Clone(st.Next(w.state, ops[waiter].Input, nil))
		if i != waiter {
			for _, next := range st.Next(w.state, ops[i].Input, &ops[i].Output) {
				allow(wait{next, w.patient || len(outcomes) == 0}, struct{}{})
			}
		} else if len(outcomes) == 0 || len(outcomes) == 1 && !w.patient && spec.Equal(outcomes[0], w.state) {
			allow(w, struct{}{})
		}
	}
	partOf := spec.Partition()
	part := partOf(ops[waiter].Input)
	if slices.ContainsFunc(ops, func(op history.Operation[I, O]) bool { return partOf(op.Input) < 0 }) {
		partOf = func(I) int { return part }
	}
	end := int64(len(k.m.Steps))
	h := history.History[int, struct{}]{Ops: []history.Operation[int, struct{}]{{Input: waiter, Call: end, Return: end}}}
	for i, op := range ops {
		if !op.Pending && partOf(op.Input) == part {
			h.Ops = append(h.Ops, history.Operation[int, struct{}]{Input: i, Call: op.Call, Return: op.Return})
		}
	}
	return checkIndexes(k.ctx, &h, wait{state: spec.Init()}, step, func(a, b any) bool {
		v, w := a.(wait), b.(wait)
		return v.patient == w.patient && spec.Equal(v.state, w.state)
	})
}

// A wait is a state of the specification, as mayWait sees it.
type wait struct {
	state   any
	patient bool // whether the waiter had no outcome at all in an earlier one
}

// checkIndexes is neither generic nor inlined, because the compiler would build
// the whole checker again for each type of subject.
//
//go:noinline
func checkIndexes(ctx context.Context, h *history.History[int, struct{}], start any, step func(any, int, func(any, struct{})), equal func(a, b any) bool) history.Result {
	return history.Check(ctx, history.Model[any, int, struct{}]{Init: func() any { return start }, Step: step, Equal: equal}, h)
}

// stuck says what the threads are doing.
func (e *explorer[I, O]) stuck(threads sched.Set, verb string) string {
	var parts []string
	for t := range threads.All() {
		parts = append(parts, fmt.Sprintf("thread %d %s %v", t, verb, e.ops[e.m.Next(t).Op].Input))
	}
	if parts == nil && e.closing {
		return "the object's Close never returns"
	}
	if parts == nil {
		return errNewStuck.Error()
	}
	return strings.Join(parts, ", and ")
}
