package history

import (
	"cmp"
	"context"
	"slices"

	"github.com/linpoint/linpoint/internal/check/replay"
	"github.com/linpoint/linpoint/internal/check/search"
)

// claims returns the operations that take effect at e, in order; an absent one is -1.
func (e *Event) claims() (first, second int) {
	switch e.Effect {
	case OpEffect:
		return e.Op, -1
	case PeerEffect:
		return e.Peer, -1
	case OpThenPeer:
		return e.Op, e.Peer
	case PeerThenOp:
		return e.Peer, e.Op
	}
	return -1, -1
}

// A pointed is a history with the point of each operation worked out.
type pointed struct {
	events []Event
	// span returns when an operation was called and when it returned, which is
	// replay.Never if it has not.
	span func(op int) (call, ret int64)
	// point holds the index of each operation's event, or noPoint or settled.
	point []int32
	any   bool // whether some operation has a point
	// A pending operation is not held to a point that ended before this.
	bindingFrom int64
}

const (
	noPoint = -1
	settled = -2 // a watcher has accounted for the operation
)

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
		if e.Outcome == Succeeded && (to != replay.Never || e.End >= p.bindingFrom) {
			to = min(to, e.End)
		}
	}
	return from, to
}

// units lists what replay has to order, sorted by opening time, and counts the
// chains. An operation that returned without a point is taken to change nothing.
// If ctx ends, they are of no use.
func (p pointed) units(ctx context.Context) (units []replay.Unit, chains int) {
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
	var cells chainNumbers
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
		} else if e.Old != 0 || e.New != 0 || e.Kind == EventTicket {
			u.Chain = cells.number(e)
		}
		addWithoutPoints(u.Open)
		units = append(units, u)
	}
	addWithoutPoints(replay.Never)
	if cells.tickets {
		chainTickets(ctx, units)
	}
	if !slices.IsSortedFunc(units, func(a, b replay.Unit) int { return cmp.Compare(a.Open, b.Open) }) {
		search.Sort(ctx, units, func(a, b replay.Unit) int {
			return cmp.Or(cmp.Compare(a.Open, b.Open), cmp.Compare(p.point[a.Op], p.point[b.Op]), cmp.Compare(a.Op, b.Op))
		})
	}
	return units, len(cells.numbers) + ticketChain
}

// chainTickets makes the line of tickets a chain like any other, on which each
// unit finds what the one before it left. Tickets have gaps, so it counts them
// afresh. One that need not take effect leaves the count as it is, and so can
// come only at its own place.
func chainTickets(ctx context.Context, units []replay.Unit) {
	var line []int32
	for i := range units {
		if units[i].Chain == ticketChain {
			line = append(line, int32(i))
		}
	}
	search.Sort(ctx, line, func(a, b int32) int { return cmp.Compare(units[a].Old, units[b].Old) })
	var count uint64
	for _, i := range line {
		u := &units[i]
		u.Old = count
		if u.Close != replay.Never {
			count++
		}
		u.New = count
	}
}

// An object has one list that links append to, and one line of tickets.
const (
	linkChain   = 1
	ticketChain = 2
)

// chainNumbers numbers cells, after those two chains.
type chainNumbers struct {
	tickets bool // whether there were any
	numbers map[uint64]int32
	cell    uint64 // the last one asked for
	last    int32
}

func (c *chainNumbers) number(e *Event) int32 {
	switch e.Kind {
	case EventLink:
		return linkChain
	case EventTicket:
		c.tickets = true
		return ticketChain
	}
	if c.last == 0 || c.cell != e.Cell {
		if c.numbers == nil {
			c.numbers = map[uint64]int32{}
		}
		c.cell, c.last = e.Cell, c.numbers[e.Cell]
		if c.last == 0 {
			c.last = int32(len(c.numbers) + ticketChain + 1)
			c.numbers[e.Cell] = c.last
		}
	}
	return c.last
}

// replay orders the operations of p by their points, with each part in the
// state that start gives it. If that fails, or the budget runs out, it returns an
// operation that it could not place, and otherwise -1. The order has yet to be verified.
func (p pointed) replay(budget *search.Budget, partOf []int32, parts int, start func(part int32) any, step func(s any, op int32) (any, bool)) (order []int, stuck int) {
	units, chains := p.units(budget.Context)
	if budget.Err() != nil {
		return nil, 0
	}
	for i := range units {
		if u := &units[i]; u.Open > u.Close || u.Then >= 0 && partOf[u.Then] != partOf[u.Op] {
			return nil, int(u.Op)
		}
	}
	runner := replay.Runner{Step: step, Meter: search.Meter{Budget: budget}}
	var placed []int32
	var failed int32
	if parts == 1 {
		placed, failed = runner.Run(start(0), units, chains)
	} else {
		placed, failed = runner.RunParts(start, units, chains, partOf, parts)
	}
	if failed >= 0 {
		return nil, int(units[failed].Op)
	}
	order = make([]int, 0, len(p.point))
	for _, u := range placed {
		order = append(order, int(units[u].Op))
		if then := units[u].Then; then >= 0 {
			order = append(order, int(then))
		}
	}
	return order, -1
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
