package sched

import (
	"math/rand/v2"
	"slices"
)

// A PCT samples schedules by probabilistic concurrency testing (Burckhardt,
// Kothari, Musuvathi and Nagarakatte, ASPLOS 2010). The thread with the highest
// of some random priorities runs, and at Changes random steps drops to the
// lowest. With n threads and k steps, a run finds a bug that needs Changes+1
// orderings with probability at least 1/(n·k^Changes).
//
// At half of the changes, a timer fires instead if there is one.
//
// It never replays, so it suits code that is random in itself.
type PCT struct {
	Rand    *rand.Rand
	Changes int
	Runs    int // how many are left

	length int // the most steps of a run so far at which there was a choice
}

// Run implements [Strategy].
func (p *PCT) Run(m *Machine, main func()) Outcome {
	p.Runs--
	changes := make([]int, p.Changes)
	for i := range changes {
		changes[i] = p.Rand.IntN(p.length + 1)
	}
	var order []int // highest priority first
	at := 0
	m.Start(main, p.Rand.IntN)
	for m.Outcome() == Running {
		for len(order) < m.count {
			order = slices.Insert(order, p.Rand.IntN(len(order)+1), len(order))
		}
		ready := m.notGivingWay()
		rank := slices.IndexFunc(order, ready.Has)
		t := order[rank]
		change := false
		if m.enabled != Only(t) {
			change = slices.Contains(changes, at)
			at++
		}
		if clock := m.clock.thread & m.enabled; change && clock != 0 && p.Rand.IntN(2) == 0 {
			t = clock.First()
			rank = slices.Index(order, t)
		}
		m.Advance(t)
		if change || m.current.yielded {
			order = append(slices.Delete(order, rank, rank+1), t)
		}
	}
	if m.Outcome() != Stalled {
		p.length = max(p.length, at)
	}
	return m.Outcome()
}

// More implements [Strategy].
func (p *PCT) More() bool { return p.Runs > 0 }
