package sched

import (
	"iter"
	"math/rand/v2"
	"slices"
)

// A Prober looks for runs in which an operation never returns.
//
// No search with a bound on preemptions meets one, because starving a thread
// takes a preemption in every round. So a probe drives the clients to some state
// by a stem, and then repeats a cycle of bursts for as long as one of them stays
// in its operation.
//
// # Why a confirmed witness is right
//
// A probe only picks among enabled threads and answers to Choose, so whatever it
// does, its run is one that the program has. A witness is Confirmed in two places,
// and neither trusts the probe for more than a schedule:
//
//   - In advance, a thread is inside an operation and is not enabled. Only a step of
//     another thread can change that, so it stays blocked for ever in the run that
//     stops there. The Activity says who else could have moved, from which the
//     caller tells whether stopping there is fair.
//   - In witness, [Machine.Confirm] has run the lasso again from the start. The
//     Activity is that of the new run. Confirm says what that is worth.
//
// A run that only reached the step limit is reported too, but never as Confirmed.
//
// # What the shortcuts can lose
//
// They choose which runs are tried and when one is dropped, so none can make a
// witness. These lose none either:
//
//   - Sweep takes one stem for each [Machine.State]. Stems with the same state leave
//     every thread with the same past, so a cycle does the same after each.
//   - Sweep tries no second answer if no run called Choose, and probe no second run
//     if there is no daemon. Either would repeat the same runs.
//   - stems lengthens no burst that ended early. A longer one ends at the same step.
//
// These can lose one, which is why a property that nothing refutes holds only
// within the bounds that the caller states:
//
//   - Stems have two bursts, of every length only up to denseStems, and end where a
//     client seems to spin. Cycles are made of [Bursts], none longer than maxBurst.
//     Choose gets one answer throughout. Random samples beyond these.
//   - repeat drops a run whose second half so far starves nobody, or only in a way
//     that Wants declines, although it might turn out otherwise later.
//   - No probe begins once Allowance is used up, or Main has failed to end. The
//     caller can see both, and must say so.
type Prober struct {
	M *Machine
	// Main starts the clients with [Machine.Fork], and ends. Rounds gives, for
	// each of them, the number of operations after which it repeats itself.
	Main   func()
	Rounds []int
	// Wants reports whether w would be news, and Found takes it. Both are called
	// with the machine in the state that w describes.
	Wants func(w Witness) bool
	Found func(w Witness)
	// Allowance is how many more steps the probes may take.
	Allowance int
	// Stopped, if set, ends the probes once it has an error.
	Stopped func() error

	Probes    int    // how many have run
	Panic     *Panic // the first, after which none runs
	MainStuck bool   // whether Main failed to end

	clients []client
	answer  int  // to every Choose: 0, or -1 for the highest, or any number modulo n
	chose   bool // whether any run called Choose
}

// A Witness is a run with threads that are Starved or Blocked.
type Witness struct {
	Activity
	// Lasso is set for Found. It has no cycle if the run rests in a blocked state.
	Lasso Lasso
	// Confirmed is false if the run only reached the step limit.
	Confirmed bool
}

// A client is where a thread stands in its round.
type client struct {
	thread       int
	returns, age int // operations that it finished, and steps of the current one
}

// A Burst lets one client run for a while, or until it blocks.
type Burst struct {
	Client int // its index in Prober.Rounds
	// Steps or Writes, if positive, is how many it takes or makes. Otherwise it
	// runs a whole round, back to where the stem left it.
	Steps, Writes int
}

const (
	// maxBurst ends a burst that waits for a write or a return in vain.
	maxBurst = 128
	// A stem tries every length of burst up to denseStems, and then doubles it
	// up to maxStem.
	denseStems, maxStem = 32, 2048
	// firstCheckpoint is when a probe first asks whether going on is of use.
	firstCheckpoint = 256
)

// Bursts returns the kinds of burst that probes use, the whole round first.
func Bursts(client int) []Burst {
	return []Burst{{client, 0, 0}, {client, 1, 0}, {client, 2, 0}, {client, 3, 0}, {client, 0, 1}}
}

// Spent reports whether no more probes will run.
func (p *Prober) Spent() bool {
	return p.Allowance <= 0 || p.Panic != nil || p.MainStuck || p.Stopped != nil && p.Stopped() != nil
}

// Sweep runs each cycle from every state that clients a and b reach with one
// burst each, within their first rounds.
func (p *Prober) Sweep(a, b int, cycles [][]Burst) {
	p.chose = false
	for _, p.answer = range []int{0, -1} {
		visited := map[uint64]bool{}
		for _, order := range [][2]int{{a, b}, {b, a}} {
			for stem := range p.stems(order[0], order[1], visited) {
				for _, cycle := range cycles {
					p.probe(stem, cycle)
				}
			}
		}
		if !p.chose {
			return
		}
	}
}

// stems yields the stems in which first moves and then second, and that lead to
// states not yet visited.
func (p *Prober) stems(first, second int, visited map[uint64]bool) iter.Seq[[]Burst] {
	longer := func(n int) int {
		if n < denseStems {
			return n + 1
		}
		return 2 * n
	}
	return func(yield func([]Burst) bool) {
		for i := 0; i <= maxStem; i = longer(i) {
			for j := 0; j <= maxStem; j = longer(j) {
				stem := []Burst{{Client: first, Steps: i}, {Client: second, Steps: j}}
				whole, ok := p.begin(stem)
				state := p.M.State()
				p.end(ok)
				if whole == 0 || p.Spent() {
					return
				}
				if whole == 1 {
					break
				}
				if !visited[state] && !yield(stem) {
					return
				}
				visited[state] = true
			}
		}
	}
}

// Random runs a probe with a random stem, cycle and answer to Choose.
func (p *Prober) Random(random *rand.Rand) {
	var stem, cycle []Burst
	for range 1 + random.IntN(2*len(p.Rounds)) {
		stem = append(stem, Burst{Client: random.IntN(len(p.Rounds)), Steps: 1 + random.IntN(1<<random.IntN(6))})
	}
	for range 1 + random.IntN(2) {
		for _, c := range random.Perm(len(p.Rounds))[:len(p.Rounds)-random.IntN(len(p.Rounds))*random.IntN(2)] {
			bursts := append(Bursts(c), Burst{Client: c, Steps: 1 + random.IntN(12)})
			cycle = append(cycle, bursts[random.IntN(len(bursts))])
		}
	}
	p.answer = random.IntN(1 << 16)
	p.probe(stem, cycle)
}

// probe runs a cycle with the daemons frozen. If there are any it does so again
// with them moving, since only that is fair.
func (p *Prober) probe(stem, cycle []Burst) {
	p.run(stem, cycle, false)
	if p.M.daemons != 0 {
		p.run(stem, cycle, true)
	}
}

func (p *Prober) run(stem, cycle []Burst, daemons bool) {
	if p.Spent() {
		return
	}
	_, ok := p.begin(stem)
	start := slices.Clone(p.clients)
	p.end(ok && p.repeat(func() (more bool) {
		for _, b := range cycle {
			p.burst(b, start[b.Client])
		}
		if daemons {
			p.takeTurns(0)
		}
		return slices.ContainsFunc(cycle, func(b Burst) bool {
			c := p.clients[b.Client]
			return c.returns == start[b.Client].returns && p.M.live.Has(c.thread)
		})
	}))
}

// begin starts a run and follows stem. It returns how many bursts at the start of
// stem ran whole, and whether the run can go on.
func (p *Prober) begin(stem []Burst) (whole int, ok bool) {
	m := p.M
	m.GuessSpins = false
	m.Start(p.Main, p.choose)
	p.clients = p.clients[:0]
	if !p.repeat(func() bool { return p.takeTurns(Only(0)) && m.live.Has(0) }) || m.live.Has(0) {
		p.MainStuck = true
		return 0, false
	}
	if m.Panic != nil {
		return 0, false // Main may not have started its clients
	}
	for t := range (Set(1<<m.count-2) &^ m.daemons).All() {
		p.clients = append(p.clients, client{thread: t})
	}
	for i, b := range stem {
		c := &p.clients[b.Client]
		n := 0
		// A client that has yielded twice is taken to spin, unless it is the first
		// to move, and so has nobody to wait for.
		spins := func() bool { return m.threads[c.thread].yields >= 2 && (i > 0 || n >= denseStems) }
		for n < b.Steps && c.returns < p.Rounds[b.Client] && !spins() && p.advance(c) != nil {
			n++
		}
		if n == b.Steps && whole == i {
			whole++
		}
	}
	return whole, true
}

// end lets the operations that have begun take turns until they return, which is
// one more probe, and cheaper than abandoning them.
func (p *Prober) end(ok bool) {
	if m := p.M; ok {
		p.repeat(func() bool { return p.takeTurns(m.busy) && m.busy != 0 })
	}
	p.Probes++
	p.Allowance -= len(p.M.Steps)
	if p.Panic == nil {
		p.Panic = p.M.Panic
	}
}

// takeTurns gives one step to each of threads and each daemon, and reports
// whether any could take it.
func (p *Prober) takeTurns(threads Set) (moved bool) {
	for t := range (threads | p.M.daemons).All() {
		moved = p.advance(&client{thread: t}) != nil || moved
	}
	return moved
}

func (p *Prober) choose(n int) int {
	p.chose = true
	return (p.answer + n) % n
}

// advance takes a step of c if it can, and notes who is blocked after it.
//
//go:norace
func (p *Prober) advance(c *client) *Step {
	m := p.M
	if m.Panic != nil || !m.enabled.Has(c.thread) {
		return nil
	}
	s := m.Advance(c.thread)
	c.age++
	if s.Return {
		c.returns++
		c.age = 0
	}
	if m.Panic == nil && m.busy&^m.enabled != 0 {
		if w := (Witness{Activity: m.Since(len(m.Steps)), Confirmed: true}); p.Wants(w) {
			w.Lasso = m.Taken()
			p.Found(w)
		}
	}
	return s
}

// burst runs b. The stem left its client at start.
//
//go:norace
func (p *Prober) burst(b Burst, start client) {
	c := &p.clients[b.Client]
	round := p.Rounds[b.Client]
	returns := c.returns
	writes := 0
	for n := 1; n <= maxBurst; n++ {
		s := p.advance(c)
		if s == nil || n == b.Steps {
			return
		}
		if s.Writes() {
			writes++
		}
		switch {
		case b.Steps > 0:
		case p.M.current.yielded, b.Writes > 0 && (writes == b.Writes || s.Return):
			return
		case b.Writes == 0 && (c.returns-returns > round || c.age == start.age && (c.returns-start.returns)%round == 0):
			return
		}
	}
}

// repeat calls round for as long as it asks for more and some thread moves. It
// reports false if it stopped because the run seemed endless.
func (p *Prober) repeat(round func() (more bool)) bool {
	m := p.M
	from := len(m.Steps)
	for checkpoint := firstCheckpoint; ; {
		if before := len(m.Steps); !round() || len(m.Steps) == before {
			return true
		}
		taken := len(m.Steps) - from
		if taken < checkpoint {
			continue
		}
		w := Witness{Activity: m.Since(from + taken/2)}
		stuck := w.Starved|w.Blocked != 0
		// While Main runs there are no clients, and a run is not dropped for being
		// of no use: every probe needs Main to end.
		switch forked := len(p.clients) > 0; {
		case m.Panic != nil, forked && (!stuck || !p.Wants(w)), !stuck && m.sinceReturn >= m.Limit:
			return false
		case stuck && p.overdue(w.Starved, from):
			p.witness(w)
			return false
		}
		checkpoint = taken + taken/2
	}
}

// overdue reports whether the step limit has passed since the given step, for
// each starved thread by its own count unless the others dwarf it.
func (p *Prober) overdue(starved Set, from int) bool {
	m := p.M
	taken := len(m.Steps) - from
	for t := range starved.All() {
		if m.stepsOf(t, from) < m.Limit && taken < confirmations*m.Limit {
			return false
		}
	}
	return taken >= m.Limit
}

// witness reports the run as a suspicion, and then tries to confirm it.
func (p *Prober) witness(w Witness) {
	m := p.M
	p.Allowance -= len(m.Steps)
	l, periodic := m.FindLasso()
	w.Lasso = m.Taken()
	p.Found(w)
	if !periodic {
		return
	}
	if a, ok := m.Confirm(p.Main, l); ok {
		p.Found(Witness{Activity: a, Lasso: l, Confirmed: true})
	}
}
