package lintest

import (
	"slices"
	"time"

	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/scenario"
)

// shrink looks for a smaller scenario that fails as f does. A candidate may
// fail only rarely, so when none has, all get four times the runs, until that is
// well beyond what failing has taken so far.
func (s *stresser[I, O]) shrink(f *explorer.Failure[I, O]) *explorer.Failure[I, O] {
	const firstRuns, margin = 200, 100
	if f.Kind == explorer.Hang {
		return f
	}
	k := &retrial[I, O]{stresser: s, failure: f, start: realtime.Now(), runs: firstRuns, needed: s.lastOverlapped}
	for ; k.runs <= max(margin*k.needed, firstRuns) && !k.over; k.runs *= 4 {
		for k.followCounterexample() {
		}
		scenario.Shrink(k.failure.Scenario, k.try)
	}
	return k.failure
}

// A retrial runs the candidates of one shrinking under stress.
type retrial[I, O any] struct {
	stresser *stresser[I, O]
	failure  *explorer.Failure[I, O] // the smallest so far
	start    time.Time
	// Of runs with overlap, runs is how many a tiny candidate gets, and needed the
	// most that it has taken one to fail.
	runs, needed int
	over         bool
}

// try is a [scenario.Trial].
func (k *retrial[I, O]) try(candidate scenario.Scenario) (failing scenario.Scenario, more bool) {
	s := k.stresser
	size := k.failure.Scenario.Size()
	limit := max(s.budget, time.Second)
	if size > largeScenario {
		limit = time.Second // it needs its size, and has too many calls to try each
	}
	s.deadline = k.start.Add(limit)
	left := realtime.Until(s.deadline)
	k.over = k.over || left <= 0
	if k.over {
		return nil, false
	}
	if len(candidate.Threads()) == 0 && candidate.Size() == size {
		return nil, true // as one thread it would be no simpler
	}
	candidate = candidate.Threaded()
	if s.Fit(candidate).Size() < candidate.Size() {
		return nil, true
	}
	e := effort{max(k.runs*8/max(candidate.Size(), 8), k.runs/16), min(left, time.Duration(k.runs)*100*time.Microsecond)}
	if len(candidate.Threads()) == 1 {
		e.time = 0
	}
	switch f := s.try(candidate, e); {
	case f == nil:
	case f.Kind == k.failure.Kind:
		k.failure = f
		k.needed = max(k.needed, s.lastOverlapped)
		return f.Scenario, true
	case f.Kind == explorer.Hang:
		k.over = true // each further hang would cost a wait and a goroutine
	}
	return nil, !k.over
}

// followCounterexample leaves out the calls that the checker's explanation does
// without, and reports whether what is left fails.
func (k *retrial[I, O]) followCounterexample() bool {
	f := k.failure
	ce := f.Result.Counterexample
	if ce == nil {
		return false
	}
	// Positions in the scenario are indexes in the history.
	calls := slices.Concat(f.Scenario...)
	later := func(at int) bool { return f.History.Ops[at].Call > f.History.Ops[ce.Stuck].Return }
	otherKey := func(at int) bool {
		return calls[at].Keyed() && calls[at].Arg(scenario.KeyParam) != calls[ce.Stuck].Arg(scenario.KeyParam)
	}
	suffix := len(calls) - len(f.Scenario[len(f.Scenario)-1])
	for _, goes := range []func(at int) bool{
		func(at int) bool { return !slices.Contains(ce.Ops, at) },
		func(at int) bool { return later(at) || otherKey(at) },
		later,
		func(at int) bool { return at != ce.Stuck && at >= suffix },
	} {
		rest := f.Scenario.Without(goes)
		if rest.Size() == 0 || rest.Size() == len(calls) {
			continue
		}
		if failing, _ := k.try(rest); failing != nil {
			return true
		}
	}
	return false
}
