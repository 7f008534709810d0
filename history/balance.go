package history

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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
		return interrupted(&c.budget, 0, len(h.Ops))
	}
	b := &balance{Transfers: h.Transfers, Ops: make([]Operation[int, struct{}], len(h.Ops)), input: func(op int) any { return h.Ops[op].Input }}
	for i, op := range h.Ops {
		if search.Stop(ctx, i) {
			return interrupted(&c.budget, 0, len(h.Ops))
		}
		b.Ops[i] = Operation[int, struct{}]{Input: i, Call: op.Call, Return: op.Return, Pending: op.Pending, Line: op.Line}
	}
	if r, ok := b.check(ctx); !ok {
		r.Engine, r.Points = Monitor, PointsNone
		return r
	}
	r := c.checkRecorded(h)
	if r.Verdict == Linearizable && !b.allows(ctx, r.Witness) {
		r = c.searchBalanced(h, b)
	}
	if r.Verdict == Linearizable && len(b.dropped) > 0 && !b.allows(ctx, b.withPending(r.Witness)) {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = "a call that never returned gave what the object still owns, in the order that was found"
		if ctx.Err() != nil {
			r.Reason = fmt.Sprintf("%v, while the transfers were checked in order", context.Cause(ctx))
		}
	}
	return r
}

func (c *checker[S, I, O]) searchBalanced(h *History[I, O], b *balance) Result {
	partOf, parts := c.model.partition(&c.budget, h.Ops)
	initial, err := c.model.initial(&c.budget, parts)
	if err != nil {
		return interrupted(&c.budget, 0, len(h.Ops))
	}
	return b.search(c.budget.Context, c.config, c.model.Step != nil, Model[any, int, struct{}]{
		Init:  func() any { return initial },
		Equal: func(s, t any) bool { return slices.EqualFunc(s.([]S), t.([]S), c.model.Equal) },
		Step: func(s any, op int, allow func(any, struct{})) {
			for _, next := range c.model.stepper().Next(s.([]S)[partOf[op]], h.Ops[op].Input, h.Ops[op].result()) {
				states := slices.Clone(s.([]S))
				states[partOf[op]] = next
				allow(states, struct{}{})
			}
		},
	})
}

// A balance holds the transfers of a history, sorted out. It has no type
// parameters, so that it is compiled once.
type balance struct {
	Transfers []Transfer
	Ops       []Operation[int, struct{}] // each with its index as its input
	input     func(op int) any

	start ledger    // after the initial transfers
	byOp  [][]int32 // the other transfers, inward ones first
	// dropped marks the cells that were given again without having been returned.
	// A TransferAll must have let go of them, so no order may hand them out. That
	// says nothing of the other cells of the same transfer.
	dropped map[receipt]bool
}

// check reports whether the transfers balance in the order of their stamps, and
// if not gives the result.
func (b *balance) check(ctx context.Context) (Result, bool) {
	order, err := b.prepare(ctx)
	if ctx.Err() != nil {
		return Result{Verdict: Inconclusive, Reason: fmt.Sprintf("%v, after 0 of %d transfers", context.Cause(ctx), len(b.Transfers))}, false
	}
	if err != nil {
		return Result{Verdict: Malformed, Reason: err.Error()}, false
	}
	l := b.start.clone()
	// What a TransferAll lets go of depends on when it takes effect. Here it
	// gets the benefit of the doubt, which step takes away.
	cleared, clearedUntil := false, int64(math.MinInt64)
	letGo := func(earlier receipt) bool {
		if !cleared || b.stamp(earlier.transfer) > clearedUntil {
			return false
		}
		b.dropped[earlier] = true
		return true
	}
	for n, t := range order {
		if ctx.Err() != nil {
			return Result{Verdict: Inconclusive, Reason: fmt.Sprintf("%v, after %d of %d transfers", context.Cause(ctx), n, len(order))}, false
		}
		gone := letGo
		switch op := &b.Ops[b.Transfers[t].Op]; b.Transfers[t].Kind {
		case TransferAll:
			cleared = true
			clearedUntil = max(clearedUntil, op.Return)
			if op.Pending {
				clearedUntil = math.MaxInt64
			}
			continue
		case TransferOut:
			gone = never
		}
		if earlier, ok := l.apply(t, gone); !ok {
			return b.conflict(order, earlier, t), false
		}
	}
	return Result{}, true
}

func never(receipt) bool { return false }

// prepare fills in b, and returns the transfers of calls and returns in order.
// If ctx ends, they are of no use.
func (b *balance) prepare(ctx context.Context) (order []int32, err error) {
	for i, t := range b.Transfers {
		switch f := t.Footprint; {
		case t.Kind > TransferAll:
			return nil, fmt.Errorf("transfer %d has the unknown kind %d", i, t.Kind)
		case t.Kind != TransferInitial && (t.Op < 0 || t.Op >= len(b.Ops)):
			return nil, fmt.Errorf("transfer %d belongs to operation %d, and there are %d", i, t.Op, len(b.Ops))
		case f.Size > 0 && f.Start+f.Size-1 < f.Start:
			return nil, fmt.Errorf("transfer %d has a footprint, %v, that wraps around", i, f)
		}
	}
	b.start = newLedger(ctx, b.Transfers)
	b.byOp = make([][]int32, len(b.Ops))
	b.dropped = map[receipt]bool{}
	for i, t := range b.Transfers {
		if ctx.Err() != nil {
			return nil, nil
		}
		if t.Kind == TransferInitial {
			if earlier, ok := b.start.apply(int32(i), never); !ok {
				return nil, fmt.Errorf("the initial footprint has both %v and %v, which overlap", b.Transfers[earlier].Footprint, t.Footprint)
			}
		} else if t.Kind != TransferOut || !b.Ops[t.Op].Pending {
			order = append(order, int32(i))
		}
	}
	rank := [...]int{TransferAll: 0, TransferIn: 1, TransferOut: 2}
	search.Sort(ctx, order, func(s, t int32) int {
		return cmp.Or(cmp.Compare(b.stamp(s), b.stamp(t)), rank[b.Transfers[s].Kind]-rank[b.Transfers[t].Kind], cmp.Compare(s, t))
	})
	for i, t := range order {
		if search.Stop(ctx, i) {
			return nil, nil
		}
		op := b.Transfers[t].Op
		b.byOp[op] = append(b.byOp[op], t)
	}
	return order, nil
}

func (b *balance) stamp(t int32) int64 {
	switch t := &b.Transfers[t]; t.Kind {
	case TransferInitial:
		return math.MinInt64
	case TransferOut:
		return b.Ops[t.Op].Return
	default:
		return b.Ops[t.Op].Call
	}
}

// conflict returns the result for transfer t, which cannot follow earlier.
func (b *balance) conflict(order []int32, earlier, t int32) Result {
	if earlier > t && b.Transfers[earlier].Kind == TransferInitial {
		return Result{Verdict: Inconclusive, Reason: fmt.Sprintf("%s before Owns declared %v; what Owns declares must be new to the history", b.describe(t), b.Transfers[earlier].Footprint)}
	}
	c := &Counterexample{Stuck: b.Transfers[t].Op}
	for _, u := range []int32{earlier, t} {
		if u < 0 {
			continue
		}
		c.Transfers = append(c.Transfers, int(u))
		op := b.Transfers[u].Op
		if b.Transfers[u].Kind == TransferInitial {
			continue
		}
		if !slices.Contains(c.Ops, op) {
			c.Ops = append(c.Ops, op)
		}
		for _, other := range order {
			if b.stamp(other) == b.stamp(u) && b.Transfers[other].Op != op && b.start.overlap(other, u) {
				return Result{Verdict: Inconclusive, Reason: fmt.Sprintf("%s and %s at the same stamp, and whether the history is balanced depends on their order", b.describe(u), b.describe(other))}
			}
		}
	}
	slices.SortFunc(c.Ops, func(i, j int) int { return cmp.Compare(b.Ops[i].Call, b.Ops[j].Call) })
	var reason string
	switch {
	case earlier < 0:
		reason = fmt.Sprintf("never owned: %s, which the object was not given and did not start with", b.describe(t))
	case b.Transfers[t].Kind == TransferIn:
		reason = fmt.Sprintf("given twice: %s, and before it came back %s", b.describe(earlier), b.describe(t))
	case b.Transfers[earlier].Kind == TransferOut:
		reason = fmt.Sprintf("handed out twice: %s, and before it came back %s", b.describe(earlier), b.describe(t))
	default:
		reason = fmt.Sprintf("changed after it was handed over: %s, and %s with other contents", b.describe(earlier), b.describe(t))
	}
	return Result{Verdict: Violation, Reason: reason, Counterexample: c}
}

func (b *balance) describe(transfer int32) string {
	t := b.Transfers[transfer]
	if t.Kind == TransferInitial {
		return fmt.Sprintf("the object started with %v", t.Footprint)
	}
	verb := "gave the object"
	if t.Kind == TransferOut {
		verb = "handed out"
	}
	return fmt.Sprintf("%s (%s) %s %v", methodOf(b.input(t.Op)), place(t.Op, b.Ops[t.Op].Line), verb, t.Footprint)
}
