package history

import (
	"cmp"
	"context"
	"slices"

	"github.com/linpoint/linpoint/internal/replay"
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
type pointed[I, O any] struct {
	*History[I, O]
	// point holds the index of each operation's event, or noPoint or settled.
	point []int32
	any   bool // whether some operation has a point
}

const (
	noPoint = -1
	settled = -2 // a watcher has accounted for the operation
)

// findPoints gives each operation the last event that succeeded for it. Failing
// that, it takes one that the history ends inside, which may have.
func findPoints[I, O any](h *History[I, O]) pointed[I, O] {
	p := pointed[I, O]{History: h, point: make([]int32, len(h.Ops))}
	for i := range p.point {
		p.point[i] = noPoint
	}
	claim := func(event int) {
		first, second := h.Events[event].claims()
		p.point[first], p.any = int32(event), true
		if second >= 0 {
			p.point[second] = int32(event)
		}
	}
	var unfinished []int
	for i := range h.Events {
		switch e := &h.Events[i]; {
		case e.Effect == NoEffect:
		case e.Outcome == Succeeded:
			claim(i)
		case e.Outcome == Unfinished:
			unfinished = append(unfinished, i)
		}
	}
	for _, i := range unfinished {
		first, second := h.Events[i].claims()
		if p.point[first] == noPoint && (second < 0 || p.point[second] == noPoint) {
			claim(i)
		}
	}
	return p
}

// window returns when operation i may take effect, by its point if it has one.
// It ends at replay.Never if the operation need not take effect.
func (p pointed[I, O]) window(i int) (from, to int64) {
	op := &p.Ops[i]
	from, to = op.Call, replay.Never
	if !op.Pending {
		to = min(op.Return, replay.Never-1)
	}
	if p.point[i] >= 0 {
		e := &p.Events[p.point[i]]
		from = max(from, e.Start)
		if e.Outcome == Succeeded {
			to = min(to, e.End)
		}
	}
	return from, to
}

// units lists what replay has to order, sorted by opening time, and counts the
// chains. An operation that returned without a point is taken to change nothing.
func (p pointed[I, O]) units() (units []replay.Unit, chains int) {
	units = make([]replay.Unit, 0, len(p.Ops))
	next := 0
	addPointless := func(until int64) {
		for ; next < len(p.Ops) && p.Ops[next].Call <= until; next++ {
			if p.point[next] == noPoint && !p.Ops[next].Pending {
				from, to := p.window(next)
				units = append(units, replay.Unit{Open: from, Close: to, Op: int32(next), Then: -1, Still: true})
			}
		}
	}
	var cells chainNumbers
	for i := range p.Events {
		e := &p.Events[i]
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
			u.Open, u.Close, u.Still = max(u.Open, from), min(u.Close, to), true
			if u.Close == replay.Never {
				continue // a pair that nobody has seen the result of
			}
		} else if e.Old != 0 || e.New != 0 {
			u.Chain = cells.number(e)
		}
		addPointless(u.Open)
		units = append(units, u)
	}
	addPointless(replay.Never)
	for i := 1; i < len(units); i++ {
		if units[i].Open < units[i-1].Open {
			slices.SortStableFunc(units, func(a, b replay.Unit) int { return cmp.Compare(a.Open, b.Open) })
			break
		}
	}
	return units, len(cells.numbers) + 1
}

// chainNumbers numbers cells from 2. Chain 1 is the list that links append to.
type chainNumbers struct {
	numbers map[uint64]int32
	cell    uint64 // the last one asked for
	last    int32
}

func (c *chainNumbers) number(e *Event) int32 {
	if e.Kind == EventLink {
		return 1
	}
	if c.last == 0 || c.cell != e.Cell {
		if c.numbers == nil {
			c.numbers = map[uint64]int32{}
		}
		if c.cell, c.last = e.Cell, c.numbers[e.Cell]; c.last == 0 {
			c.last = int32(len(c.numbers) + 2)
			c.numbers[e.Cell] = c.last
		}
	}
	return c.last
}

// replay orders the operations of p by their points, starting each part in its
// state. If that fails it returns an operation that it could not place, and
// otherwise -1. The order has yet to be verified.
func (c *checker[S, I, O]) replay(ctx context.Context, p pointed[I, O], partOf []int32, states []S) (order []int, stuck int) {
	units, chains := p.units()
	for i := range units {
		if u := &units[i]; u.Open > u.Close || u.Then >= 0 && partOf[u.Then] != partOf[u.Op] {
			return nil, int(u.Op)
		}
	}
	st := c.stepper()
	runner := replay.Runner[S]{Step: func(s S, op int32) (S, bool) {
		for _, next := range st.next(s, &p.Ops[op]) {
			if p.point[op] != noPoint || c.Equal(s, next) {
				return next, true
			}
		}
		return s, false
	}}
	var placed []int32
	var failed int32
	if len(states) == 1 {
		placed, failed = runner.Run(ctx, states[0], units, chains)
	} else {
		placed, failed = runner.RunParts(ctx, states, units, chains, partOf)
	}
	if failed >= 0 {
		return nil, int(units[failed].Op)
	}
	order = make([]int, 0, len(p.Ops))
	for _, u := range placed {
		order = append(order, int(units[u].Op))
		if then := units[u].Then; then >= 0 {
			order = append(order, int(then))
		}
	}
	return order, -1
}
