package scenario

import "slices"

// A Trial runs a candidate. If it fails in the same way as the scenario that is
// being shrunk, the trial returns it, or the part of it that ran, and otherwise nil.
// It reports whether there is time for more.
type Trial func(candidate Scenario) (failing Scenario, more bool)

const (
	// maxForPairs is the largest scenario from which every pair of calls is left out.
	maxForPairs = 10
	// minForRuns is the smallest from which runs of calls are left out before single ones.
	minForRuns = 16
)

// Shrink offers try ever simpler scenarios, beginning with the boldest, until none
// fails or try has had enough, and returns the last that failed. A scenario is
// simpler if it has fewer calls, or else fewer in its threads. Each candidate is
// simpler than the last that failed, so shrinking ends. None is empty.
func Shrink(s Scenario, try Trial) Scenario {
	k := shrinker{s: s, try: try, more: true, shrunk: true}
	for k.shrunk && k.more {
		k.shrunk = false
		k.dropLanes()
		k.halve()
		k.dropRuns(1)
		k.dropPairs()
		k.serialize()
	}
	return k.s
}

// A shrinker goes on from where it is when a candidate fails, since starting over
// would take a long scenario quadratic time.
type shrinker struct {
	s      Scenario // the last that failed
	try    Trial
	more   bool
	shrunk bool // in this pass
}

// offer reports whether the candidate failed, and so is now k.s.
func (k *shrinker) offer(candidate Scenario) bool {
	if !k.more || candidate.Size() == 0 {
		return false
	}
	var failing Scenario
	failing, k.more = k.try(candidate)
	if failing != nil {
		k.s = failing
		k.shrunk = true
	}
	return failing != nil
}

// drop offers the scenario without the calls at the positions that goes accepts.
func (k *shrinker) drop(goes func(at int) bool) {
	if rest := k.s.Without(goes); rest.Size() < k.s.Size() {
		k.offer(rest)
	}
}

func (k *shrinker) dropLanes() {
	for l := len(k.s) - 1; l >= 0; l-- {
		if l < len(k.s) && len(k.s[l]) > 1 {
			k.offer(k.s.Filter(func(lane, _ int) bool { return lane != l }))
		}
	}
}

// halve drops ever shorter runs of calls from a long scenario, and moves them to
// the prefix.
func (k *shrinker) halve() {
	for width := (k.s.Size() + 1) / 2; width > 1 && k.s.Size() >= minForRuns; width = min(width/2, k.s.Size()) {
		k.dropRuns(width)
		for l := 1; l < len(k.s)-1; l++ {
			if width < len(k.s[l]) {
				k.offer(k.s.toPrefix(l, width))
			}
		}
	}
}

func (k *shrinker) dropRuns(width int) {
	for end := k.s.Size(); end > 0 && k.more; end -= width {
		k.drop(func(at int) bool { return end-width <= at && at < end })
	}
}

// dropPairs is for calls that go only together, as a push and the pop that undoes
// it. Of a long scenario it tries a call of the prefix with the first of a later lane.
func (k *shrinker) dropPairs() {
	for i := 0; i < k.s.Size() && k.more; i++ {
		for j := i + 1; j < k.s.Size(); j++ {
			if k.s.Size() <= maxForPairs || i < len(k.s[0]) && k.s.beginsLane(j) {
				k.drop(func(at int) bool { return at == i || at == j })
			}
		}
	}
}

// serialize moves calls out of the threads, since those that need not race are
// easier to follow in the prefix or the suffix.
func (k *shrinker) serialize() {
	for l := 1; l < len(k.s)-1; l++ {
		if len(k.s[l]) > 0 && (k.offer(k.s.toPrefix(l, 1)) || k.offer(k.s.toSuffix(l))) {
			return // fewer calls may now do
		}
	}
}

// beginsLane reports whether the call at a position is the first of its lane.
func (s Scenario) beginsLane(at int) bool {
	for l := 0; at > 0; l++ {
		at -= len(s[l])
	}
	return at == 0
}

// toPrefix returns s with the first n calls of a thread at the end of the prefix.
func (s Scenario) toPrefix(lane, n int) Scenario {
	moved := slices.Clone(s)
	moved[0] = slices.Concat(s[0], s[lane][:n])
	moved[lane] = s[lane][n:]
	return moved.compact()
}

// toSuffix returns s with the last call of a thread at the start of the suffix.
func (s Scenario) toSuffix(lane int) Scenario {
	end := len(s[lane]) - 1
	moved := slices.Clone(s)
	moved[len(s)-1] = slices.Concat(s[lane][end:], s[len(s)-1])
	moved[lane] = s[lane][:end]
	return moved.compact()
}
