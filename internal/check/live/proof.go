package live

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/monitor"
)

// The functions here make histories of the operations that are kept of a container.
// Each is linearizable if the whole history is, so a violation in one is a proof.

// keptOfContainer returns those operations, by call. It leaves out the ones that only
// look, if they may have seen what was let go. Leaving those out is always sound.
func (f *Follower[I, O]) keptOfContainer() []Op[I, O] {
	h := f.holdings
	ops := f.copies(slices.Concat(h.all(), f.recentOps(nil), f.window))
	for i := range ops {
		ops[i].kind = f.container.Kind(&ops[i].In, ops[i].result())
	}
	return slices.DeleteFunc(ops, func(op Op[I, O]) bool {
		switch op.kind {
		case monitor.Add, monitor.Take, monitor.Clear, monitor.Close:
			return false
		case monitor.Refused, monitor.Drained, monitor.Declined:
			return op.Call < h.floor || h.mayBeClosed
		}
		return op.Call < h.floor
	})
}

// blurred returns ops, of a container whose holdings are complete, with all that was
// called before the floor made to overlap.
//
// Take a linearization of the whole history, and cut it at the floor. What was let go
// adds as much of each value as it removes, so the container holds what the kept
// operations before the cut add up to. In the blurred history those can come in any
// order: first each removal just after an addition of its value, and then the other
// additions in the order in which the container holds them. That is the same state,
// and the rest follows as it was.
//
// Without the blur this holds too if no value is added twice, since removing all
// operations on a value from a linearization leaves one, or if what was let go overlaps nothing.
func (f *Follower[I, O]) blurred(ops []Op[I, O]) []Op[I, O] {
	ops = slices.Clone(ops)
	for i := range ops {
		if op, floor := &ops[i], f.holdings.floor; op.Call < floor {
			op.Call, op.Return = 0, max(op.Return, floor)
			op.Point = Window{}
		}
	}
	return ops
}

// sinceEmpty returns what ops do after one of them saw the container empty, or nil if
// none did. It needs nothing of what went before. A change that overlaps that
// operation may have come before it or after, so it is made pending.
func (f *Follower[I, O]) sinceEmpty(ops []Op[I, O]) []Op[I, O] {
	var empty *Op[I, O]
	for i := range ops {
		if op := &ops[i]; op.kind == monitor.Empty && (empty == nil || op.Return < empty.Return) {
			empty = op
		}
	}
	if empty == nil {
		return nil
	}
	var since []Op[I, O]
	for _, op := range ops {
		switch {
		case op.Call > empty.Return:
			since = append(since, op)
		case op.Return > empty.Call && (op.kind == monitor.Add || op.kind == monitor.Take || op.kind == monitor.Clear):
			op.Return = Never
			since = append(since, op)
		}
	}
	return slices.DeleteFunc(since, func(op Op[I, O]) bool { return op.kind >= monitor.Refused })
}

// projected returns what ops do with the values that were added after all that went
// unseen, or nil if one of them is added twice. It is sound if no value ever is.
//
// Removing all operations on the other values from a linearization leaves one, once the
// operations that count values are gone too. A removal of a value that no kept
// operation adds is kept if it comes after the unseen values must have left: after the
// container was empty, or after a later value left a queue.
func (f *Follower[I, O]) projected(ops []Op[I, O]) []Op[I, O] {
	traits := &f.Traits
	if f.identical {
		traits = f.container.Identities().Traits()
	}
	classify := traits.Classify(len(ops))
	values := make([]int32, len(ops))
	added := map[int32]bool{} // true if after all that went unseen
	for i := range ops {
		op := &ops[i]
		values[i] = classify(&op.In, op.result()).Value
		if op.kind != monitor.Add {
			continue
		}
		if _, twice := added[values[i]]; twice {
			return nil
		}
		added[values[i]] = op.Call > f.holdings.trusted
	}
	drained := int64(Never)
	for i, op := range ops {
		if op.kind == monitor.Empty && op.Call > f.holdings.trusted || op.kind == monitor.Take && !f.lifo && !op.Running() && added[values[i]] {
			drained = min(drained, op.Return)
		}
	}
	var kept []Op[I, O]
	for i, op := range ops {
		later, isAdded := added[values[i]]
		keep := op.kind == monitor.Empty || op.kind == monitor.Clear || op.kind == monitor.Take && op.Running()
		if op.kind == monitor.Add || op.kind == monitor.Peek || op.kind == monitor.Take && !op.Running() {
			keep = later || !isAdded && op.Call > drained
		}
		if keep {
			kept = append(kept, op)
		}
	}
	return kept
}

// accuseContainer looks for a proof that the container is at fault, or else for
// evidence that would be one if its values were distinct.
func (f *Follower[I, O]) accuseContainer() *Finding[I, O] {
	const (
		fromHeld = "checked from the additions of the values that the object held"
		ifUnique = "that is a violation if no value is added twice, which the option Distinct promises"
	)
	h, ops := f.holdings, f.keptOfContainer()
	if !h.complete {
		if found := f.accuse(f.sinceEmpty(ops), true, "checked from when the object was seen empty"); found != nil {
			return found
		}
		if f.Distinct {
			return f.accuse(f.projected(ops), true, "checked on the values that were added after the state was lost")
		}
		return f.accuse(f.projected(ops), false, ifUnique)
	}
	found := f.accuse(ops, true, fromHeld)
	switch {
	case found == nil || f.Distinct || h.ordered:
	case f.accuse(f.blurred(ops), true, "") != nil:
		found.Basis = fromHeld + ", in any order"
	default:
		found.Proven, found.Basis = false, ifUnique
	}
	return found
}
