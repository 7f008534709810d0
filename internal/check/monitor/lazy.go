package monitor

import (
	"slices"
	"sort"

	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/sequence"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

// lazy is a search machine for any history of a stack or a queue.
//
// A plain search has to guess the order of concurrent additions long before a
// removal shows it. Here additions are not searched at all. The search orders
// only the other operations, the steps. An addition waits until it has returned
// or a step needs it, and is then held, with the latest instant at which it can
// have gone in. A removal may reach past held additions if they could as well
// have gone in the other way round.
//
// # Why a refutation is right
//
// A witness is verified, so what has to be shown is that the machine can follow
// every linearization L. Give each operation of L the earliest instant that the
// order allows, which is always the instant of a call. A [state] agrees with L
// after some of its steps if:
//
//  1. Its clock is no later than L's.
//  2. Each held addition is in L's container, and went in by its entry's until.
//     What else is in L's container is still waiting.
//  3. The additions that were held before a barrier went in before the others.
//     One that was peeked at is nearer to the top or front than those held
//     behind it.
//
// The start agrees with every L. From a state that agrees, L's next step has an
// outcome that agrees again, with L or with another linearization that has the
// same steps so far. Each move says why, in moves.go and removal.go. So if the
// search runs out of moves, there is no L.
//
// Three facts serve throughout.
//
// Waiting loses nothing. An addition that L has put in, and that no step has
// depended on, can stay waiting: once it is held, it can still be moved back as
// far as its call.
//
// The clock may move to any instant before which nothing that is left returns.
// What L does earlier can be put off until then, in the same order.
//
// Looking ahead is sound. The machine uses facts that hold in every linearization
// of the whole history, such as the order of additions that later removals show.
// So it may get stuck at an operation that some order of the history so far allows.
type lazy struct {
	*History
	adds           []addition // by call
	earliestReturn []int32    // of adds[i:]
	latestReturn   []int32    // of adds[:i+1], pending ones aside
	pending        []addIndex // the pending adds
	uses           []usage    // of each value
	counts         bool       // some operation depends on how many values there are
}

// A Search is a [search.Task] that decides any history of a stack or a queue.
type Search struct {
	*search.Solver[*state]
	machine *lazy
}

// Search returns the search for h.
func (h *History) Search() Search {
	m := newLazy(h)
	steps := make([]int32, 0, len(h.Ops)-len(m.adds))
	for i, op := range h.ByCall {
		if search.Stop(h.Budget.Context, i) {
			break // the search will not take a step
		}
		if kind := h.Ops[op].Kind; kind != Add && kind != Skip {
			steps = append(steps, op)
		}
	}
	machine := &search.Machine[*state]{
		Start:   &state{},
		Next:    func(next []*state, s *state, op, now int32) []*state { return m.more(next, s, op, now, 0) },
		More:    m.more,
		Safe:    m.safe,
		Equal:   (*state).equal,
		Hash:    (*state).hash,
		Unknown: m.unknown,
		// A pending step is a Take or a Clear, and has no argument.
		Class: func(op int32) int { return int(h.Ops[op].Kind) },
		Eager: true,
	}
	return Search{machine: m, Solver: search.New(machine, h.Budget, h.Spans, steps)}
}

// more appends a batch of the outcomes of op, after the first skip. Batches grow,
// so that listing the skipped ones again takes a constant share of the time.
func (m *lazy) more(next []*state, s *state, op, now int32, skip int) []*state {
	wanted := max(search.Batch, 3*skip)
	m.outcomes(s, op, now, func(t *state) bool {
		if skip > 0 {
			skip--
			return true
		}
		next = append(next, t)
		wanted--
		return wanted > 0
	})
	return next
}

// Reached implements [search.Task]. It counts the additions too.
func (s Search) Reached() int {
	h, stuck := s.machine.History, s.Stuck()
	if stuck < 0 {
		return len(h.ByReturn)
	}
	return sort.Search(len(h.ByReturn), func(i int) bool { return h.Spans[h.ByReturn[i]].Return >= h.Spans[stuck].Return })
}

// Order implements [search.Task]. It puts the additions back among the steps.
// It returns nil if time runs out.
func (s Search) Order() []int32 {
	m, last := s.machine, &state{}
	var steps []int32
	var added []entry // in the order of their leaving
	collect := func(held sequence.Of[entry]) {
		for _, e := range held.First(held.Len()) {
			if e.add != barrier {
				added = append(added, e)
			}
		}
	}
	for op, after := range s.Steps() {
		if search.Stop(m.Budget.Context, len(steps)) {
			return nil
		}
		steps = append(steps, op)
		last = after
		collect(after.removed)
	}
	end := m.End
	if stuck := s.Stuck(); stuck >= 0 {
		end = m.Spans[stuck].Call
	}
	collect(m.advance(last, end).held)
	if m.Budget.Context.Err() != nil {
		return nil
	}
	// Between two steps, additions go in as they leave a queue, and in reverse for a stack.
	if m.Shape == Stack {
		slices.Reverse(added)
	}
	bySlot, at := timeline.Group(numbers(len(added)), len(steps)+1, func(i int32) int32 { return added[i].slot })
	order := make([]int32, 0, len(m.Ops))
	for slot := range len(steps) + 1 {
		if search.Stop(m.Budget.Context, slot) {
			return nil
		}
		for _, i := range bySlot[at[slot]:at[slot+1]] {
			order = append(order, m.adds[added[i].add].op)
		}
		if slot < len(steps) {
			order = append(order, steps[slot])
		}
	}
	if end < m.End {
		return order
	}
	schedule := m.Schedule()
	schedule.Chain(order)
	return m.witness(schedule)
}
