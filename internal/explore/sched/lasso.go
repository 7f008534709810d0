package sched

import "slices"

// A Lasso is an infinite schedule: Stem, and then Cycle again and again. With
// no Cycle it is a finite one.
type Lasso struct {
	Stem, Cycle []Choice
}

const (
	// minRounds is how often a pattern must have repeated to be a candidate cycle.
	minRounds = 4
	// confirmations makes a cycle outlast by far the limit that raised the
	// suspicion, so that a long bounded loop is not taken for one.
	confirmations = 25
)

// FindLasso looks for a pattern of steps that the second half of the run
// repeats, and returns the schedule that goes on repeating it.
//
// It only proposes. The pattern may be a bounded loop that has yet to end, which is
// for [Machine.Confirm] to find. It misses a cycle that began late or came round
// fewer than minRounds times, and the run then stays a suspicion.
func (m *Machine) FindLasso() (Lasso, bool) {
	// The shortest period of the last n steps is n less their longest border.
	end := len(m.Steps)
	border := make([]int, end/2+1)
	for i, k := 1, 0; i < end/2; i++ {
		for k > 0 && !m.alike(end-1-i, end-1-k) {
			k = border[k]
		}
		if m.alike(end-1-i, end-1-k) {
			k++
		}
		border[i+1] = k
	}
	period := end/2 - border[end/2]
	if period == 0 || period*minRounds > end/2 {
		return Lasso{}, false
	}
	start := end - period
	for start > 0 && m.alike(start-1, start-1+period) {
		start--
	}
	from, to := m.Steps[start].Choice, m.Steps[start+period].Choice
	return Lasso{Stem: slices.Clone(m.Schedule[:from]), Cycle: slices.Clone(m.Schedule[from:to])}, true
}

// alike reports whether steps i and j look the same. Their cells may differ,
// since each round of a cycle may allocate new nodes.
//
//go:norace
func (m *Machine) alike(i, j int) bool {
	a, b := &m.Steps[i], &m.Steps[j]
	return a.shape() == b.shape() && a.Site == b.Site && a.Enabled == b.Enabled && slices.Equal(m.choicesOf(i), m.choicesOf(j))
}

func (m *Machine) choicesOf(step int) []Choice {
	if step+1 == len(m.Steps) {
		return m.Schedule[m.Steps[step].Choice:]
	}
	return m.Schedule[m.Steps[step].Choice:m.Steps[step+1].Choice]
}

// Confirm runs main under l, and reports whether every round of the cycle looks
// like the first: for confirmations times Limit steps, and until every starved
// thread has taken twice Limit. If so it sums up one round.
//
// That round stands for all. Steps that are alike have the same thread, call,
// return and enabled threads, which is all that [Machine.Since] reads of them. A
// thread that is in one operation throughout the first round therefore is so
// throughout every round, and no thread can move in a later one that could not in
// the first. For the same reason each later round is forgotten once it is compared.
//
// This is evidence and not proof. The machine sees no values, and a cycle may
// allocate, so it cannot ask that a state recurs. A loop that counts to a bound
// beyond these lengths, by steps that look alike, is taken for endless. The caller
// who has such loops must raise Limit. With no cycle nothing is assumed: the
// Activity is that of the state which the stem leads to.
func (m *Machine) Confirm(main func(), l Lasso) (Activity, bool) {
	if !m.Replay(main, l.Stem) {
		return Activity{}, false
	}
	from := len(m.Steps)
	if !m.Follow(l.Cycle) {
		return Activity{}, false
	}
	to := len(m.Steps)
	choices := len(m.Schedule)
	a := m.Since(from)
	if to == from {
		return a, m.Panic == nil
	}
	rounds := max(minRounds, confirmations*m.Limit/(to-from))
	for t := range a.Starved.All() {
		rounds = max(rounds, 2*m.Limit/m.stepsOf(t, from))
	}
	for range rounds {
		if !m.Follow(l.Cycle) {
			return a, false
		}
		for i := range to - from {
			if !m.alike(from+i, to+i) {
				return a, false
			}
		}
		m.Steps = m.Steps[:to]
		m.Schedule = m.Schedule[:choices]
	}
	return a, m.Panic == nil
}

// ChoseSince reports whether a thread has called Choose from the given step on.
func (m *Machine) ChoseSince(step int) bool {
	return slices.ContainsFunc(m.Schedule[m.Steps[step].Choice:], func(c Choice) bool { return c < 0 })
}

// stepsOf counts the steps of thread t from the given one on.
func (m *Machine) stepsOf(t, from int) (n int) {
	for i := from; i < len(m.Steps); i++ {
		if m.Steps[i].Thread == t {
			n++
		}
	}
	return n
}

// Activity sums up a stretch of a run that reaches to its present.
type Activity struct {
	Moved, Returned Set
	// Starved is the threads that were in one operation throughout and moved,
	// and Blocked those that were and never could.
	Starved, Blocked Set
	// Frozen and Idle are the threads that could have moved, and did not. Idle
	// ones are between operations, where a client is free to end them.
	Frozen, Idle Set
	// From is the first step of the stretch.
	From int
}

// Since sums up the steps from the given one on.
//
//go:norace
func (m *Machine) Since(step int) Activity {
	a := Activity{From: step}
	var called Set
	could := m.enabled
	for i := range m.Steps[step:] {
		s := &m.Steps[step+i]
		a.Moved |= Only(s.Thread)
		could |= s.Enabled
		if s.Return {
			a.Returned |= Only(s.Thread)
		}
		if s.Call {
			called |= Only(s.Thread)
		}
	}
	stuck := m.busy &^ called
	a.Starved = stuck & a.Moved
	a.Blocked = stuck &^ could
	a.Frozen = (m.busy | m.daemons) & could &^ a.Moved
	a.Idle = could &^ a.Moved &^ a.Frozen
	return a
}
