package search

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/timeline"
)

// Minimize drops ever smaller runs of items for as long as holds accepts the
// rest, until no single item can go or it has been through effort items.
func Minimize(items []int32, effort int, holds func([]int32) bool) []int32 {
	var rest []int32
	items = slices.Clone(items)
	for size := (len(items) + 1) / 2; size > 0; {
		before := len(items)
		for at := 0; at < len(items); {
			rest = append(append(rest[:0], items[:at]...), items[min(at+size, len(items)):]...)
			effort -= len(rest) + 1
			if effort < 0 {
				return items
			}
			if holds(rest) {
				items, rest = rest, items
			} else {
				at += size
			}
		}
		if size > 1 || len(items) == before {
			size = min(size, len(items)+1) / 2
		}
	}
	return items
}

// Core returns a few operations that keep stuck from being passed whichever of
// the others take effect. So leaving the others out hides no way out, as
// plainly deleting them might: without its write, any read looks wrong.
//
// Ops is ordered by call, and order is a longest legal order of them. If it is
// long, the core is drawn from its end; the rest is summed up by the machine's
// unknown state where that suffices, and else by the state that it leads to.
func Core[S any](m *Machine[S], budget *Budget, spans []timeline.Span, ops, order []int32, stuck int32) []int32 {
	const trial, total = 1 << 13, 1 << 17 // steps
	now, steps := spans[stuck].Return, 0
	var window []int32
	var start S
	var from int32
	required := map[int32]bool{}
	holds := func(core []int32) bool {
		if steps > total || budget.Err() != nil {
			return false
		}
		clear(required)
		for _, op := range core {
			required[op] = true
		}
		w := newWalk(m, budget, spans, window, start)
		w.aim(stuck, func(n *node) bool { return n.op != stuck && (!required[n.op] || n.Call < from) })
		status := w.run(trial)
		steps += w.steps + len(window)
		return status == Refuted
	}
	try := func() ([]int32, bool) {
		all := slices.DeleteFunc(slices.Clone(window), func(op int32) bool { return op == stuck || spans[op].Return > now })
		if !holds(all) {
			return all, false
		}
		return Minimize(all, total, holds), true
	}
	var core []int32
	for _, size := range []int{4, 32, 256} {
		if cut := len(order) - size; cut > 0 && m.Unknown != nil {
			from = min(spans[order[cut]].Call, spans[stuck].Call)
			start = m.Unknown(from)
			window = nil
			for _, op := range ops {
				if spans[op].Return >= from && spans[op].Call <= now {
					window = append(window, op)
				}
			}
			if core, ok := try(); ok {
				return core
			}
		}
	}
	for _, size := range []int{128, 16} {
		earlier := order[:max(0, len(order)-size)]
		states := Follow(m, budget, earlier, nil)
		if len(states) == 0 {
			break
		}
		start, from = states[0], 0
		window = nil
		gone := make([]bool, len(spans))
		for _, op := range earlier {
			gone[op] = true
		}
		for _, op := range ops {
			if !gone[op] && spans[op].Call <= now {
				window = append(window, op)
			}
		}
		var ok bool
		core, ok = try()
		if ok {
			break
		}
	}
	return core
}

// followed is how many states Follow keeps. A model that may do either of two
// things at each step has more than any list could hold.
const followed = 64

// Follow returns states that order may lead to, those of the usual outcomes
// first. It returns none if order is not legal or the budget runs out, and may
// if only very unusual outcomes make it legal, so it serves to explain a verdict
// and never to reach one. If visit is not nil, it sees the states after each operation.
func Follow[S any](m *Machine[S], budget *Budget, order []int32, visit func(op int32, after []S)) []S {
	states := []S{m.Start}
	var next []S
	meter := Meter{Budget: budget}
	for _, op := range order {
		next = next[:0]
		for _, s := range states {
			if meter.Step() != nil {
				return nil
			}
			next = m.Next(next, s, op, timeline.Never)
		}
		states = states[:0]
		for i := 0; i < len(next) && len(states) < followed && budget.Err() == nil; i++ {
			if !slices.ContainsFunc(states, func(s S) bool { return m.Equal(s, next[i]) }) {
				states = append(states, next[i])
			}
		}
		if len(states) == 0 || budget.Err() != nil {
			return nil
		}
		if visit != nil {
			visit(op, states)
		}
	}
	return states
}
