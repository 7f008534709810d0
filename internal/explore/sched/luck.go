package sched

import "math"

// luck is the seed of a run's random numbers.
//
// Each thread has a stream of its own, which it derives from its parent's. So what a
// thread draws does not depend on how others are interleaved with it, and drawing is
// no step.
type luck struct {
	seed      int
	drawn     bool
	following bool // the driver has the seed in its schedule
}

// seeds is how many there are.
const seeds = math.MaxInt32

// Random returns a number that depends only on the seed and on what the caller and its
// ancestors have done. The first call of a run puts the seed in the schedule, as a choice.
func (m *Machine) Random() uint64 {
	if l := &m.luck; !l.drawn && !m.Unwinding() {
		l.seed, l.drawn = int(m.Seed), true
		if l.following {
			l.seed = m.choose(seeds)
		}
		m.Schedule = append(m.Schedule, chosen(l.seed))
		m.Seeded = true
	}
	return mix(uint64(m.luck.seed), m.current.draw())
}

func (t *state) draw() uint64 {
	t.stream++
	return t.stream
}
