package sched

import (
	"math/bits"
	"math/rand/v2"
)

// A Walk samples schedules by switching threads at random. It reaches what takes more
// switches than a [PCT] makes, though with no bound on the odds. Each run draws how
// often it switches, and whether timers fire early.
type Walk struct {
	Rand *rand.Rand
}

// Run implements [Strategy].
func (w *Walk) Run(m *Machine, main func()) Outcome {
	switching, early := 1<<w.Rand.IntN(4), w.Rand.IntN(2) == 0
	m.Start(main, w.Rand.IntN)
	for m.Outcome() == Running {
		among := m.Free()
		if w.Rand.IntN(switching) == 0 {
			among = m.notGivingWay()
			if early && w.Rand.IntN(4) == 0 {
				among |= m.clock.thread & m.enabled
			}
		}
		for range w.Rand.IntN(bits.OnesCount64(uint64(among))) {
			among &= among - 1
		}
		m.Advance(among.First())
	}
	return m.Outcome()
}

// More implements [Strategy].
func (w *Walk) More() bool { return true }
