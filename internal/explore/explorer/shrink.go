package explorer

import (
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// These bound the schedules that shrinking spends on one candidate and on all.
const (
	candidateRuns = 20_000
	shrinkRuns    = 300_000
)

// shrink replaces k.failure by one of the same kind with fewer operations, then
// fewer of them in parallel, then fewer preemptions.
func (k *checker[I, O]) shrink() {
	k.m.Trace = false
	runs := 0
	scenario.Shrink(k.failure.prog.scenario, func(candidate scenario.Scenario) (failing scenario.Scenario, more bool) {
		if k.refail(candidate, k.Preemptions, &runs) {
			failing = candidate
		}
		return failing, runs < shrinkRuns && k.runner.Stopped() == nil
	})
	for preemptions := 0; preemptions < k.failure.Preemptions && k.runner.Stopped() == nil; preemptions++ {
		k.refail(k.failure.prog.scenario, preemptions, new(int))
	}
}

// refail searches p for a failure like k.failure, and takes it in its place.
func (k *checker[I, O]) refail(p scenario.Scenario, preemptions int, runs *int) bool {
	old := k.failure
	prog := k.compile(p, false)
	try := func(newStrategy func() sched.Strategy) error {
		limit := *runs + candidateRuns
		return k.search(prog, newStrategy, func() error {
			*runs++
			if *runs >= limit {
				return errEnough
			}
			return nil
		})
	}
	err := try(func() sched.Strategy { return k.exhaustive(preemptions) })
	if k.failure == old && err != nil && preemptions == k.Preemptions {
		_ = try(k.sampler) // the search was cut short; an error only means no smaller failure
	}
	if k.failure.Kind != old.Kind {
		k.failure = old
	}
	return k.failure != old
}
