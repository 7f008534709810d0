// Package workload makes up histories for the tests and benchmarks of the
// checking engines, and judges small ones by brute force.
package workload

import (
	"math/rand/v2"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

// A Shape says how a made-up history is laid out in time.
type Shape struct {
	Ops, Threads int
	// Pending is the share of operations that never return. Half of those take effect.
	Pending float64
	// Coarse divides the stamps, so that they tie.
	Coarse int64
}

// Simulate returns a linearizable history: threads call, take effect and return
// in random turns. Input returns the input of the i-th operation.
func Simulate[I, O any](r *rand.Rand, spec history.Spec[I, O], shape Shape, input func(i int) I) *history.History[I, O] {
	type thread struct {
		op    int
		phase int // 0 idle, 1 called, 2 taken effect
	}
	threads := make([]thread, shape.Threads)
	ops := make([]history.Operation[I, O], 0, shape.Ops)
	object := NewObject(spec)
	coarse := max(1, shape.Coarse)
	for stamp, running := int64(0), 0; len(ops) < shape.Ops || running > 0; stamp++ {
		id := r.IntN(len(threads))
		switch t := &threads[id]; {
		case t.phase == 0 && len(ops) < shape.Ops:
			*t, running = thread{len(ops), 1}, running+1
			ops = append(ops, history.Operation[I, O]{
				Input: input(len(ops)), Call: stamp / coarse, Thread: id, Pending: r.Float64() < shape.Pending,
			})
		case t.phase == 1:
			if op := &ops[t.op]; !op.Pending {
				op.Output = object.Do(r, op.Input)
			} else if r.IntN(2) == 0 {
				object.Do(r, op.Input)
			}
			t.phase = 2
		case t.phase == 2:
			ops[t.op].Return, t.phase, running = stamp/coarse, 0, running-1
		}
	}
	return &history.History[I, O]{Ops: ops}
}

// An Object runs a specification sequentially.
type Object[I, O any] struct {
	spec   history.Model[any, I, O]
	part   func(I) int
	states []any
}

// NewObject returns an object in the initial state.
func NewObject[I, O any](spec history.Spec[I, O]) *Object[I, O] {
	model := history.ModelOf(spec)
	return &Object[I, O]{spec: model, part: model.Partition()}
}

// Do applies in, and returns the usual output or now and then another.
func (o *Object[I, O]) Do(r *rand.Rand, in I) (out O) {
	p, first := o.part(in), true
	for p >= len(o.states) {
		o.states = append(o.states, o.spec.Init())
	}
	o.spec.Step(o.states[p], in, func(next any, allowed O) {
		if first || r.IntN(4) == 0 {
			o.states[p], out, first = next, allowed, false
		}
	})
	return out
}

// Calls returns inputs for a container with methods drawn from the given ones.
// The values are below the given bound, or all distinct if it is 0.
func Calls(r *rand.Rand, values int, methods ...history.Method) func(int) history.Input[int] {
	return func(i int) history.Input[int] {
		in := history.Input[int]{Method: methods[r.IntN(len(methods))], Value: i}
		if values > 0 {
			in.Value = r.IntN(values)
		}
		return in
	}
}

// Disturb makes a small random change to h that may or may not break it.
func Disturb[I, O any](r *rand.Rand, h *history.History[I, O]) {
	a, b := &h.Ops[r.IntN(len(h.Ops))], &h.Ops[r.IntN(len(h.Ops))]
	switch r.IntN(5) {
	case 0:
		a.Output = b.Output
	case 1:
		a.Output, b.Output = b.Output, a.Output
	case 2:
		a.Call, a.Return, b.Call, b.Return = b.Call, b.Return, a.Call, a.Return
	case 3:
		a.Call += r.Int64N(a.Return - a.Call + 1)
	case 4:
		a.Return -= r.Int64N(a.Return - a.Call + 1)
	}
}

// Linearizable tries every order of ops on one state of spec for each part,
// straight from the definition. Part is nil to use one state for all.
func Linearizable[I, O any](spec history.Spec[I, O], ops []history.Operation[I, O], part func(I) int) bool {
	model := history.ModelOf(spec)
	st := stepper.New(model.Step, model.Accept, model.Match)
	states := map[int]any{}
	var try func(rest []history.Operation[I, O]) bool
	try = func(rest []history.Operation[I, O]) bool {
		if !slices.ContainsFunc(rest, func(op history.Operation[I, O]) bool { return !op.Pending }) {
			return true
		}
		for i, op := range rest {
			if slices.ContainsFunc(rest, func(o history.Operation[I, O]) bool { return !o.Pending && o.Return < op.Call }) {
				continue
			}
			p := 0
			if part != nil {
				p = part(op.Input)
			}
			if _, ok := states[p]; !ok {
				states[p] = model.Init()
			}
			before := states[p]
			out := &op.Output
			if op.Pending {
				out = nil
			}
			for _, states[p] = range slices.Clone(st.Next(before, op.Input, out)) {
				if try(slices.Concat(rest[:i], rest[i+1:])) {
					return true
				}
			}
			states[p] = before
		}
		return false
	}
	return try(ops)
}
