package monitor

// A stackSet is a set of stacks of one height. Equal sets are equal numbers.
type stackSet int32

const (
	noStack    stackSet = iota // the empty set
	emptyStack                 // the set of the empty stack
)

// A fork is the set of the stacks of below with top pushed on them, and of those
// in others, which have greater tops. Forks are the nodes of a sequence decision
// diagram (Loekito, Bailey and Pei, 2010).
type fork struct {
	top           int32
	below, others stackSet
}

// stackSets holds sets of stacks, which share what they have in common.
type stackSets struct {
	forks   []fork
	heights []int32
	numbers map[fork]stackSet
	unions  map[[2]stackSet]stackSet
}

func newStackSets() stackSets {
	return stackSets{make([]fork, 2), make([]int32, 2), map[fork]stackSet{}, map[[2]stackSet]stackSet{}}
}

// bytes returns about how much memory the sets take.
func (s *stackSets) bytes() int64 { return 64*int64(len(s.forks)) + 32*int64(len(s.unions)) }

func (s *stackSets) of(f fork) stackSet {
	set, ok := s.numbers[f]
	if !ok {
		set = stackSet(len(s.forks))
		s.forks = append(s.forks, f)
		s.heights = append(s.heights, s.heights[f.below]+1)
		s.numbers[f] = set
	}
	return set
}

func (s *stackSets) push(set stackSet, top int32) stackSet {
	if set == noStack {
		return noStack
	}
	return s.of(fork{top: top, below: set})
}

// pop returns what lies below top, which may be anyValue, in the stacks that have it.
func (s *stackSets) pop(set stackSet, top int32) (below stackSet) {
	for ; set > emptyStack; set = s.forks[set].others {
		if f := s.forks[set]; f.top == top || top == anyValue {
			below = s.union(below, f.below)
		}
	}
	return below
}

func (s *stackSets) union(a, b stackSet) stackSet {
	a, b = min(a, b), max(a, b)
	if a == noStack || a == b {
		return b
	}
	set, ok := s.unions[[2]stackSet{a, b}]
	if ok {
		return set
	}
	switch f, g := s.forks[a], s.forks[b]; {
	case f.top < g.top:
		set = s.of(fork{f.top, f.below, s.union(f.others, b)})
	case f.top > g.top:
		set = s.of(fork{g.top, g.below, s.union(a, g.others)})
	default:
		set = s.of(fork{f.top, s.union(f.below, g.below), s.union(f.others, g.others)})
	}
	s.unions[[2]stackSet{a, b}] = set
	return set
}

// holds reports whether set has the one stack in single.
func (s *stackSets) holds(set, single stackSet) bool {
	return single != noStack && s.heights[set] == s.heights[single] && s.union(set, single) == set
}

// first returns the set of one stack of set.
func (s *stackSets) first(set stackSet) stackSet {
	if set == emptyStack {
		return set
	}
	f := s.forks[set]
	return s.push(s.first(f.below), f.top)
}
