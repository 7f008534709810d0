package lintest

import (
	"iter"
	"slices"
	"time"

	"github.com/linpoint/linpoint/internal/explore/realtime"
)

// shrink looks for a smaller scenario that fails as f does. A candidate may
// fail only rarely, so when none has, all get four times the runs, until that is
// well beyond what failing has taken so far.
func (s *stresser[I, O]) shrink(f *failure[I, O]) *failure[I, O] {
	const firstEffort, margin = 200, 100 // runs with overlap, for a tiny scenario
	start := realtime.Now()
	for runs, took := firstEffort, f.overlapped; runs <= max(margin*took, firstEffort) && f.kind != hangs; {
		before := f
		for candidate := range smaller(&f) {
			limit := max(s.budget, time.Second)
			if f.script.size() > largeScenario {
				limit = time.Second // it needs its size, and has too many calls to try each
			}
			s.deadline = start.Add(limit)
			left := realtime.Until(s.deadline)
			if left <= 0 {
				return f
			}
			if candidate = candidate.threaded(); candidate.size() == 0 || s.fit(candidate).size() < candidate.size() {
				continue
			}
			e := effort{max(runs*8/max(candidate.size(), 8), runs/16), min(left, time.Duration(runs)*100*time.Microsecond)}
			if len(candidate.threads()) == 1 {
				e.time = 0
			}
			switch g := s.try(candidate, e); {
			case g == nil:
			case g.kind == f.kind:
				f, took = g, max(took, g.overlapped)
			case g.kind == hangs:
				return f // each further hang would cost a wait and a goroutine
			}
		}
		if f == before {
			runs *= 4
		}
	}
	return f
}

// smaller yields scenarios that are simpler than that of *f, boldest first. It
// goes on from the new *f if the caller replaces it.
func smaller[I, O any](f **failure[I, O]) iter.Seq[script] {
	return func(yield func(script) bool) {
		// without offers the scenario less the calls at the positions that drop
		// accepts, if there are any.
		without := func(drop func(at int, c call) bool) bool {
			s, at := (*f).script, -1
			rest := s.filter(func(l, i int) bool { at++; return !drop(at, s[l][i]) })
			return rest.size() == s.size() || yield(rest)
		}
		if ce := (*f).result.Counterexample; ce != nil {
			// Positions in the script are indexes in the history.
			ops := (*f).history.Ops
			stuck, culprit := ops[ce.Stuck], slices.Concat((*f).script...)[ce.Stuck]
			start := *f
			for _, drop := range []func(int, call) bool{
				func(at int, _ call) bool { return !slices.Contains(ce.Ops, at) },
				func(at int, c call) bool {
					return ops[at].Call > stuck.Return || c.keyed() && c.arg(keyParam) != culprit.arg(keyParam)
				},
				func(at int, _ call) bool { return ops[at].Call > stuck.Return },
				func(at int, _ call) bool {
					return at != ce.Stuck && at >= len(ops)-len(start.script[len(start.script)-1])
				},
			} {
				if *f == start && !without(drop) {
					return
				}
			}
		}
		for width := ((*f).script.size() + 1) / 2; width > 0; width = min(width/2, (*f).script.size()) {
			for end := (*f).script.size(); end > 0; end -= width {
				if !without(func(at int, _ call) bool { return end-width <= at && at < end }) {
					return
				}
			}
			// Calls that need not race are easier to follow in the prefix.
			for l := 1; l < len((*f).script)-1; l++ {
				if s := slices.Clone((*f).script); width < len(s[l]) {
					s[0], s[l] = slices.Concat(s[0], s[l][:width]), s[l][width:]
					if !yield(s) {
						return
					}
				}
			}
		}
		// Some calls go only in pairs, as a push and the pop that undoes it.
		const maxForPairs = 10
		for i := 0; i < (*f).script.size() && (*f).script.size() <= maxForPairs; i++ {
			for j := i + 1; j < (*f).script.size(); j++ {
				if !without(func(at int, _ call) bool { return at == i || at == j }) {
					return
				}
			}
		}
	}
}
