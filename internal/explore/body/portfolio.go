package body

import "github.com/linpoint/linpoint/internal/explore/sched"

// A portfolio searches every schedule with no preemption, then with one, and so on up to
// the bound. A large body never gets through the first of those, since each thread that
// blocks leaves a free choice. So after a while half the steps go to random runs.
type portfolio struct {
	*search
	bounded  *sched.Search // nil once it has been given up
	seed     int32         // of the bounded search
	samplers []sched.Strategy
	lead     int // how many more steps the bounded search has taken than the samplers
	restarts int
	sampled  bool // the last run
}

const (
	// A body whose schedules have no more steps than this in all is searched without luck.
	headStart = 10_000
	// The first runs may differ from the others, by setting up a package.
	mostRestarts = 3
	mostSeeds    = 64
)

func newPortfolio(s *search) *portfolio {
	p := &portfolio{search: s, bounded: new(sched.Search), seed: s.random.Int32N(1000)}
	s.Bound, s.Seeds = -1, 0
	for changes := 1; changes <= 3; changes++ {
		p.samplers = append(p.samplers, &sched.PCT{Rand: s.random, Changes: changes}, &sched.Walk{Rand: s.random})
	}
	return p
}

// Run implements [sched.Strategy].
func (p *portfolio) Run(m *sched.Machine, main func()) sched.Outcome {
	p.sampled = p.bounded == nil || p.lead > headStart
	if p.sampled {
		m.Seed = p.random.Int32N(1 << 30)
		outcome := p.samplers[p.random.IntN(len(p.samplers))].Run(m, main)
		p.lead -= len(m.Steps)
		return outcome
	}
	m.Seed = p.seed
	if outcome := p.bounded.Run(m, main); outcome != sched.Diverged {
		p.lead += len(m.Steps)
		return outcome
	}
	p.restarts++
	p.bounded = &sched.Search{Preemptions: p.bounded.Preemptions}
	if p.restarts > mostRestarts {
		p.bounded, p.Bound, p.Diverged = nil, -1, true
	}
	return p.Run(m, main)
}

// More implements [sched.Strategy].
func (p *portfolio) More() bool {
	if p.sampled || p.bounded.More() {
		return true
	}
	p.Bound = max(p.Bound, p.bounded.Preemptions)
	next := p.bounded.Preemptions + 1
	if p.Bound == p.Preemptions {
		if !p.m.Seeded {
			return false
		}
		p.Seeds++
		p.seed++
		next = p.Preemptions
	}
	p.bounded = &sched.Search{Preemptions: next}
	return p.Seeds < mostSeeds
}
