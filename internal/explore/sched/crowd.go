package sched

import (
	"fmt"
	"slices"
)

// A crowd is the threads of a run beyond MaxThreads.
//
// A Set has room for MaxThreads, so the number by which drivers know a thread is a seat.
// A new thread takes that of one which has ended, or sends a daemon to the bench. One
// on the bench that can move gets the seat of one that cannot, or that has yielded. So
// a driver chooses among the first MaxThreads threads that can move, and nobody starves.
type crowd struct {
	numbered int       // how many threads the run has started
	bench    []*thread // in the order in which they are to come back
	spare    []*thread // without a body
}

// mostBenched keeps a loop of go statements from filling the memory.
const mostBenched = 10_000 - MaxThreads

// vacate returns a seat for a new thread.
func (m *Machine) vacate() int {
	m.Crowded = true
	id, ok := m.ended()
	if !ok {
		movable := m.live & m.daemons &^ m.clock.thread &^ Only(m.current.id)
		if movable == 0 || len(m.bench) == mostBenched {
			m.Abort(fmt.Errorf("one run has more than %d goroutines at once", MaxThreads+len(m.bench)))
		}
		if blocked := movable &^ m.enabled; blocked != 0 {
			movable = blocked
		}
		id = movable.First()
	}
	newcomer := new(thread)
	if n := len(m.spare); n > 0 {
		newcomer, m.spare = m.spare[n-1], m.spare[:n-1]
	}
	m.seat(newcomer, id)
	return id
}

// ended returns a seat whose thread has ended, if there is one.
func (m *Machine) ended() (id int, ok bool) {
	for id := range (^m.live).All() {
		if m.threads[id].parent == nil {
			return id, true
		}
	}
	return 0, false
}

// seat puts t in the place of another thread.
func (m *Machine) seat(t *thread, id int) {
	old := m.threads[id]
	if m.live.Has(id) {
		m.bench = append(m.bench, old)
	} else {
		m.spare = append(m.spare, old)
	}
	old.forked = true // if it has just moved, t is not to carry on for it
	m.threads[id] = t
	t.id, t.next.Thread, t.givesWayTo = id, id, 0
	m.daemons &^= Only(id)
	m.guarded &^= Only(id)
}

// reseat brings back from the bench the threads that can move, as far as there are seats.
func (m *Machine) reseat() {
	for i := 0; i < len(m.bench); {
		id, ok := m.ended()
		if !ok {
			movable := m.live & m.daemons &^ m.clock.thread
			idle := movable &^ m.enabled
			if idle == 0 && m.current.yielded && m.threads[m.current.id] == m.current {
				idle = movable & Only(m.current.id)
			}
			if idle == 0 {
				return
			}
			id = idle.First()
		}
		for i < len(m.bench) && m.bench[i].ready != nil && !m.bench[i].ready() {
			i++
		}
		if i == len(m.bench) {
			return
		}
		t := m.bench[i]
		m.bench = slices.Delete(m.bench, i, i+1)
		yielder := m.enabled.Has(id)
		m.seat(t, id)
		m.live |= Only(id)
		m.daemons |= Only(id)
		m.enabled |= Only(id)
		if t.ready != nil {
			m.guarded |= Only(id)
		}
		if yielder {
			t.givesWayTo = m.current.givesWayTo // or this seat would always be the one to move
			return
		}
	}
}

// clearBench ends the threads on the bench.
func (m *Machine) clearBench() {
	for _, t := range m.bench {
		m.current = t
		if t.started {
			m.unwind(t)
		}
	}
	m.spare = append(m.spare, m.bench...)
	m.bench = m.bench[:0]
}

// A Leftover is a thread that has not ended.
type Leftover struct {
	Next    Step
	Origin  *Place // where it was started, if the machine is tracing
	Blocked bool
}

// Leftovers returns the threads that have not ended, in the order in which they started.
func (m *Machine) Leftovers() (left []Leftover) {
	for id := range (m.live &^ m.clock.thread).All() {
		left = append(left, Leftover{m.threads[id].next, m.threads[id].origin, !m.enabled.Has(id)})
	}
	for _, t := range m.bench {
		left = append(left, Leftover{t.next, t.origin, t.ready != nil && !t.ready()})
	}
	slices.SortFunc(left, func(a, b Leftover) int { return a.Next.Number - b.Next.Number })
	return left
}
