package live

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/replay"
)

// What is committed cannot be taken back, and a running operation may yet show that the
// order was not the true one. The functions here say when a round leaves operations in the
// window for that reason. No verdict rests on them: committing too early can only make a
// run inconclusive.

// canWait reports whether the window may grow until a running operation says what it did.
func (f *Follower[I, O]) canWait() bool { return len(f.window) < 8*f.Patience }

// holdsTicket reports whether op has drawn a ticket that may yet be made good.
func (op *Op[I, O]) holdsTicket() bool {
	return op.Running() && op.ordered() && (op.drawing || op.Point.Order == replay.ByTicket && op.Point.End == Never)
}

// beforeFirstStillHeld returns the place in the order of the first addition whose
// value has not come out by its end, and that was not over before every ticket in
// question was drawn. A ticket that is made good may belong ahead of that one. It
// cannot belong ahead of a value that has come out.
func (f *Follower[I, O]) beforeFirstStillHeld() int {
	drawn := f.window[slices.IndexFunc(f.window, (*Op[I, O]).holdsTicket)].Call
	kind := func(i int32) monitor.Kind { return f.container.Kind(&f.window[i].In, f.window[i].result()) }
	out := -f.size(f.stateOf(f.all[0]))
	for _, i := range f.round.order {
		if kind(i) == monitor.Take {
			out++
		}
	}
	for n, i := range f.round.order {
		if kind(i) != monitor.Add {
			continue
		}
		out--
		if out < 0 && f.window[i].Return > drawn {
			return n
		}
	}
	return len(f.round.order)
}

// needsOld reports whether the order rests on a running operation that was called before
// the last round. Whether it took effect may decide between a pass and a proof.
func (f *Follower[I, O]) needsOld() bool {
	return slices.ContainsFunc(f.round.order, func(i int32) bool { return f.window[i].Running() && int(i) < f.left })
}

// hasRival reports whether another running operation may have taken the place of op,
// with another effect. A loan could then not be repaid. The operations of rest come
// after that place, and none of them returned before until.
func (f *Follower[I, O]) hasRival(op *Op[I, O], rest []int32, until int64) bool {
	p := &op.Point
	if !op.hasPoint() || p.End != Never || op.partner != nil || p.Order == replay.ByTicket {
		return false
	}
	before := f.stateOf(op.part)
	after, _ := f.next(before, op)
	buildsOn := func(i int32) bool { return f.window[i].Point.Old == p.New }
	return slices.ContainsFunc(f.window, func(rival *Op[I, O]) bool {
		q := &rival.Point
		if rival == op || !rival.Running() || !rival.ordered() || rival.part != op.part ||
			q.End != Never || q.Start > until || q.Cell != p.Cell || q.Old != p.Old {
			return false
		}
		return !f.leads(before, rival, after) && (q.New == p.New || !slices.ContainsFunc(rest, buildsOn))
	})
}

// mayBeOvertaken reports whether a running operation may belong ahead of op without
// anything showing it: its window is open, and one of the two has no values that would
// order them, or op may be the first on its cell and builds on it. The absence of a
// removal shows in the next.
func (f *Follower[I, O]) mayBeOvertaken(op *Op[I, O]) bool {
	unordered := func(op *Op[I, O]) bool {
		return op.Point.Old|op.Point.New == 0 && op.Point.Order != replay.ByTicket && op.partner == nil &&
			(f.container == nil || f.container.Kind(&op.In, nil) != monitor.Take)
	}
	buildsOn := func(other *Op[I, O]) bool {
		_, known := f.cells.value(&op.Point)
		return !known && op.Point.Order != replay.ByTicket && sameChain(&op.Point, &other.Point) && other.Point.New == op.Point.Old
	}
	return op.hasPoint() && slices.ContainsFunc(op.part.readers, func(other *Op[I, O]) bool {
		return other != op && other.Point.End == Never && other.Point.Start < op.Point.End && other.ordered() &&
			(unordered(other) || unordered(op) && other.partner == nil || buildsOn(other))
	})
}

// mayBeSeenOtherwise reports whether a running operation may have seen a state that the
// order skips, because op and a change that is to come after it were the other way round.
// Opens[k] is the earliest start of a point from rest[k] on.
func (f *Follower[I, O]) mayBeSeenOtherwise(op *Op[I, O], rest []int32, opens []int64) bool {
	readers := op.part.readers
	if !op.hasPoint() || !slices.ContainsFunc(readers, (*Op[I, O]).mayBeReading) {
		return false
	}
	mayPrecede := func(other *Op[I, O]) bool {
		point := &other.Point
		if other.drawing {
			point = &Window{Start: other.Call, Order: replay.ByTicket}
		}
		return other != op && other.part == op.part && point.Start != 0 && point.Start < op.Point.End &&
			other.ordered() && other.partner != op && !sameChain(&op.Point, point)
	}
	for k := 0; k < len(rest) && opens[k] < op.Point.End; k++ {
		if mayPrecede(f.window[rest[k]]) {
			return true
		}
	}
	return slices.ContainsFunc(readers, mayPrecede)
}

// mayBeReading reports whether op, which is among the readers of its part, has a use for all its states.
func (op *Op[I, O]) mayBeReading() bool {
	return !op.hasPoint() && !op.asleep && !op.late.sated && !op.late.thinned && op.late.loan == nil
}

// sameChain reports whether the values of two points say which came first.
func sameChain(p, q *Window) bool {
	if p.Order != q.Order || p.Order == replay.ByCell && p.Cell != q.Cell {
		return false
	}
	return p.Order == replay.ByTicket || p.Old|p.New != 0 && q.Old|q.New != 0
}
