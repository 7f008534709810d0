package sched

// A Strategy picks the schedules of one program.
type Strategy interface {
	// Run runs main under the next schedule.
	Run(m *Machine, main func()) Outcome
	// More reports whether there is another schedule. Call it after each Run.
	More() bool
}

// maxStates caps the table of a Search at about 100 MB. Beyond it, states are
// explored again instead of being remembered.
const maxStates = 1 << 21

// A Search is a depth-first walk over every schedule with a bounded number of
// preemptions (Musuvathi and Qadeer, PLDI 2007), and every answer to Choose.
//
// Its partial-order reduction does not go on from a state that it has been in
// with at least as many preemptions left; see [memory] for what a state is.
// That loses nothing within the bound. Pruning by commuting steps does, because
// the order that is kept may be the one that costs more (Coons, Musuvathi and
// McKinley, OOPSLA 2013).
type Search struct {
	Preemptions int
	Unreduced   bool
	// If Shards is above 1, the search takes only its share of the schedules.
	Shard, Shards int

	path    []node
	options []option // the untried options of all nodes on the path, in order
	depth   int      // how much of the path the current run has followed
	visited map[uint64]visit
	// covered says that whatever can follow in the current run has been seen,
	// and diverged that the run left the path.
	covered, diverged bool
	branched          bool // whether the first run is over
}

// A node is a decision on the current path.
type node struct {
	pick    int
	options int    // where its own begin in Search.options
	trail   uint64 // what the run looked like here
}

// An option is a thread or a value that a node has yet to try.
type option struct {
	pick      int
	left      int    // preemptions after it
	state     uint64 // after it, if predicted
	predicted bool
}

// A visit is the most that a state has been explored with.
type visit struct {
	left int
	free Set // the threads that could move without using any of left
}

// covers reports whether v allows every schedule that w allows.
func (v visit) covers(w visit) bool {
	return v.left > w.left || v.left == w.left && w.free&^v.free == 0
}

// Run implements [Strategy].
//
//go:norace
func (s *Search) Run(m *Machine, main func()) Outcome {
	s.depth = 0
	s.covered = false
	s.diverged = false
	m.Start(main, func(n int) int { return s.value(m, n) })
	for m.Outcome() == Running && !s.diverged {
		if t := s.thread(m); !s.diverged {
			m.Advance(t)
		}
	}
	if s.diverged || s.depth < len(s.path) && m.Panic == nil {
		return Diverged
	}
	return m.Outcome()
}

// follow returns the decision on the path, if the run is still on it.
func (s *Search) follow(trail uint64) (pick int, ok bool) {
	if s.depth == len(s.path) {
		return 0, false
	}
	n := s.path[s.depth]
	s.diverged = s.diverged || n.trail != trail
	if s.diverged {
		return 0, true
	}
	s.depth++
	return n.pick, true
}

// extend adds a node to the path, and reports whether its options are this
// shard's to try. Shards split the schedules by where they leave the first one.
func (s *Search) extend(pick int, trail uint64) bool {
	s.path = append(s.path, node{pick: pick, options: len(s.options), trail: trail})
	s.depth++
	return s.branched || s.Shards <= 1 || s.depth%s.Shards == s.Shard
}

func (s *Search) value(m *Machine, n int) int {
	trail := m.memory.trail + uint64(n)
	if pick, ok := s.follow(trail); ok || s.covered {
		return pick
	}
	if s.extend(0, trail) {
		for v := n - 1; v > 0; v-- {
			s.options = append(s.options, option{pick: v})
		}
	}
	return 0
}

//go:norace
func (s *Search) thread(m *Machine) int {
	trail := m.memory.trail - uint64(m.enabled)
	if pick, ok := s.follow(trail); ok {
		return pick
	}
	free := m.Free()
	left := s.Preemptions - m.Preemptions
	pick := free.First()
	others := m.enabled &^ Only(pick)
	if left == 0 {
		others &= free
	}
	if !s.covered && !s.Unreduced && m.live&(m.live-1) != 0 && m.numbered <= MaxThreads {
		s.covered = !s.enter(m.State(), visit{left, free})
	}
	if s.covered || !s.extend(pick, trail) {
		return pick
	}
	for id := range others.All() {
		o := option{pick: id, left: left}
		if !free.Has(id) {
			o.left--
		}
		o.state, o.predicted = m.stateAfter(m.threads[id])
		s.options = append(s.options, o)
	}
	return pick
}

// enter notes a visit to state, and reports whether it allows anything new.
//
//go:norace
func (s *Search) enter(state uint64, v visit) bool {
	old, ok := s.visited[state]
	if ok && old.covers(v) {
		return false
	}
	if ok && old.left == v.left {
		v.free |= old.free
	}
	if s.visited == nil {
		s.visited = map[uint64]visit{}
	}
	if ok || len(s.visited) < maxStates {
		s.visited[state] = v
	}
	return true
}

// More implements [Strategy].
func (s *Search) More() bool {
	s.branched = true
	for len(s.options) > 0 {
		last := len(s.options) - 1
		o := s.options[last]
		s.options = s.options[:last]
		// Had the step blocked or ended its thread, it could not be in free.
		if old, ok := s.visited[o.state]; ok && o.predicted && old.covers(visit{o.left, Only(o.pick)}) {
			continue
		}
		for s.path[len(s.path)-1].options > last {
			s.path = s.path[:len(s.path)-1]
		}
		s.path[len(s.path)-1].pick = o.pick
		return true
	}
	return false
}
