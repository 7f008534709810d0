package history

import (
	"cmp"
	"context"
	"slices"

	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/replay"
	"github.com/linpoint/linpoint/internal/check/search"
)

// claims returns the operations that take effect at e, in order; an absent one is -1.
func (e *Event) claims() (first, second int) { return claimed(e.Effect, e.Op, e.Peer, -1) }

// claimed returns those of op and peer that take effect, in order, and none for the rest.
func claimed[T any](effect Effect, op, peer, none T) (first, second T) {
	switch effect {
	case OpEffect:
		return op, none
	case PeerEffect:
		return peer, none
	case OpThenPeer:
		return op, peer
	case PeerThenOp:
		return peer, op
	}
	return none, none
}

// order says what orders the points of this kind.
func (k EventKind) order() replay.Order {
	switch k {
	case EventLink:
		return replay.ByLink
	case EventTicket:
		return replay.ByTicket
	}
	return replay.ByCell
}

// A pointed is a history with the point of each operation worked out.
type pointed struct {
	events []Event
	// span returns when an operation was called and when it returned, which is
	// replay.Never if it has not.
	span func(op int) (call, ret int64)
	// point holds the index of each operation's event, or noPoint.
	point []int32
	any   bool // whether some operation has a point
}

const noPoint = -1

func pointsOf[I, O any](ctx context.Context, h *History[I, O]) pointed {
	return findPoints(ctx, h.Events, len(h.Ops), func(i int) (call, ret int64) {
		if op := &h.Ops[i]; !op.Pending {
			return op.Call, min(op.Return, replay.Never-1)
		}
		return h.Ops[i].Call, replay.Never
	})
}

// findPoints gives each operation the last event that succeeded for it. Failing
// that, it takes the last that the history ends inside, which may have. If ctx
// ends, some are missing.
func findPoints(ctx context.Context, events []Event, ops int, span func(int) (call, ret int64)) pointed {
	p := pointed{events: events, span: span, point: make([]int32, ops)}
	for i := range p.point {
		p.point[i] = noPoint
	}
	claim := func(event int) {
		first, second := events[event].claims()
		p.any = true
		p.point[first] = int32(event)
		if second >= 0 {
			p.point[second] = int32(event)
		}
	}
	var unfinished []int
	for i := range events {
		switch e := &events[i]; {
		case search.Stop(ctx, i):
			return p
		case e.Effect == NoEffect:
		case e.Outcome == Succeeded:
			claim(i)
		case e.Outcome == Unfinished:
			unfinished = append(unfinished, i)
		}
	}
	for _, i := range slices.Backward(unfinished) {
		first, second := events[i].claims()
		if p.point[first] == noPoint && (second < 0 || p.point[second] == noPoint) {
			claim(i)
		}
	}
	return p
}

// window returns when operation i may take effect, by its point if it has one.
// It ends at replay.Never if the operation need not take effect.
func (p pointed) window(i int) (from, to int64) {
	from, to = p.span(i)
	if p.point[i] >= 0 {
		e := &p.events[p.point[i]]
		from = max(from, e.Start)
		if e.Outcome == Succeeded {
			to = min(to, e.End)
		}
	}
	return from, to
}

// units lists what replay has to order, sorted by opening time, and counts the
// chains. An operation that returned without a point is taken to change nothing.
// If ctx ends, they are of no use.
func (p pointed) units(ctx context.Context) (units []replay.Unit, count int) {
	units = make([]replay.Unit, 0, len(p.point))
	next := 0
	addWithoutPoints := func(until int64) {
		for ; next < len(p.point); next++ {
			if p.point[next] != noPoint {
				continue
			}
			if from, to := p.span(next); from > until {
				return
			} else if to != replay.Never {
				units = append(units, replay.Unit{Open: from, Close: to, Op: int32(next), Then: -1, Still: true})
			}
		}
	}
	var chains replay.Chains
	for i := range p.events {
		if search.Stop(ctx, i) {
			return nil, 0
		}
		e := &p.events[i]
		first, second := e.claims()
		if second >= 0 && p.point[second] != int32(i) {
			second = -1
		}
		if first >= 0 && p.point[first] != int32(i) {
			first, second = second, -1
		}
		if first < 0 {
			continue
		}
		u := replay.Unit{Op: int32(first), Then: int32(second), Old: e.Old, New: e.New}
		u.Open, u.Close = p.window(first)
		if second >= 0 {
			from, to := p.window(second)
			u.Open, u.Close = max(u.Open, from), min(u.Close, to)
			u.Still = true
			if u.Close == replay.Never {
				continue // a pair that nobody has seen the result of
			}
		} else {
			chains.Join(&u, e.Kind.order(), e.Cell)
		}
		addWithoutPoints(u.Open)
		units = append(units, u)
	}
	addWithoutPoints(replay.Never)
	count = chains.Finish(ctx, units)
	if !slices.IsSortedFunc(units, func(a, b replay.Unit) int { return cmp.Compare(a.Open, b.Open) }) {
		search.Sort(ctx, units, func(a, b replay.Unit) int {
			return cmp.Or(cmp.Compare(a.Open, b.Open), cmp.Compare(p.point[a.Op], p.point[b.Op]), cmp.Compare(a.Op, b.Op))
		})
	}
	return units, count
}

// replay orders the operations of p by their points, with each part in the
// state that start gives it. If that fails, or the budget runs out, it returns an
// operation that it could not place, and otherwise -1. The order has yet to be verified.
func (p pointed) replay(budget *search.Budget, partOf []int32, parts int, start func(part int32) any, step func(s any, op int32) (any, bool)) (order []int, stuck int) {
	units, chains := p.units(budget.Context)
	if budget.Err() != nil {
		return nil, 0
	}
	runner := replay.Runner{Step: step, Meter: search.Meter{Budget: budget}}
	placed, failed := runner.Order(nil, start, units, chains, partOf, parts)
	return decide.Widen(placed), int(failed)
}

// replayStep returns the function with which p.replay applies ops to the model.
func replayStep[S, I, O any](m *Model[S, I, O], ops []Operation[I, O], p pointed) func(any, int32) (any, bool) {
	st := m.stepper()
	return func(boxed any, op int32) (any, bool) {
		s := unbox[S](boxed)
		for _, next := range st.Next(s, ops[op].Input, ops[op].result()) {
			if p.point[op] != noPoint {
				return next, true
			} else if m.Equal(s, next) {
				return boxed, true
			}
		}
		return boxed, false
	}
}
