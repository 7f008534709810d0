package history

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/linpoint/linpoint/internal/search"
)

// verify confirms that order is a linearization of ops. It is the last word on
// every pass, so it shares no logic with the engines.
//
// Operation i belongs to part partOf[i], and part p starts in states[p], where
// verify leaves a state that the part may end in.
func (m *Model[S, I, O]) verify(ctx context.Context, ops []Operation[I, O], order []int, partOf []int32, states []S) error {
	listed := make([]bool, len(ops))
	latestCall := int64(math.MinInt64)
	others := map[int32][]S{} // further states that a part may be in
	var op *Operation[I, O]
	var reached []S
	reach := func(next S) {
		if !slices.ContainsFunc(reached, func(s S) bool { return m.Equal(s, next) }) {
			reached = append(reached, next)
		}
	}
	allow := func(next S, out O) {
		if op.Pending || m.Match(out, op.Output) {
			reach(next)
		}
	}
	apply := func(s S) {
		if m.Accept != nil && !op.Pending {
			if next, ok := m.Accept(s, op.Input, op.Output); ok {
				reach(next)
			}
		} else if m.Step != nil {
			m.Step(s, op.Input, allow)
		}
	}
	for n, i := range order {
		if search.Stop(ctx, n) {
			return ctx.Err()
		}
		if i < 0 || i >= len(ops) || listed[i] {
			return fmt.Errorf("operation %d is unknown or listed twice", i)
		}
		op, listed[i] = &ops[i], true
		latestCall = max(latestCall, op.Call)
		if !op.Pending && op.Return < latestCall {
			return fmt.Errorf("operation %d follows one that was called after it returned", i)
		}
		part := partOf[i]
		reached = reached[:0]
		apply(states[part])
		for _, s := range others[part] {
			apply(s)
		}
		if len(reached) == 0 {
			return fmt.Errorf("the specification does not allow operation %d at its place", i)
		}
		states[part] = reached[0]
		if len(reached) > 1 {
			others[part] = slices.Clone(reached[1:])
		} else if len(others) > 0 {
			delete(others, part)
		}
	}
	for i := range ops {
		if !listed[i] && !ops[i].Pending {
			return fmt.Errorf("operation %d returned but is not listed", i)
		}
	}
	return nil
}
