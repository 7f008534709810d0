package decide

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

const (
	// explainSteps bounds a search whose only aim is an explanation.
	explainSteps = 1 << 18
	// longestOrder is how much of an order a counterexample shows.
	longestOrder = 32
)

// explainMonitor explains the violation that a monitor found.
func (d *decision) explainMonitor(r *Result, h *monitor.History, o monitor.Outcome) {
	if h.Shape == monitor.Set {
		elsewhere := func(op int32) bool { return d.partOf[op] != d.partOf[o.Stuck] }
		d.explainOrder(r, slices.DeleteFunc(slices.Clone(d.ByCall), elsewhere), slices.DeleteFunc(o.Order, elsewhere), o.Stuck, nil)
		return
	}
	part := d.ByCall
	if few := h.Shrink(o); few != nil {
		part = d.byCall(few, h.Closing)
	}
	if len(part) < d.Size || len(part) <= longestOrder {
		if task := d.task(part); task.Run(explainSteps+8*len(part)) == search.Refuted {
			d.explainOrder(r, part, task.Order(), task.Stuck(), h.Source(task.Stuck()))
			return
		}
	}
	if len(part) == d.Size && o.Order == nil && o.Stuck >= 0 && d.Budget.Reserve(d.Size, searchBytes) == nil {
		task := h.Search()
		task.Impassable = o.Stuck
		if task.Run(explainSteps+8*len(part)) == search.Refuted {
			o.Order, o.Stuck = task.Order(), task.Stuck()
		}
	}
	// That search looks ahead, so it can give up on an operation that is still legal.
	if o.Order != nil && !d.Loose {
		if states := d.follow(o.Order); len(states) > 0 && !d.accepts(states, o.Stuck) {
			d.explainOrder(r, part, o.Order, o.Stuck, h.Source(o.Stuck))
			return
		}
	}
	d.explainBare(r, part, o.Stuck)
}

// explainBare names the operations at fault where no order to go with them was found in time.
func (d *decision) explainBare(r *Result, part []int32, stuck int32) {
	if stuck < 0 {
		part = slices.DeleteFunc(slices.Clone(part), d.pending)
		stuck = slices.MaxFunc(part, func(a, b int32) int { return int(d.Spans[a].Return - d.Spans[b].Return) })
		r.Reason = fmt.Sprintf("no order explains the %d operations that end with %s", len(part), d.describe(stuck))
	} else {
		r.Reason = fmt.Sprintf("no order of the other operations explains %s", d.describe(stuck))
		part = []int32{stuck}
	}
	r.Counterexample = &Counterexample{Ops: Widen(part), Stuck: int(stuck), Partial: true}
}

// explainOrder explains why stuck cannot follow order, a longest legal order of part.
//
// The counterexample holds a core that rules stuck out whichever of the other
// operations take effect, the operations that last made it possible and then
// impossible, and as much more of order as makes those legal and leaves the same
// outputs allowed. It also holds the operations in shown.
func (d *decision) explainOrder(r *Result, part, order []int32, stuck int32, shown []int32) {
	if d.Budget.Err() != nil {
		d.explainBare(r, part, stuck)
		return
	}
	var core []int32
	if d.compiled != nil {
		core = search.Core(d.compiled(part), d.Budget, d.Spans, part, order, stuck)
	} else {
		core = search.Core(d.Machine(), d.Budget, d.Spans, part, order, stuck)
	}
	turns, end := d.turns(order, stuck)
	if len(end) == 0 { // the model contradicts itself, or the budget has run out
		d.explainBare(r, part, stuck)
		return
	}
	state, allowed := end[0], d.Allowed(end[0], stuck)
	var kept, optional []int32 // positions in order
	needed := slices.Concat(core, turns, shown)
	slices.Sort(needed)
	for i, op := range order {
		if search.Stop(d.Budget.Context, i) {
			d.explainBare(r, part, stuck)
			return
		}
		if _, ok := slices.BinarySearch(needed, op); ok {
			kept = append(kept, int32(i))
		} else if !d.ReadOnly(op) {
			optional = append(optional, int32(i))
		}
	}
	with := func(optional []int32) []int32 {
		short := slices.Concat(kept, optional)
		search.Sort(d.Budget.Context, short, cmp.Compare)
		for i, at := range short {
			short[i] = order[at]
		}
		return short
	}
	suffices := func(optional []int32) bool {
		if d.Budget.Err() != nil {
			return false
		}
		states := d.follow(with(optional))
		return len(states) > 0 && !d.accepts(states, stuck) && slices.Equal(d.Allowed(states[0], stuck), allowed) &&
			(d.HasStep || d.Machine().Equal(states[0], state))
	}
	for n := 0; n < min(len(optional), longestOrder); n++ {
		if tail := optional[len(optional)-n:]; suffices(tail) {
			optional = tail
		}
	}
	optional = search.Minimize(optional, 2*len(optional)+explainSteps, suffices)

	short, partial := with(optional), len(optional) > longestOrder
	if states := d.follow(short); !partial && len(states) > 0 && d.refutes(d.byCall(short, shown, []int32{stuck})) {
		state = states[0]
	} else {
		partial = true
		short = with(optional[max(0, len(optional)-longestOrder/8):])
		short = short[max(0, len(short)-longestOrder/2):]
	}
	if d.Budget.Context.Err() != nil {
		d.explainBare(r, part, stuck)
		return
	}
	c := &Counterexample{
		Ops: Widen(d.byCall(short, shown, []int32{stuck})), Order: Widen(short), Stuck: int(stuck),
		State: d.State(state), Allowed: allowed, Partial: partial,
	}
	r.Counterexample, r.Reason = c, d.reason(c)
}

// byCall returns the union of sets of operations, ordered by call.
func (d *decision) byCall(sets ...[]int32) []int32 {
	ops := slices.Concat(sets...)
	slices.SortFunc(ops, func(a, b int32) int {
		return cmp.Or(cmp.Compare(d.Call(a), d.Call(b)), cmp.Compare(a, b))
	})
	return slices.Compact(ops)
}

// refutes reports whether ops, ordered by call, are a violation by themselves.
func (d *decision) refutes(ops []int32) bool {
	return search.New(d.Machine(), d.Budget, d.Spans, ops).Run(explainSteps) == search.Refuted
}

// follow returns the states that order may lead to: none if it is not legal.
func (d *decision) follow(order []int32) []any {
	return search.Follow(d.Machine(), d.Budget, order, nil)
}

// turns returns the operations of order after which stuck was last made possible
// and then impossible, and the states that order may lead to.
func (d *decision) turns(order []int32, stuck int32) (turns []int32, end []any) {
	m := d.Machine()
	accepts := func(s any) bool { return len(m.Next(nil, s, stuck, timeline.Never)) > 0 }
	possible := accepts(m.Start)
	end = search.Follow(m, d.Budget, order, func(op int32, after []any) {
		switch now := slices.ContainsFunc(after, accepts); {
		case now && !possible:
			turns = append(turns[:0], op)
			possible = true
		case !now && possible:
			turns = append(turns, op)
			possible = false
		}
	})
	return turns, end
}

func (d *decision) accepts(states []any, op int32) bool {
	m := d.Machine()
	return slices.ContainsFunc(states, func(s any) bool { return len(m.Next(nil, s, op, timeline.Never)) > 0 })
}

func (d *decision) describe(i int32) string {
	return fmt.Sprintf("%v returning %s (%s)", d.Input(i), d.Output(i), d.Place(i))
}

// reason says what could not happen, and what could have.
func (d *decision) reason(c *Counterexample) string {
	const listed = 4
	allows := "does not allow it"
	if n := len(c.Allowed); n > listed {
		allows = fmt.Sprintf("allows only %s or %d more", strings.Join(c.Allowed[:listed], ", "), n-listed)
	} else if n > 0 {
		allows = "allows only " + strings.Join(c.Allowed, " or ")
	}
	return fmt.Sprintf("no order explains %s: the longest leads to the state %s, where the specification %s",
		d.describe(int32(c.Stuck)), c.State, allows)
}
