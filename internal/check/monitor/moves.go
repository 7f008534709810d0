package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/sequence"
)

// safe returns the state after op if no other order can do better.
//
// The step must force no addition in, so that moving the clock loses nothing.
// Then it is safe in two cases. An observation that already holds leaves the
// state as it is, and a linearization stays one without the observation at its
// later place. A Take of a value that was added once, and that nothing peeks at
// or counts, is safe if it constrains no other addition: a linearization stays
// one without that value.
func (m *lazy) safe(s *state, op, now int32) (next *state, ok bool) {
	o, instant := m.Ops[op], max(s.now, m.Spans[op].Call)
	if m.earliestReturn[s.called] < instant || len(s.open) > 0 && m.adds[s.open[0]].Return < instant {
		return nil, false // waiting for op would force an addition in
	}
	onTop := func() bool {
		return s.held.Len() > 0 && s.held.Front().add != barrier && m.adds[s.held.Front().add].value == o.Value
	}
	switch o.Kind {
	case Empty:
		ok = s.count == 0 && !s.unknown
	case NonEmpty:
		ok = s.count > 0 || s.unknown
	case Len:
		// With an addition waiting, the Len would leave a barrier.
		ok = s.unknown || s.count == o.Value && len(s.open)+len(s.optional) == 0 && !m.isCalled(s.called, instant)
	case Peek:
		ok = onTop() && s.held.Front().peeked && !s.unknown
	case Take:
		if u := m.uses[o.Value]; u.adds == 1 && u.peeks == 0 && !m.counts && !s.unknown {
			// To reach past others in a stack makes them earlier. So there the value
			// has to be on top, or still waiting.
			ok = m.Shape == Queue || onTop() || u.latestReturn >= instant
		}
	}
	if ok {
		m.outcomes(s, op, min(now, instant), func(t *state) bool {
			next = t
			return false
		})
	}
	return next, next != nil
}

// outcomes yields the states that op may lead to, the likeliest first.
func (m *lazy) outcomes(s *state, op, now int32, yield func(*state) bool) {
	o, t := m.Ops[op], m.advance(s, m.Spans[op].Call)
	switch o.Kind {
	case Take, Peek:
		r := removal{lazy: m, before: s, value: o.Value, now: now, peek: o.Kind == Peek, yield: yield}
		if m.Spans[op].Pending() {
			r.value = anyValue
		}
		if m.Shape == Queue {
			r.fromQueue(t)
		} else {
			r.fromStack(t)
		}
	case Empty:
		// What is held is in the container, and a later instant holds no less.
		if t.count == 0 {
			t.held = sequence.Of[entry]{}
			t.unknown = false
			yield(clone(t))
		}
	case NonEmpty:
		m.nonEmpty(s, t, now, yield)
	case Len:
		m.length(s, t, o.Value, now, yield)
	case Clear:
		m.clear(s, t, now, yield)
	}
}

// In the moves below, s is the state before the step, and t is s advanced to the
// earliest instant of the step.

// nonEmpty lets one waiting addition in, unless something is held. One is enough,
// since the others can go on waiting. It tries every instant, because a later one
// gives the entry a later until but may force others in.
func (m *lazy) nonEmpty(s *state, t state, now int32, yield func(*state) bool) {
	if t.count > 0 || t.unknown {
		yield(clone(t))
		return
	}
	for _, instant := range slices.Backward(m.instants(&t, now, nil)) {
		u := m.advance(s, instant)
		if u.count > 0 {
			if !yield(clone(u)) {
				return
			}
			continue
		}
		letIn := func(add addIndex) bool {
			v := u
			m.put(&v, v.enter(add))
			return yield(&v)
		}
		if !m.waiting(&u, instant, func(addIndex) bool { return true }, letIn) {
			return
		}
	}
}

// length lets just as many waiting additions in as make n, in every way, and puts
// a barrier after them. What is held is then exactly what is in the container.
//
// It leaves out three kinds of choice.
//   - One that could be made at an earlier instant. The later until would be of no
//     use: all that is held is called by the earlier instant, and nothing else
//     crosses the barrier.
//   - One that lets an addition in before another that it follows.
//   - One that passes over an optional addition for a later one of its class. The
//     earlier can do all that the later can before the barrier, and after it they
//     are alike.
func (m *lazy) length(s *state, t state, n, now int32, yield func(*state) bool) {
	if t.unknown {
		yield(clone(t)) // the unknown part may be of any length
		return
	}
	for _, instant := range m.instants(&t, now, nil) {
		u := m.advance(s, instant)
		if u.count > n {
			return
		}
		waiting := slices.Concat(u.open, u.optional)
		// before reports whether a may go in before the Len and b after it.
		before := func(a, b int) bool {
			x, y := &m.adds[waiting[a]], &m.adds[waiting[b]]
			passesOver := len(u.open) <= b && b < a && m.class(x.value) == m.class(y.value)
			// An optional one may stand for another, or have come and gone before an unknown state.
			return !passesOver && (max(a, b) >= len(u.open) || !m.follows(x, y))
		}
		letIn := func(in []int) bool {
			v := u
			earliest := instant == t.now
			for _, i := range in {
				earliest = earliest || m.adds[waiting[i]].Call == instant
				m.put(&v, v.enter(waiting[i]))
			}
			if !earliest {
				return true
			}
			// If none is left waiting, the calls of the others keep them behind.
			if len(in) < len(waiting) && v.count > 0 {
				m.put(&v, entry{add: barrier})
			}
			return yield(clone(v))
		}
		if !m.subsets(len(waiting), int(n-u.count), before, letIn) {
			return
		}
	}
}

// clear removes what is held, and with it each subset of the waiting additions
// that can go. An optional one is never among them: it may as well not happen.
func (m *lazy) clear(s *state, t state, now int32, yield func(*state) bool) {
	goes := func(add addIndex) bool { return !m.adds[add].Pending() && m.unclaimed(add, now) }
	for _, instant := range slices.Backward(m.instants(&t, now, goes)) {
		u := m.advance(s, instant)
		if !m.allUnclaimed(u.held, now) {
			continue
		}
		waiting := slices.DeleteFunc(slices.Clone(u.open), func(add addIndex) bool { return !goes(add) })
		clearWith := func(in []int) bool {
			v := u
			for _, i := range in {
				m.put(&v, v.enter(waiting[i]))
			}
			v.removed = v.held
			v.held = sequence.Of[entry]{}
			v.count = 0
			v.unknown = false
			return yield(&v)
		}
		for size := len(waiting); size >= 0; size-- {
			if !m.subsets(len(waiting), size, func(int, int) bool { return true }, clearWith) {
				return
			}
		}
	}
}

func (m *lazy) allUnclaimed(held sequence.Of[entry], now int32) bool {
	for ; held.Len() > 0; held = held.Rest() {
		if add := held.Front().add; add != barrier && !m.unclaimed(add, now) {
			return false
		}
	}
	return true
}

// subsets yields the subsets of 0 to n-1 with the given size in which every
// member may come before every other number. It reports whether it got to the end.
// If the budget cuts it short, the search does not report a refutation.
func (m *lazy) subsets(n, size int, before func(member, other int) bool, yield func([]int) bool) bool {
	var in, out []int
	var from func(i int) bool
	from = func(i int) bool {
		if i == n || m.Budget.Err() != nil {
			return i == n && yield(in)
		}
		more := true
		if len(in) < size && !slices.ContainsFunc(out, func(o int) bool { return !before(i, o) }) {
			in = append(in, i)
			more = from(i + 1)
			in = in[:len(in)-1]
		}
		if more && len(out) < n-size && !slices.ContainsFunc(in, func(m int) bool { return !before(m, i) }) {
			out = append(out, i)
			more = from(i + 1)
			out = out[:len(out)-1]
		}
		return more
	}
	return size > n || from(0)
}
