// Package monitor decides histories of stacks, queues and sets.
//
// For sets, and for stacks and queues with distinct values, it does so in
// O(n log n), after Lee and Mathur (OOPSLA 2025) and Abdulla et al. (PLDI 2025).
// What those rules leave open goes to a search that puts off the order of
// additions until a removal depends on it, and for a stack on which that stalls,
// to a sweep of all orders at once.
package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/search"
	"github.com/linpoint/linpoint/internal/timeline"
)

// A Kind is what an operation did or saw.
type Kind uint8

const (
	Skip     Kind = iota // nothing: it fits anywhere
	Add                  // added Value
	Take                 // removed Value, or if pending perhaps anything
	Peek                 // saw Value at the top or front, or in a set
	Empty                // saw no value, or not Value in a set
	NonEmpty             // saw some value
	Len                  // saw Value values, not 0
	Clear                // removed all values

	// [History.ResolveClose] turns these into the kinds above.
	Close    // closed a queue
	Refused  // saw it closed
	Drained  // saw it closed and empty
	Declined // saw it closed or holding Value values, its capacity; negative if it has none
)

// An Op is an operation with its value replaced by a number.
type Op struct {
	Kind  Kind
	Value int32
}

// A Shape is a data type that has a monitor.
type Shape uint8

const (
	Stack Shape = iota + 1
	Queue
	Set
)

// A History is a history of one shape. Values, or a set's keys, are numbered
// from 0 to Values-1.
type History struct {
	timeline.Timeline
	Shape  Shape
	Ops    []Op
	Values int
	Budget *search.Budget
	// Closing holds the operations that fix when a queue was closed, if it was.
	Closing []int32
}

// An Outcome is what a monitor found. Status is Running if it cannot tell.
type Outcome struct {
	Status search.Status
	// Order is the witness, unless time has run out. If a set is refuted it is
	// the longest legal order.
	Order []int32
	// Stuck is an operation that no order gets past, or -1 if none is known.
	Stuck int32

	suspects [][]int32 // guesses, best first, at operations whose values refute
}

// Decide runs the monitor of h's shape.
func (h *History) Decide() Outcome {
	if h.Shape == Set {
		return h.set()
	}
	o := h.decideDistinct()
	if o.Status == search.Running && h.Budget.Reserve(len(h.Ops), 12) == nil {
		if o.Stuck = h.miscounted(); o.Stuck >= 0 {
			o.Status = search.Refuted
		}
	}
	return o
}

// hasValue reports whether op adds, sees or removes a known value.
func (h *History) hasValue(op int32) bool {
	kind := h.Ops[op].Kind
	return kind == Add || kind == Peek || kind == Take && !h.Spans[op].Pending()
}

// Source returns the addition of the value that op returned, if there is just one.
func (h *History) Source(op int32) (adds []int32) {
	for i, o := range h.Ops {
		if o == (Op{Add, h.Ops[op].Value}) && h.hasValue(op) {
			if adds = append(adds, int32(i)); len(adds) > 1 {
				return nil
			}
		}
	}
	return adds
}

// only returns the history of the given operations, numbered by position.
func (h *History) only(ops []int32) *History {
	sub := &History{Timeline: h.Timeline.Only(h.Budget.Context, ops), Shape: h.Shape, Ops: make([]Op, len(ops)), Budget: h.Budget}
	numbers := map[int32]int32{}
	for i, op := range ops {
		if search.Stop(h.Budget.Context, i) {
			break // no monitor will start on it
		} else if sub.Ops[i] = h.Ops[op]; h.hasValue(op) {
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
				chosen[u], units = true, append(units, u)
			}
		}
		if pool = choose(units, all); refutes(units) {
			search.Minimize(units, work, refutes)
			return slices.Concat(pool, removers)
		}
	}
	return nil
}

// miscounted returns the first operation that counting alone rules out, or -1.
func (h *History) miscounted() int32 {
	held := make([]int32, h.Values) // additions called less removals returned
	// At each instant, the additions and removals that returned before it.
	added, taken := make([]int32, h.End+1), make([]int32, h.End+1)
	var adding, taking int32 // those called so far
	cleared := false
	calls, returns := h.ByCall, h.ByReturn
	for now := range h.End {
		if search.Stop(h.Budget.Context, int(now)) {
			break
		}
		for ; len(calls) > 0 && h.Spans[calls[0]].Call == now; calls = calls[1:] {
			switch o := h.Ops[calls[0]]; o.Kind {
			case Add:
				adding++
				held[o.Value]++
			case Take:
				taking++
			case Clear:
				cleared = true
			}
		}
		added[now+1], taken[now+1] = added[now], taken[now]
		for ; len(returns) > 0 && h.Spans[returns[0]].Return == now; returns = returns[1:] {
			o, call := h.Ops[returns[0]], h.Spans[returns[0]].Call
			least, most := added[call]-taking, adding-taken[call]
			if cleared {
				least = 0
			}
			switch o.Kind {
			case Add:
				added[now+1]++
			case Take:
				taken[now+1]++
				held[o.Value]--
			}
			if o.Kind == Take && held[o.Value] < 0 || o.Kind == Empty && least > 0 ||
				o.Kind == NonEmpty && most <= 0 || o.Kind == Len && (o.Value < least || o.Value > most) {
				return returns[0]
			}
		}
	}
	return -1
}
