package history

import (
	"context"
	"fmt"
	"slices"
)

// allows reports whether the sequential history of the given order is balanced.
func (b *balance) allows(ctx context.Context, order []int) bool {
	l := b.start.clone()
	return !slices.ContainsFunc(order, func(op int) bool { return ctx.Err() != nil || !b.step(&l, op) })
}

// withPending returns order followed by the operations that it leaves out, which
// are pending. They have given their footprints whether or not they took effect.
func (b *balance) withPending(order []int) []int {
	placed := make([]bool, len(b.Ops))
	for _, op := range order {
		placed[op] = true
	}
	all := slices.Clone(order)
	for op := range b.Ops {
		if !placed[op] {
			all = append(all, op)
		}
	}
	return all
}

// step carries out the transfers of op, as the next of a sequential history.
func (b *balance) step(l *ledger, op int) bool {
	for _, t := range b.byOp[op] {
		gone := never
		if b.Transfers[t].Kind == TransferOut {
			gone = func(earlier receipt) bool { return b.dropped[earlier] }
		}
		if _, ok := l.apply(t, gone); !ok {
			return false
		}
	}
	return true
}

// search looks for a witness that is balanced, when the first was not, by
// checking against spec and the ledger together. Steps says whether spec can
// tell what a pending operation may do.
func (b *balance) search(ctx context.Context, cfg config, steps bool, spec Model[any, int, struct{}]) Result {
	type state struct {
		spec   any
		ledger ledger
	}
	r := Check(ctx, Model[state, int, struct{}]{
		Init:  func() state { return state{spec.Init(), b.start} },
		Equal: func(s, t state) bool { return s.ledger.equal(t.ledger) && spec.Equal(s.spec, t.spec) },
		Step: func(s state, op int, allow func(state, struct{})) {
			if l := s.ledger.clone(); b.step(&l, op) {
				spec.Step(s.spec, op, func(next any, out struct{}) { allow(state{next, l}, out) })
			}
		},
		DescribeState: func(state) string { return "" },
	}, &History[int, struct{}]{Ops: b.Ops}, func(c *config) { *c = cfg })
	if r.Verdict != Violation {
		return r
	}
	if !steps && slices.ContainsFunc(b.Ops, func(op Operation[int, struct{}]) bool { return op.Pending }) {
		r.Verdict, r.Counterexample = Inconclusive, nil
		r.Reason = "no order of the operations that returned is balanced, and a model without Step cannot tell what the others did"
		return r
	}
	c := r.Counterexample
	c.Order, c.Allowed = nil, nil
	for _, op := range c.Ops {
		c.Transfers = append(c.Transfers, widen(b.byOp[op])...)
	}
	r.Reason = fmt.Sprintf("in each order that the specification allows, something is given twice or handed out unowned; none gets past %v (%s)",
		b.input(c.Stuck), place(c.Stuck, b.Ops[c.Stuck].Line))
	return r
}
