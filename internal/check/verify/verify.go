// Package verify confirms witnesses. It is the last word on every pass, so it
// shares no logic with the engines.
package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/linpoint/linpoint/internal/check/search"
)

// A History is operations, known by index, with the functions of their
// history.Model. Hash, and one of Step and Accept, may be nil.
type History[S, I, O any] struct {
	Ops int
	// Op returns an operation. Out is nil if it is pending.
	Op     func(i int) (in *I, out *O, call, ret int64)
	Step   func(S, I, func(S, O))
	Accept func(S, I, O) (S, bool)
	Match  func(allowed, got O) bool
	Equal  func(a, b S) bool
	Hash   func(S) uint64
}

// Confirm returns nil if order is a linearization of h. If the budget runs out it
// returns the budget's error.
//
// Operation i belongs to part partOf[i], and part p starts in states[p], where
// Confirm leaves a state that the part may end in.
func (h *History[S, I, O]) Confirm(budget *search.Budget, order []int, partOf []int32, states []S) error {
	v := &verifier[S, I, O]{history: h, meter: search.Meter{Budget: budget}}
	v.allow = func(next S, out O) {
		if v.out == nil || h.Match(out, *v.out) {
			v.reached = append(v.reached, next)
		}
	}
	listed := make([]bool, h.Ops)
	latestCall := int64(math.MinInt64)
	// A part takes the usual outcomes for as long as they serve. From its first
	// choice on it keeps what it needs to try the others.
	var forks []*fork[S]
	forkOf := map[int32]*fork[S]{}
	for _, i := range order {
		if err := v.meter.Step(); err != nil {
			return err
		}
		if i < 0 || i >= h.Ops || listed[i] {
			return fmt.Errorf("operation %d is unknown or listed twice", i)
		}
		in, out, call, ret := h.Op(i)
		part := partOf[i]
		listed[i] = true
		latestCall = max(latestCall, call)
		if out != nil && ret < latestCall {
			return fmt.Errorf("operation %d follows one that was called after it returned", i)
		}
		f := forkOf[part]
		if f != nil {
			f.ops = append(f.ops, int32(i))
			if f.blocked {
				continue
			}
		}
		next := v.apply(states[part], in, out)
		if f == nil && len(next) > 1 {
			f = &fork[S]{part: part, start: states[part], ops: []int32{int32(i)}}
			forks = append(forks, f)
			forkOf[part] = f
		}
		switch {
		case len(next) > 0:
			states[part] = next[0]
		case f != nil:
			f.blocked = true
		default:
			return notAllowed(i)
		}
	}
	for i := range listed {
		if listed[i] {
			continue
		}
		if _, out, _, _ := h.Op(i); out != nil {
			return fmt.Errorf("operation %d returned but is not listed", i)
		}
	}
	for _, f := range forks {
		if !f.blocked {
			continue
		}
		end, err := v.tryAll(f)
		if err != nil {
			return err
		}
		states[f.part] = end
	}
	return nil
}

func notAllowed(op int) error {
	return fmt.Errorf("the specification does not allow operation %d at its place", op)
}

// A fork is the operations of a part, from the first that had several outcomes.
type fork[S any] struct {
	part    int32
	start   S
	ops     []int32
	blocked bool // the usual outcomes do not lead to the end
}

// A verifier applies operations to a model.
type verifier[S, I, O any] struct {
	history *History[S, I, O]
	meter   search.Meter
	out     *O // of the operation being applied
	reached []S
	allow   func(S, O)
}

// apply returns the states that an operation may lead to from s, valid until the next call.
func (v *verifier[S, I, O]) apply(s S, in *I, out *O) []S {
	v.out = out
	v.reached = v.reached[:0]
	if v.history.Accept != nil && out != nil {
		if next, ok := v.history.Accept(s, *in, *out); ok {
			v.reached = append(v.reached, next)
		}
	} else if v.history.Step != nil {
		v.history.Step(s, *in, v.allow)
	}
	return v.reached
}

// tryAll returns a state that the operations of f lead to. It goes depth first:
// one way through is enough, and there may be two to the power of their number.
func (v *verifier[S, I, O]) tryAll(f *fork[S]) (end S, err error) {
	type place struct {
		done  int // operations of f
		state S
	}
	type key struct {
		done int
		hash uint64
	}
	tried, furthest := map[key][]S{}, 0
	for stack := []place{{0, f.start}}; len(stack) > 0; {
		if err := v.meter.Step(); err != nil {
			return end, err
		}
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		furthest = max(furthest, p.done)
		if p.done == len(f.ops) {
			return p.state, nil
		}
		k := key{done: p.done}
		if v.history.Hash != nil {
			k.hash = v.history.Hash(p.state)
		}
		if slices.ContainsFunc(tried[k], func(s S) bool { return v.meter.Budget.Err() != nil || v.history.Equal(s, p.state) }) {
			continue
		}
		tried[k] = append(tried[k], p.state)
		in, out, _, _ := v.history.Op(int(f.ops[p.done]))
		for _, next := range slices.Backward(v.apply(p.state, in, out)) {
			stack = append(stack, place{p.done + 1, next})
		}
	}
	if err := v.meter.Budget.Err(); err != nil {
		return end, err
	}
	return end, notAllowed(int(f.ops[furthest]))
}
