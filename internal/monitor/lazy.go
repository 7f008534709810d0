package monitor

import (
	"slices"
	"sort"

	"github.com/linpoint/linpoint/internal/same"
	"github.com/linpoint/linpoint/internal/search"
	"github.com/linpoint/linpoint/internal/sequence"
	"github.com/linpoint/linpoint/internal/timeline"
)

// lazy is a search machine for any history of a stack or a queue.
//
// A plain search has to guess the order of concurrent additions long before a
// removal shows it. Here additions are not searched at all. Each goes in as late
// as it can, and a removal may reach past others if they could as well have gone
// in the other way round.
type lazy struct {
	*History
	adds    []addition // by call
	soonest []int32    // the earliest return of adds[i:]
	latest  []int32    // the latest return of adds[:i+1], pending ones aside
	pending []int32    // the pending adds
	uses    []usage    // of each value
	counts  bool       // some operation depends on how many values there are
}

// An addition is an Add, with its span narrowed to where it can have happened.
type addition struct {
	timeline.Span
	op, value int32
	life      *value // if it is the only one of its value
	seen      int32  // then also the latest call that peeks at it
}

type usage struct {
	adds, takes, peeks int32
	earliest, latest   int32 // the earliest call and the latest return of its additions
}

// An entry is an addition that has taken effect, or a barrier: the mark of a
// Len, which fixed what went in before it.
type entry struct {
	add    int32
	until  int32 // the latest instant at which it can have gone in
	slot   int32 // the number of steps before it; only the witness needs it
	pinned bool  // it was peeked at, so nothing can reach past it
}

const barrier = -1

var entries = same.Relation[entry]{
	Equal: func(a, b entry) bool { return a.add == b.add && a.until == b.until && a.pinned == b.pinned },
	Hash:  func(e entry) uint64 { return same.Mix(uint64(e.add)<<32 + uint64(e.until)) },
}

// A state is never changed once a step has returned it.
type state struct {
	held    sequence.Of[entry] // from the top or front
	count   int32              // of held, without barriers
	now     int32              // the instant of the last step
	called  int32              // how many additions have been called by now
	open    []int32            // those of them that are not in yet, by return
	spare   []int32            // the same for those that need never go in, by call
	unknown bool               // anything may lie below or ahead of held

	steps int32
	gone  sequence.Of[entry] // what the last step removed
}

// A Search is a [search.Task] that decides any history of a stack or a queue.
type Search struct {
	*search.Solver[*state]
	machine *lazy
}

// Search returns the search for h.
func (h *History) Search() Search {
	m := newLazy(h)
	ops := make([]int32, 0, len(h.Ops)-len(m.adds))
	for i, op := range h.ByCall {
		if search.Stop(h.Budget.Context, i) {
			break // the search will not take a step
		} else if kind := h.Ops[op].Kind; kind != Add && kind != Skip {
			ops = append(ops, op)
		}
	}
	more := func(next []*state, s *state, op, now int32, skip int) []*state {
		wanted := max(search.Batch, 3*skip)
		m.outcomes(s, op, now, func(t *state) bool {
			if skip--; skip < 0 {
				next, wanted = append(next, t), wanted-1
			}
			return wanted > 0
		})
		return next
	}
	return Search{machine: m, Solver: search.New(&search.Machine[*state]{
		Start: &state{},
		Next:  func(next []*state, s *state, op, now int32) []*state { return more(next, s, op, now, 0) },
		More:  more, Safe: m.safe, Equal: (*state).equal, Hash: (*state).hash, Unknown: m.unknown, Eager: true,
		Class: func(op int32) int { return int(h.Ops[op].Kind) },
	}, h.Budget, h.Spans, ops)}
}

func newLazy(h *History) *lazy {
	m := &lazy{History: h, uses: make([]usage, h.Values)}
	adds := 0
	for op, o := range h.Ops {
		switch {
		case o.Kind == Len, o.Kind == NonEmpty:
			m.counts = true
		case o.Kind == Add:
			m.uses[o.Value].adds++
			adds++
		case o.Kind == Peek:
			m.uses[o.Value].peeks++
		case h.hasValue(int32(op)):
			m.uses[o.Value].takes++
		}
	}
	d := &distinct{History: h}
	if d.gather() >= 0 {
		d.values = nil
	}
	d.relax(d.leftovers())
	v := 0
	m.adds = make([]addition, 0, adds)
	for i, op := range h.ByCall {
		if search.Stop(h.Budget.Context, i) {
			break
		}
		a := addition{Span: h.Spans[op], op: op, value: h.Ops[op].Value}
		if h.Ops[op].Kind != Add || a.Pending() && !m.counts && m.class(a.value) < 0 {
			continue
		}
		if v < len(d.values) && d.values[v].add == op {
			a.life, a.Return, a.seen = &d.values[v], d.values[v].first, d.lastSeen(int32(v))
			v++
		}
		m.adds = append(m.adds, a)
	}
	m.narrow()
	m.soonest, m.latest = make([]int32, len(m.adds)+1), make([]int32, len(m.adds))
	m.soonest[len(m.adds)] = timeline.Never
	for i, a := range slices.Backward(m.adds) {
		m.soonest[i], m.uses[a.value].earliest = min(m.soonest[i+1], a.Return), a.Call
	}
	for i, a := range m.adds {
		m.uses[a.value].latest = max(m.uses[a.value].latest, a.Return)
		if m.latest[i] = m.latest[max(i-1, 0)]; a.Pending() {
			m.pending = append(m.pending, int32(i))
		} else {
			m.latest[i] = max(m.latest[i], a.Return)
		}
	}
	return m
}

// class returns a value, or -1 for all those that nothing returned.
func (m *lazy) class(value int32) int32 {
	if u := m.uses[value]; u.takes+u.peeks == 0 {
		return -1
	}
	return value
}

// follows reports whether the removals show that a went in after b.
func (m *lazy) follows(a, b *addition) bool {
	u, v := a.life, b.life
	switch {
	case u == nil || v == nil:
		return false
	case m.Shape == Queue:
		return v.seen < u.last
	}
	return v.first < u.last && u.until < v.last
}

// narrow shortens the spans of overlapping additions whose order is known, so
// that a wrong guess fails at once and not at a distant removal.
func (m *lazy) narrow() {
	effort := 128 * len(m.adds) // pairs; stopping early only leaves spans wider
	order := func(a, b *addition) {
		if m.follows(a, b) && b.Call <= a.Return {
			a.Call, b.Return = max(a.Call, b.Call), min(a.Return, b.Return)
		}
	}
	for i := range m.adds {
		if search.Stop(m.Budget.Context, i) {
			return
		}
		a := &m.adds[i]
		for j := i + 1; a.life != nil && j < len(m.adds) && m.Spans[m.adds[j].op].Call <= a.Return && effort > 0; j++ {
			order(a, &m.adds[j])
			order(&m.adds[j], a)
			effort--
		}
	}
	slices.SortStableFunc(m.adds, func(a, b addition) int { return int(a.Call - b.Call) }) // few are out of place
}

func (s *state) equal(t *state) bool {
	return s.now == t.now && s.called == t.called && s.unknown == t.unknown && slices.Equal(s.open, t.open) &&
		slices.Equal(s.spare, t.spare) && s.held.Equal(t.held, entries)
}

func (s *state) hash() uint64 {
	h := s.held.Hash(entries) + uint64(s.now)<<32 + uint64(len(s.spare))
	for _, add := range s.open {
		h = same.Mix(h + uint64(add))
	}
	return h
}

// calledBy returns how many additions are called by the given instant.
func (m *lazy) calledBy(instant int32) int {
	return sort.Search(len(m.adds), func(i int) bool { return m.adds[i].Call > instant })
}

func (m *lazy) unknown(instant int32) *state {
	called := m.calledBy(instant - 1)
	s := &state{now: instant, called: int32(called), unknown: true}
	n, _ := slices.BinarySearch(m.pending, s.called)
	s.spare = slices.Clone(m.pending[:n])
	for i := called - 1; i >= 0 && m.latest[i] >= instant; i-- {
		if a := m.adds[i]; a.Return >= instant && !a.Pending() {
			s.spare = append(s.spare, int32(i))
		}
	}
	slices.Sort(s.spare)
	return s
}

// advance returns the start of a step at the given instant: s with every
// addition in that has returned by then.
func (m *lazy) advance(s *state, instant int32) state {
	t := *s
	t.now, t.steps, t.gone = max(s.now, instant), s.steps+1, sequence.Of[entry]{}
	for owned := false; int(t.called) < len(m.adds) && m.adds[t.called].Call <= t.now; t.called++ {
		if m.adds[t.called].Pending() {
			t.spare = append(slices.Clip(t.spare), t.called)
			continue
		}
		if !owned {
			t.open, owned = append(make([]int32, 0, len(t.open)+4), t.open...), true
		}
		at := sort.Search(len(t.open), func(i int) bool { return m.adds[t.open[i]].Return > m.adds[t.called].Return })
		t.open = slices.Insert(t.open, at, t.called)
	}
	for ; len(t.open) > 0 && m.adds[t.open[0]].Return < t.now; t.open = t.open[1:] {
		m.put(&t, entry{add: t.open[0], until: m.adds[t.open[0]].Return, slot: t.steps - 1})
		t.count++
	}
	return t
}

// put holds an addition or a barrier, before t's step.
func (m *lazy) put(t *state, e entry) {
	if m.Shape == Queue {
		t.held = t.held.Append(e)
	} else {
		t.held = t.held.Prepend(e)
	}
}

// enter takes an addition out of open or spare, counts it and returns its entry.
// It goes in now, also if it is one that [lazy.unknown] made spare and that has
// returned: from there on those are like pending ones.
func (t *state) enter(add int32) entry {
	list := &t.open
	if !slices.Contains(t.open, add) {
		list = &t.spare
	}
	if at := slices.Index(*list, add); at == 0 {
		*list = (*list)[1:]
	} else {
		*list = slices.Concat((*list)[:at], (*list)[at+1:])
	}
	t.count++
	return entry{add: add, until: t.now, slot: t.steps - 1}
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
	var gone []entry
	collect := func(held sequence.Of[entry]) {
		for _, e := range held.First(held.Len()) {
			if e.add != barrier {
				gone = append(gone, e)
			}
		}
	}
	for op, after := range s.Steps() {
		if search.Stop(m.Budget.Context, len(steps)) {
			return nil
		}
		steps, last = append(steps, op), after
		collect(after.gone)
	}
	end := m.End
	if stuck := s.Stuck(); stuck >= 0 {
		end = m.Spans[stuck].Call
	}
	collect(m.advance(last, end).held)
	if m.Budget.Context.Err() != nil {
		return nil
	}
	if m.Shape == Stack {
		slices.Reverse(gone)
	}
	bySlot, at := timeline.Group(numbers(len(gone)), len(steps)+1, func(i int32) int32 { return gone[i].slot })
	order := make([]int32, 0, len(m.Ops))
	for slot := range len(steps) + 1 {
		if search.Stop(m.Budget.Context, slot) {
			return nil
		}
		for _, i := range bySlot[at[slot]:at[slot+1]] {
			order = append(order, m.adds[gone[i].add].op)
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
