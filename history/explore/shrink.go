package explore

import (
	"iter"
	"slices"

	"github.com/linpoint/linpoint/internal/explore/sched"
)

// These bound the schedules that shrinking spends on one candidate and on all.
const (
	candidateRuns = 20_000
	shrinkRuns    = 300_000
)

// shrink replaces k.fault by one of the same kind with fewer operations, then
// fewer of them in parallel, then fewer preemptions.
func (k *checker[I, O]) shrink() {
	k.m.Trace = false
	runs := 0
	for smaller := true; smaller; {
		smaller = false
		for p := range simpler(k.fault.prog.plan) {
			if runs >= shrinkRuns || k.stopped() != nil {
				break
			}
			if smaller = k.refail(p, k.preemptions, &runs); smaller {
				break
			}
		}
	}
	for preemptions := 0; preemptions < k.fault.preemptions && k.stopped() == nil; preemptions++ {
		k.refail(k.fault.prog.plan, preemptions, new(int))
	}
}

// refail searches p for a fault like k.fault, and takes it in its place.
func (k *checker[I, O]) refail(p plan, preemptions int, runs *int) bool {
	old, prog := k.fault, k.compile(p, false)
	try := func(newStrategy func() sched.Strategy) error {
		limit := *runs + candidateRuns
		return k.search(prog, newStrategy, func() error {
			if *runs++; *runs >= limit {
				return errEnough
			}
			return nil
		})
	}
	err := try(func() sched.Strategy { return k.exhaustive(preemptions) })
	if k.fault == old && err != nil && preemptions == k.preemptions {
		_ = try(k.sampler) // the search was cut short; an error only means no smaller fault
	}
	if k.fault.kind != old.kind {
		k.fault = old
	}
	return k.fault != old
}

// simpler yields the plans that are one step simpler than p, boldest first.
func simpler(p plan) iter.Seq[plan] {
	last := len(p) - 1
	return func(yield func(plan) bool) {
		offer := func(change func(q plan)) bool {
			q := p.clone()
			change(q)
			threads := slices.DeleteFunc(q.threads(), func(calls []call) bool { return len(calls) == 0 })
			q = slices.Concat(q[:1], threads, q[last:])
			return len(slices.Concat(q...)) == 0 || yield(q)
		}
		for i := last; i >= 0; i-- {
			if len(p[i]) > 1 && !offer(func(q plan) { q[i] = nil }) {
				return
			}
		}
		for i := last; i >= 0; i-- {
			for j := len(p[i]) - 1; j >= 0; j-- {
				if !offer(func(q plan) { q[i] = slices.Delete(q[i], j, j+1) }) {
					return
				}
			}
		}
		// A call that adds often goes only together with the one that takes.
		for i := range p[0] {
			for j := 1; j <= last; j++ {
				if len(p[j]) > 0 && !offer(func(q plan) { q[0], q[j] = slices.Delete(q[0], i, i+1), q[j][1:] }) {
					return
				}
			}
		}
		for i := 1; i < last; i++ {
			end := len(p[i]) - 1
			if end < 0 {
				continue
			}
			if !offer(func(q plan) { q[0], q[i] = append(q[0], q[i][0]), q[i][1:] }) ||
				!offer(func(q plan) { q[last], q[i] = slices.Insert(q[last], 0, q[i][end]), q[i][:end] }) {
				return
			}
		}
	}
}
