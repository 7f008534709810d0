package monitor

import (
	"slices"
	"sort"

	"github.com/linpoint/linpoint/internal/check/sequence"
	"github.com/linpoint/linpoint/internal/same"
)

// A state is where the [lazy] machine stands after some steps. It is never
// changed once a step has returned it.
//
// An addition is removed, held or waiting. One that is waiting is in open, in
// optional, or not yet called.
type state struct {
	// held runs from the top or front. Barriers aside, until never rises along a
	// stack and never falls along a queue. A queue never starts with a barrier.
	held     sequence.Of[entry]
	count    int32      // of held, without barriers
	now      int32      // the clock: the instant of the last step
	called   addIndex   // how many additions have been called by now
	open     []addIndex // those that have to go in, by return, which is not before now
	optional []addIndex // those that need never go in, by call
	unknown  bool       // anything may lie below or ahead of held

	// Only the witness needs these, so equal states may differ in them.
	steps   int32
	removed sequence.Of[entry] // by the last step
}

// An entry is an addition that has taken effect, or a barrier: the mark of a
// Len, which fixed what went in before it.
type entry struct {
	add    addIndex
	until  int32 // the latest instant at which it can have gone in
	slot   int32 // the number of steps before it; only the witness needs it
	peeked bool  // it was seen at the top or front, so no removal reaches past it
}

const barrier addIndex = -1

var entries = same.Relation[entry]{
	Equal: func(a, b entry) bool { return a.add == b.add && a.until == b.until && a.peeked == b.peeked },
	Hash:  func(e entry) uint64 { return same.Mix(uint64(e.add)<<32 + uint64(e.until)) },
}

func (s *state) equal(t *state) bool {
	return s.now == t.now && s.called == t.called && s.unknown == t.unknown && slices.Equal(s.open, t.open) &&
		slices.Equal(s.optional, t.optional) && s.held.Equal(t.held, entries)
}

func (s *state) hash() uint64 {
	h := s.held.Hash(entries) + uint64(s.now)<<32 + uint64(len(s.optional))
	for _, add := range s.open {
		h = same.Mix(h + uint64(add))
	}
	return h
}

// clone moves a finished state to the heap. Attempts that fail never get there.
func clone(t state) *state { return &t }

// unknown returns a state that agrees with every linearization at the start of
// the given instant. What went in earlier is the unknown part. An addition that
// runs across the instant may be in that part or still to come, so it is optional.
func (m *lazy) unknown(instant int32) *state {
	s := &state{now: instant, called: m.calledBy(instant - 1), unknown: true}
	pending, _ := slices.BinarySearch(m.pending, s.called)
	s.optional = slices.Clone(m.pending[:pending])
	for add := s.called - 1; add >= 0 && m.latestReturn[add] >= instant; add-- {
		if a := m.adds[add]; a.Return >= instant && !a.Pending() {
			s.optional = append(s.optional, add)
		}
	}
	slices.Sort(s.optional)
	return s
}

// advance returns the start of a step at the given instant: s with every
// addition held that returned before then.
func (m *lazy) advance(s *state, instant int32) state {
	t := *s
	t.now = max(s.now, instant)
	t.steps++
	t.removed = sequence.Of[entry]{}
	shared := true // t.open is still s.open
	for ; m.isCalled(t.called, t.now); t.called++ {
		if m.adds[t.called].Pending() {
			t.optional = append(slices.Clip(t.optional), t.called)
			continue
		}
		if shared {
			t.open = append(make([]addIndex, 0, len(t.open)+4), t.open...)
			shared = false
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

// enter takes an addition out of open or optional, counts it and returns its entry.
// It goes in now, also if it is one that [lazy.unknown] made optional and that has
// returned: from there on those are like pending ones.
func (t *state) enter(add addIndex) entry {
	list := &t.open
	if !slices.Contains(t.open, add) {
		list = &t.optional
	}
	if at := slices.Index(*list, add); at == 0 {
		*list = (*list)[1:]
	} else {
		*list = slices.Concat((*list)[:at], (*list)[at+1:])
	}
	t.count++
	return entry{add: add, until: t.now, slot: t.steps - 1}
}

// instants returns those at which it makes a difference to take a step: t's own
// and the later ones, up to now, at which a suitable addition is called. To wait
// for any other instant offers the step nothing new, and only forces additions in.
func (m *lazy) instants(t *state, now int32, suits func(addIndex) bool) []int32 {
	instants := []int32{t.now}
	for add := t.called; m.isCalled(add, now); add++ {
		if call := m.adds[add].Call; call > instants[len(instants)-1] && (suits == nil || suits(add)) {
			instants = append(instants, call)
		}
	}
	return instants
}

// waiting yields the suitable additions that are waiting at t and are called by
// now, and reports whether it got to the end.
//
// Of the optional ones of a class it yields only one. They are all called and never
// due, so they differ only in how far back they can be moved: the first by call
// the furthest. That is the one to put at the front of a queue, which may have to
// move it back. In a stack the one that is yielded goes on top and is not moved, but
// one that is left may be let in by a later Len and then have to sink. So if
// anything counts, a stack uses the last and keeps the first.
func (m *lazy) waiting(t *state, now int32, suits, yield func(addIndex) bool) bool {
	for _, add := range t.open {
		if suits(add) && !yield(add) {
			return false
		}
	}
	for add := t.called; m.isCalled(add, now); add++ {
		if suits(add) && !yield(add) {
			return false
		}
	}
	var classes []int32
	for i, add := range t.optional {
		if m.Shape == Stack && m.counts {
			add = t.optional[len(t.optional)-1-i]
		}
		class := m.class(m.adds[add].value)
		if !suits(add) || slices.Contains(classes, class) {
			continue
		}
		classes = append(classes, class)
		if !yield(add) {
			return false
		}
	}
	return true
}
