package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/sequence"
)

// safe returns the state after op if no other order can do better.
func (m *lazy) safe(s *state, op, now int32) (next *state, ok bool) {
	o, instant := m.Ops[op], max(s.now, m.Spans[op].Call)
	if m.soonest[s.called] < instant || len(s.open) > 0 && m.adds[s.open[0]].Return < instant {
		return nil, false // waiting for op would let an addition in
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
		ok = s.unknown || s.count == o.Value && len(s.open)+len(s.spare) == 0 &&
			(int(s.called) == len(m.adds) || m.adds[s.called].Call > instant)
	case Peek:
		ok = onTop() && s.held.Front().pinned && !s.unknown
	case Take:
		if u := m.uses[o.Value]; u.adds == 1 && u.peeks == 0 && !m.counts && !s.unknown {
			// In a stack the value must not have to reach past another.
			ok = m.Shape == Queue || onTop() || u.latest >= instant
		}
	}
	if ok {
		m.outcomes(s, op, min(now, instant), func(t *state) bool { next = t; return false })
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
		if t.count == 0 {
			t.held, t.unknown = sequence.Of[entry]{}, false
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

// clone moves a finished state to the heap. Attempts that fail never get there.
func clone(t state) *state { return &t }

// instants returns those at which it makes a difference to take a step: t's own
// and the later ones, up to now, at which a suitable addition is called.
func (m *lazy) instants(t *state, now int32, suits func(add int32) bool) []int32 {
	instants := []int32{t.now}
	for add := t.called; int(add) < len(m.adds) && m.adds[add].Call <= now; add++ {
		if call := m.adds[add].Call; call > instants[len(instants)-1] && (suits == nil || suits(add)) {
			instants = append(instants, call)
		}
	}
	return instants
}

// waiting yields the additions that are not in at t and are called by now. Of
// spare ones that are alike it yields only the first.
func (m *lazy) waiting(t *state, now int32, suits, yield func(add int32) bool) bool {
	var classes []int32
	offer := func(add int32, spare bool) bool {
		if !suits(add) {
			return true
		}
		if class := m.class(m.adds[add].value); spare {
			if slices.Contains(classes, class) {
				return true
			}
			classes = append(classes, class)
		}
		return yield(add)
	}
	for _, add := range t.open {
		if !offer(add, false) {
			return false
		}
	}
	for add := t.called; int(add) < len(m.adds) && m.adds[add].Call <= now; add++ {
		if !offer(add, false) {
			return false
		}
	}
	for _, add := range t.spare {
		if !offer(add, true) {
			return false
		}
	}
	return true
}

// unclaimed reports whether an addition can go without any operation that
// returned having removed it.
func (m *lazy) unclaimed(add, now int32) bool {
	a := &m.adds[add]
	return m.uses[a.value].adds > m.uses[a.value].takes && a.seen <= now
}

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
		} else if !m.waiting(&u, instant, func(int32) bool { return true }, func(add int32) bool {
			v := u
			m.put(&v, v.enter(add))
			return yield(&v)
		}) {
			return
		}
	}
}

// length lets just as many waiting additions in as make n.
func (m *lazy) length(s *state, t state, n, now int32, yield func(*state) bool) {
	if t.unknown {
		yield(clone(t))
		return
	}
	for _, instant := range m.instants(&t, now, nil) {
		u := m.advance(s, instant)
		if u.count > n {
			return
		}
		waiting := slices.Concat(u.open, u.spare)
		// before reports whether a may go in before the Len and b after it.
		before := func(a, b int) bool {
			x, y := &m.adds[waiting[a]], &m.adds[waiting[b]]
			alike := len(u.open) <= b && b < a && m.class(x.value) == m.class(y.value)
			// A spare one may stand for another, or have come and gone before an unknown state.
			return !alike && (max(a, b) >= len(u.open) || !m.follows(x, y))
		}
		if !m.subsets(len(waiting), int(n-u.count), before, func(in []int) bool {
			v, needed := u, instant == t.now
			for _, i := range in {
				needed = needed || m.adds[waiting[i]].Call == instant
				m.put(&v, v.enter(waiting[i]))
			}
			if !needed {
				return true // an earlier instant did the same
			}
			if len(in) < len(waiting) && v.count > 0 {
				m.put(&v, entry{add: barrier})
			}
			return yield(clone(v))
		}) {
			return
		}
	}
}

// clear removes what is in, and with it any waiting additions that can go.
func (m *lazy) clear(s *state, t state, now int32, yield func(*state) bool) {
	goes := func(add int32) bool { return !m.adds[add].Pending() && m.unclaimed(add, now) }
next:
	for _, instant := range slices.Backward(m.instants(&t, now, goes)) {
		u := m.advance(s, instant)
		for rest := u.held; rest.Len() > 0; rest = rest.Rest() {
			if add := rest.Front().add; add != barrier && !m.unclaimed(add, now) {
				continue next
			}
		}
		waiting := slices.DeleteFunc(slices.Clone(u.open), func(add int32) bool { return !goes(add) })
		for size := len(waiting); size >= 0; size-- {
			if !m.subsets(len(waiting), size, func(int, int) bool { return true }, func(in []int) bool {
				v := u
				for _, i := range in {
					m.put(&v, v.enter(waiting[i]))
				}
				v.gone, v.held, v.count, v.unknown = v.held, sequence.Of[entry]{}, 0, false
				return yield(&v)
			}) {
				return
			}
		}
	}
}

// subsets yields the subsets of 0 to n-1 with the given size in which every
// member may come before every other number. It reports whether it got to the end.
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
