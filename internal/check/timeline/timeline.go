// Package timeline reduces the stamps of a history to small integers with the
// same real-time order, so that the engines can sort by counting.
package timeline

import (
	"context"
	"math"
)

// Never is the return of a pending operation.
const Never = math.MaxInt32

// A Span is the closed interval of instants in which an operation ran.
type Span struct{ Call, Return int32 }

// Pending reports whether the operation never returned.
func (s Span) Pending() bool { return s.Return == Never }

// A Timeline holds the operations of a history in time.
type Timeline struct {
	Spans    []Span
	ByCall   []int32 // every operation
	ByReturn []int32 // those that returned
	End      int32   // later than every instant
}

// large is the size from which sorting by radix, and on two cores, pays.
const large = 2048

// New returns the timeline of n operations. If ctx ends before they are sorted
// it may return the zero Timeline.
func New(ctx context.Context, n int, stamps func(op int) (call, ret int64, pending bool)) Timeline {
	all := make([]int64, 2*n)
	ops := make([]int32, 2*n)
	t := Timeline{Spans: make([]Span, n), ByCall: ops[:n:n], ByReturn: ops[n:n]}
	calls, returns := all[:n], all[n:n]
	for i := range n {
		if i%large == large-1 && ctx.Err() != nil {
			return Timeline{}
		}
		call, ret, pending := stamps(i)
		calls[i], t.ByCall[i] = call, int32(i)
		t.Spans[i].Return = Never
		if !pending {
			returns = append(returns, ret)
			t.ByReturn = append(t.ByReturn, int32(i))
		}
	}
	if n < large {
		sortBy(ctx, calls, t.ByCall)
		sortBy(ctx, returns, t.ByReturn)
	} else {
		sortBoth(ctx, calls, t.ByCall, returns, t.ByReturn)
		if ctx.Err() != nil {
			return Timeline{}
		}
	}
	// A run of calls and the run of returns after it overlap: they are one instant.
	// So one span ends before another starts exactly if its return has a smaller
	// stamp than that call, and no more than that bears on linearizability.
	r := 0
	for c, op := range t.ByCall {
		first := r
		for ; r < len(returns) && returns[r] < calls[c]; r++ {
			t.Spans[t.ByReturn[r]].Return = t.End
		}
		if r > first {
			t.End++
		}
		t.Spans[op].Call = t.End
	}
	for _, op := range t.ByReturn[r:] {
		t.Spans[op].Return = t.End
	}
	t.End++
	return t
}

// Only returns the timeline of the given operations, numbered by position.
func (t *Timeline) Only(ctx context.Context, ops []int32) Timeline {
	return New(ctx, len(ops), func(i int) (int64, int64, bool) {
		s := t.Spans[ops[i]]
		return int64(s.Call), int64(s.Return), s.Pending()
	})
}
