package ownership

import (
	"context"
	"slices"
)

// Allows reports whether the sequential history of the given order is balanced.
func (b *Balance) Allows(ctx context.Context, order []int) bool {
	l := b.Start.Clone()
	return !slices.ContainsFunc(order, func(op int) bool { return ctx.Err() != nil || !b.Step(&l, op) })
}

// AllowsPending reports whether order, which is balanced, stays so when followed by
// the operations that it leaves out. Those are pending, and have given their
// footprints whether or not they took effect.
func (b *Balance) AllowsPending(ctx context.Context, order []int) bool {
	if len(b.dropped) == 0 {
		return true // the pass over the stamps has seen all that they gave
	}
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
	return b.Allows(ctx, all)
}

// Step carries out the transfers of op, as the next of a sequential history.
func (b *Balance) Step(l *Ledger, op int) bool {
	for _, t := range b.ByOp[op] {
		gone := never
		if b.Transfers[t].Kind == Out {
			gone = func(earlier receipt) bool { return b.dropped[earlier] }
		}
		if _, ok := l.apply(t, gone); !ok {
			return false
		}
	}
	return true
}
