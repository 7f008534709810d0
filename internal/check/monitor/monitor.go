// Package monitor decides histories of stacks, queues and sets.
//
// For sets, and for stacks and queues with distinct values, it does so in
// O(n log n), after Lee and Mathur (OOPSLA 2025) and Abdulla et al. (PLDI 2025).
// What those rules leave open goes to a search that puts off the order of
// additions until a removal depends on it, and for a stack on which that stalls,
// to a sweep of all orders at once.
//
// The caller verifies a witness, but nothing verifies a refutation. So each engine
// says why it loses no linearization: set.go, queue.go and stack.go for the rules,
// with values.go for what they are given, then count.go, lazy.go and sweep.go.
package monitor

import (
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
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
		o.Stuck = h.miscounted()
		if o.Stuck >= 0 {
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
		if o != (Op{Add, h.Ops[op].Value}) || !h.hasValue(op) {
			continue
		}
		if adds != nil {
			return nil
		}
		adds = []int32{int32(i)}
	}
	return adds
}

// witness completes a schedule with the operations that fit anywhere.
func (h *History) witness(s *timeline.Schedule) []int32 {
	for op, o := range h.Ops {
		if o.Kind == Skip && !h.Spans[op].Pending() {
			s.Put(int32(op), h.Spans[op].Call)
		}
	}
	return s.Order()
}

// numbers returns 0 to n-1.
func numbers(n int) []int32 {
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	return all
}
