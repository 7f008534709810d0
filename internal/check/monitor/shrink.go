package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/search"
)

// only returns the history of the given operations, numbered by position.
func (h *History) only(ops []int32) *History {
	sub := &History{Timeline: h.Timeline.Only(h.Budget.Context, ops), Shape: h.Shape, Ops: make([]Op, len(ops)), Budget: h.Budget}
	numbers := map[int32]int32{}
	for i, op := range ops {
		if search.Stop(h.Budget.Context, i) {
			break // no monitor will start on it
		}
		sub.Ops[i] = h.Ops[op]
		if h.hasValue(op) {
			n, ok := numbers[h.Ops[op].Value]
			if !ok {
				n = int32(len(numbers))
				numbers[h.Ops[op].Value] = n
			}
			sub.Ops[i].Value = n
		}
	}
	sub.Values = len(numbers)
	return sub
}

// Shrink returns few operations of a refuted stack or queue that are refuted by
// themselves, or nil if it knows none.
//
// It leaves out only observations, and values with all their operations. A
// linearizable history stays so without those, so the fault that remains is
// one of the original.
func (h *History) Shrink(o Outcome) []int32 {
	if o.suspects == nil || h.Budget.Reserve(len(h.Ops), 16) != nil {
		return nil
	}
	// A unit is a value, or after those an operation that saw nothing.
	unitOf := func(op int32) int32 {
		if h.hasValue(op) {
			return h.Ops[op].Value
		}
		return int32(h.Values) + op
	}
	var removers, pool []int32 // removers of unknown values have to stay
	chosen := make([]bool, h.Values+len(h.Ops))
	choose := func(units, from []int32) (ops []int32) {
		for _, u := range units {
			chosen[u] = true
		}
		for _, op := range from {
			if chosen[unitOf(op)] {
				ops = append(ops, op)
			}
		}
		for _, u := range units {
			chosen[u] = false
		}
		return ops
	}
	all := make([]int32, 0, len(h.Ops))
	for op, o := range h.Ops {
		if op := int32(op); o.Kind == Empty || h.hasValue(op) {
			all = append(all, op)
		} else if o.Kind == Clear || o.Kind == Take {
			removers = append(removers, op)
		}
	}
	work := 4*len(h.Ops) + 1<<20
	refutes := func(units []int32) bool {
		if work < 0 || h.Budget.Err() != nil {
			return false
		}
		ops := choose(units, pool)
		work -= len(ops) + len(removers)
		if pool == nil || h.only(append(ops, removers...)).decideDistinct().Status != search.Refuted {
			return false
		}
		pool = ops
		return true
	}
	for _, guess := range append(o.suspects, all) {
		var units []int32
		for _, op := range guess {
			if u := unitOf(op); !chosen[u] {
				chosen[u] = true
				units = append(units, u)
			}
		}
		pool = choose(units, all)
		if refutes(units) {
			search.Minimize(units, work, refutes)
			return slices.Concat(pool, removers)
		}
	}
	return nil
}
