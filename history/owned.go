package history

import (
	"context"
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/ownership"
	"github.com/linpoint/linpoint/internal/check/search"
)

// balanceBytes is the most that a balance takes for an operation or a transfer.
const balanceBytes = 80

// checkOwned judges h with its transfers, by Gotsman and Yang's definitions: h
// is balanced (6), and linearizes to a history that is balanced too (7).
//
// The first is one pass in the order of the stamps. A conflict there is a violation
// unless equal stamps leave that order open. For the second, a witness that is not
// balanced proves nothing, since another may be. Only a search of all orders, with
// the ledger in its state, refutes.
func (c *checker[S, I, O]) checkOwned(h *History[I, O]) Result {
	if len(h.Transfers) == 0 {
		return c.checkRecorded(h)
	}
	ctx := c.budget.Context
	if c.budget.Reserve(len(h.Ops)+len(h.Transfers), balanceBytes) != nil {
		return interrupted(&c.budget, len(h.Ops))
	}
	b := balanceOf(ctx, h)
	if b == nil {
		return interrupted(&c.budget, len(h.Ops))
	}
	if r, ok := b.Check(ctx); !ok {
		r.Engine = decide.Monitor
		return resultOf(r)
	}
	r := c.checkRecorded(h)
	if r.Verdict == Linearizable && !b.Allows(ctx, r.Witness) {
		r = c.searchBalanced(h, b)
	}
	if r.Verdict == Linearizable && !b.AllowsPending(ctx, r.Witness) {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = "a call that never returned gave what the object still owns, in the order that was found"
		if ctx.Err() != nil {
			r.Reason = fmt.Sprintf("%v, while the transfers were checked in order", context.Cause(ctx))
		}
	}
	return r
}

// balanceOf returns the transfers of h, or nil if ctx ends.
func balanceOf[I, O any](ctx context.Context, h *History[I, O]) *ownership.Balance {
	b := &ownership.Balance{
		Transfers: make([]ownership.Transfer, len(h.Transfers)),
		Ops:       make([]ownership.Op, len(h.Ops)),
		Describe: func(op int) string {
			return fmt.Sprintf("%s (%s)", methodOf(h.Ops[op].Input), place(op, h.Ops[op].Line))
		},
	}
	for i, t := range h.Transfers {
		if search.Stop(ctx, i) {
			return nil
		}
		b.Transfers[i] = ownership.Transfer{Kind: ownership.Kind(t.Kind), Op: t.Op, Footprint: t.Footprint.recorded()}
	}
	for i := range h.Ops {
		if search.Stop(ctx, i) {
			return nil
		}
		op := &h.Ops[i]
		b.Ops[i] = ownership.Op{Call: op.Call, Return: op.Return, Pending: op.Pending}
	}
	return b
}

// searchBalanced looks for a witness that is balanced, when the first was not.
func (c *checker[S, I, O]) searchBalanced(h *History[I, O], b *ownership.Balance) Result {
	partOf, parts := c.model.partition(&c.budget, h.Ops)
	initial, err := c.model.initial(&c.budget, parts)
	if err != nil {
		return interrupted(&c.budget, len(h.Ops))
	}
	indexed := &History[int, struct{}]{Ops: make([]Operation[int, struct{}], len(h.Ops))}
	for i, op := range h.Ops {
		indexed.Ops[i] = Operation[int, struct{}]{Input: i, Call: op.Call, Return: op.Return, Pending: op.Pending, Line: op.Line}
	}
	r := Check(c.budget.Context, withLedger(b, boxedModel[int, struct{}]{
		Init:  func() any { return initial },
		Equal: func(s, t any) bool { return slices.EqualFunc(s.([]S), t.([]S), c.model.Equal) },
		Step: func(s any, op int, allow func(any, struct{})) {
			for _, next := range c.model.stepper().Next(s.([]S)[partOf[op]], h.Ops[op].Input, h.Ops[op].result()) {
				states := slices.Clone(s.([]S))
				states[partOf[op]] = next
				allow(states, struct{}{})
			}
		},
	}), indexed, func(cfg *config) { *cfg = c.config })
	if r.Verdict != Violation {
		return r
	}
	if c.model.Step == nil && slices.ContainsFunc(b.Ops, func(op ownership.Op) bool { return op.Pending }) {
		r.Verdict, r.Counterexample = Inconclusive, nil
		r.Reason = "no order of the operations that returned is balanced, and a model without Step cannot tell what the others did"
		return r
	}
	example := r.Counterexample
	example.Order, example.Allowed = nil, nil
	for _, op := range example.Ops {
		example.Transfers = append(example.Transfers, decide.Widen(b.ByOp[op])...)
	}
	stuck := &h.Ops[example.Stuck]
	r.Reason = fmt.Sprintf("in each order that the specification allows, something is given twice or handed out unowned; none gets past %v (%s)",
		stuck.Input, place(example.Stuck, stuck.Line))
	return r
}

// withLedger returns spec, whose inputs are indexes of operations, together with
// the ledger of b. It has no type parameters, so that it is compiled once.
//
//go:noinline
func withLedger(b *ownership.Balance, spec boxedModel[int, struct{}]) Spec[int, struct{}] {
	type state struct {
		spec   any
		ledger ownership.Ledger
	}
	return Model[state, int, struct{}]{
		Init:  func() state { return state{spec.Init(), b.Start} },
		Equal: func(s, t state) bool { return s.ledger.Equal(t.ledger) && spec.Equal(s.spec, t.spec) },
		Step: func(s state, op int, allow func(state, struct{})) {
			if l := s.ledger.Clone(); b.Step(&l, op) {
				spec.Step(s.spec, op, func(next any, out struct{}) { allow(state{next, l}, out) })
			}
		},
		DescribeState: func(state) string { return "" },
	}
}
