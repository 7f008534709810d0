package lintest

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/goroutine"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/same"
)

const noOverlap = "no operations overlapped, so this says nothing about concurrency"

// A stresser races goroutines through scenarios and checks what they did.
type stresser[I, O any] struct {
	*target[I, O]
	crew       crew
	checkLimit time.Duration // for one history
	// Work that is under way at the deadline is dropped. It is zero while there
	// is none.
	deadline  time.Time
	pace      time.Duration // how long a call took in the last batch
	identical func(a, b O) bool
	lasting   func(O) bool
	tally
	lastOverlapped int // the runs with overlap in the last call of try
}

// A tally counts runs.
type tally struct {
	runs, overlapped, undecided int
	reason                      string // why the last undecided one was
}

// An effort says how long to stay with one scenario: until it has had enough
// runs with overlap, or the time is up.
type effort struct {
	overlapped int
	time       time.Duration
}

// minCheckLimit is the least time that the check of a history gets.
const minCheckLimit = 50 * time.Millisecond

// maxFruitless is how many scenarios are tried, whatever the budget, for one
// run that can be decided.
const maxFruitless = 20

// stress spends the budget on the user's own scenarios, or else on generated ones.
func (tg *target[I, O]) stress(t testing.TB, own []scenario.Scenario) (passed bool) {
	t.Helper()
	s := tg.stresser()
	defer s.crew.dismiss()
	g := tg.generator()
	scenarios := 0
	deadline := realtime.Now().Add(tg.budget)
	// On a loaded machine the first checks may all run out of time.
	nothingYet := func() bool { return s.undecided == s.runs && scenarios < maxFruitless && len(own) == 0 }
	for ; scenarios < len(own) || nothingYet() || realtime.Now().Before(deadline); scenarios++ {
		if s.runs > s.undecided && scenarios >= len(own) {
			s.deadline = deadline
		}
		var next scenario.Scenario
		e := effort{overlapped: 200, time: 2 * time.Millisecond}
		if len(own) > 0 {
			next = own[scenarios%len(own)]
			e = effort{1 << 20, min(tg.budget, time.Second) / 10}
			s.checkLimit = max(tg.budget, 10*time.Second)
		} else {
			next = g.Next()
		}
		undecided := s.undecided
		if f := s.try(next, e); f != nil {
			found := fmt.Sprintf("Found after %d runs, with lintest.Seed(%d).", s.runs, tg.seed)
			if len(own) > 0 {
				found = fmt.Sprintf("Found after %d runs of the given scenario.", s.runs)
			}
			tg.fail(t, s.shrink(f), found)
			return false
		}
		if s.undecided > undecided {
			g.Moderate()
		}
	}
	if s.undecided == s.runs {
		t.Errorf("lintest: inconclusive: no run could be decided: %s", s.reason)
		return false
	}
	what := fmt.Sprintf("%d scenarios (seed %d)", scenarios, tg.seed)
	if len(own) > 0 {
		what = "the given scenarios"
	}
	tg.logf(t, "no violation in %d runs of %s; operations overlapped in %d", s.runs, what, s.overlapped)
	if s.undecided > 0 {
		tg.logf(t, "%d of the runs could not be decided: %s", s.undecided, s.reason)
	}
	if s.overlapped == 0 {
		tg.logf(t, "%s (GOMAXPROCS is %d)", noOverlap, runtime.GOMAXPROCS(0))
	}
	return true
}

func (tg *target[I, O]) stresser() *stresser[I, O] {
	return &stresser[I, O]{
		target: tg, pace: firstBatchTime, crew: crew{hangAfter: tg.hangAfter},
		identical: same.Identical[O]().Equal, lasting: same.SelfContained[O](),
		checkLimit: min(max(tg.budget/20, minCheckLimit), time.Second),
	}
}

// firstBatchTime bounds the first batch of a scenario, which is sized by a guess.
const firstBatchTime = 10 * time.Millisecond

// late reports whether the deadline has passed.
func (s *stresser[I, O]) late() bool { return !s.deadline.IsZero() && realtime.Until(s.deadline) <= 0 }

// try runs one scenario, at least once unless it is late, and returns the first
// failure. Its history has an operation for each call of its scenario, in the same order.
func (s *stresser[I, O]) try(sc scenario.Scenario, e effort) *explorer.Failure[I, O] {
	const batchTime, batchRuns = time.Millisecond, 256
	inputs := scenario.Map(sc, s.input)
	passed := map[uint64][]outcome[I, O]{}
	var span time.Duration
	start := realtime.Now()
	before := s.overlapped
	defer func() { s.lastOverlapped = s.overlapped - before }()
	affordable := int(firstBatchTime / max(s.pace, 1))
	runs := max(min(min(affordable, 256)/sc.Size(), 32), 1)
	for batches := 1; ; batches++ {
		began := realtime.Now()
		b := newBatch[I, O](sc, inputs, runs, span)
		if f := s.execute(b); f != nil || b.stop.Load() {
			return f
		}
		s.pace = realtime.Since(began) / time.Duration(runs*sc.Size())
		undecided := s.undecided
		for r := range b.runs {
			if f := s.judge(outcome[I, O]{b, r}, passed); f != nil || s.undecided > undecided || s.late() {
				return f
			}
		}
		// The first batch only measures the span that the delays are to cover.
		if s.overlapped-before >= e.overlapped || batches > 2 && realtime.Since(start) >= e.time {
			return nil
		}
		span = min(b.slowest(), 10*batchTime)
		runs = int(min(max(time.Duration(runs)*batchTime/max(realtime.Since(began), 1), 1), batchRuns, time.Duration(8*runs)))
	}
}

// execute runs a batch, and returns a failure if it crashes or hangs. At the
// deadline it stops the batch, which is then of no use.
func (s *stresser[I, O]) execute(b *batch[I, O]) *explorer.Failure[I, O] {
	// In a scenario of the user's, one call may wait for another that is yet to begin.
	stoppable := len(s.scenarios) == 0 && !s.deadline.IsZero()
	deadline := s.deadline
	progress := func() int64 {
		if stoppable && realtime.Until(deadline) <= 0 {
			b.stop.Store(true)
		}
		return b.progress()
	}
	threads := len(b.scenario.Threads())
	for _, phase := range []struct {
		firstLane, lanes int
		job              func(worker int)
	}{
		{0, 1, func(int) { b.prepare(s.new) }},
		{1, threads, func(worker int) { b.race(1 + worker) }},
		{1 + threads, 1, func(int) { b.finish() }},
	} {
		crashed, hung := s.crew.do(phase.lanes, phase.job, progress)
		if crashed == nil && !hung {
			continue
		}
		b.stop.Store(true)
		defer s.crew.dismiss()
		if hung {
			return s.hang(b, phase.firstLane, phase.lanes)
		}
		f := &explorer.Failure[I, O]{Kind: explorer.Panic, Reason: crashed.text, Notes: []string{crashed.stack}}
		r, _ := b.inFlight(phase.firstLane + crashed.worker)
		f.History, f.Scenario = b.history(min(r, len(b.runs)-1))
		return f
	}
	return nil
}

// hang describes the earliest run of b in which one of the given lanes is stuck.
func (s *stresser[I, O]) hang(b *batch[I, O], firstLane, lanes int) *explorer.Failure[I, O] {
	f := &explorer.Failure[I, O]{Kind: explorer.Hang, Reason: fmt.Sprintf("hang: no operation returned for %v", s.hangAfter)}
	first := len(b.runs) - 1
	for l := firstLane; l < firstLane+lanes; l++ {
		if r, ok := b.inFlight(l); ok || lanes == 1 {
			first = min(first, r)
		}
	}
	f.History, f.Scenario = b.history(first)
	stacks := goroutine.Stacks()
	for _, op := range f.History.Ops {
		if op.Pending {
			f.Notes = append(f.Notes, fmt.Sprintf("%v is in flight:\n%s", op.Input, stacks[s.crew.workers[op.Thread].id]))
		}
	}
	if len(f.Notes) == 0 {
		f.Notes = append(f.Notes, "Making or closing the object is in flight:\n"+stacks[s.crew.workers[0].id])
	}
	if s.Capacity == 0 && stuckAdding(f) {
		f.Notes = append(f.Notes, "If the object is bounded, and waits when it is full, give lintest.Capacity.")
	}
	return f
}

// An outcome is a finished run.
type outcome[I, O any] struct {
	*batch[I, O]
	run int
}

// judge checks a run, unless it repeats one that passed. A tiny scenario has
// few outcomes, and running it costs less than checking it.
func (s *stresser[I, O]) judge(o outcome[I, O], passed map[uint64][]outcome[I, O]) *explorer.Failure[I, O] {
	const maxAlike, maxOrders = 16, 4096
	s.runs++
	if o.overlapped(o.run) {
		s.overlapped++
	}
	var order uint64
	for l := range o.lanes {
		stamps, _ := o.lanes[l].of(o.run)
		for _, stamp := range stamps {
			order = order*1099511628211 + uint64(stamp)
		}
	}
	if slices.ContainsFunc(passed[order], func(p outcome[I, O]) bool { return s.alike(o, p) }) {
		return nil
	}
	h, _ := o.history(o.run)
	limit := s.checkLimit
	if !s.deadline.IsZero() {
		limit = min(limit, max(realtime.Until(s.deadline), minCheckLimit))
	}
	switch result := checkWithin(limit, s.spec, h); result.Verdict {
	case history.Linearizable:
		if len(passed[order]) < maxAlike && len(passed) < maxOrders {
			passed[order] = append(passed[order], o)
		}
	case history.Inconclusive:
		s.undecided++
		s.reason = result.Reason
	default:
		return &explorer.Failure[I, O]{Kind: explorer.NotLinearizable, Reason: result.Reason, Scenario: o.scenario, History: h, Result: result}
	}
	return nil
}

func (s *stresser[I, O]) alike(a, b outcome[I, O]) bool {
	for l := range a.lanes {
		aStamps, aOutputs := a.lanes[l].of(a.run)
		bStamps, bOutputs := b.lanes[l].of(b.run)
		if !slices.Equal(aStamps, bStamps) || !slices.EqualFunc(aOutputs, bOutputs, s.interchangeable) {
			return false
		}
	}
	return true
}

// interchangeable reports whether the specification must judge two outputs alike.
// One of the user's may compare addresses, and what an output refers to may have
// changed since it was judged.
func (s *stresser[I, O]) interchangeable(a, b O) bool {
	if s.match != nil {
		return s.match(a, b)
	}
	return s.identical(a, b) && s.lasting(a)
}
