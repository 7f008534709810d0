package explore

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

// A family is a kind of scenario, with a budget of its own.
type family struct {
	name        string
	preemptions int
	plans       iter.Seq[plan]
}

// families returns the scenarios that Infer explores. Beside those of the most
// general client there are two kinds that a sample of those would rarely hold.
func (k *checker[I, O]) families(c *client) (list []family) {
	random := rand.New(rand.NewPCG(k.seed, 0))
	shapes := k.shapes
	if !k.shaped {
		shapes = []shape{{2, 1}, {2, 2}, {3, 1}}
	}
	for _, s := range shapes {
		list = append(list, family{fmt.Sprintf("of size %v", s), k.preemptions, c.scenarios(s, random, k.ctx.Err)})
	}
	if k.shaped {
		return list
	}
	// Two calls meet on a contended path only after both have lost to a third.
	contenders := *c
	contenders.all, contenders.prefixes = c.core, c.prefixes[len(c.prefixes)-1:]
	return append(list,
		family{"of one call against three updates", min(k.preemptions, 1), k.interruptions(c, random)},
		family{"of three updates at once", k.preemptions + 1, contenders.scenarios(shape{3, 1}, random, k.ctx.Err)})
}

// interruptions yields scenarios in which one call runs against three that each
// change the state. Three can make an answer true and false again, and move the
// ground from under the call.
func (k *checker[I, O]) interruptions(c *client, random *rand.Rand) iter.Seq[plan] {
	return func(yield func(plan) bool) {
		const maxMisses = 10_000 // draws in a row that give nothing new
		seen := map[string]bool{}
		for misses := 0; misses < maxMisses && k.ctx.Err() == nil; misses++ {
			updates := []call{pick(random, c.core), pick(random, c.core), pick(random, c.core)}
			p := c.plan(pick(random, c.prefixes), [][]call{updates, {pick(random, c.all)}}, nil)
			if name := fmt.Sprint(p); !seen[name] {
				if seen[name] = true; k.eachChanges(slices.Concat(p[0], p[1])) {
					if misses = 0; !yield(p) {
						return
					}
				}
			}
		}
	}
}

// eachChanges reports whether every one of calls changes the state, if they run
// in order and have their usual outcomes. It gives the benefit of the doubt if
// the specification does not list outcomes.
func (k *checker[I, O]) eachChanges(calls []call) bool {
	spec := history.ModelOf(k.Spec)
	st := stepper.New(spec.Step, spec.Accept, spec.Match)
	states, partOf := map[int]any{}, spec.Partition()
	for _, c := range calls {
		in := k.input(c)
		part := partOf(in)
		if _, ok := states[part]; !ok {
			states[part] = spec.Init()
		}
		outcomes := st.Next(states[part], in, nil)
		if part < 0 || len(outcomes) == 0 {
			return true
		}
		if spec.Equal(outcomes[0], states[part]) {
			return false
		}
		states[part] = outcomes[0]
	}
	return true
}

// exploreFamilies calls explore for each scenario of Infer, with the count of
// schedules at which it is to give up and return errEnough.
func (k *checker[I, O]) exploreFamilies(explore func(p plan, limit int) error) error {
	c, err := k.client(func(Method[I]) bool { return true })
	if err != nil {
		return err
	}
	var covered []string
	for _, f := range k.families(c) {
		k.preemptions = f.preemptions
		start, scenarios, cut := k.result.Schedules, k.result.Scenarios, ""
		for p := range f.plans {
			if err = explore(p, start+2*min(k.budget, math.MaxInt/4)); err == errEnough && k.fault == nil {
				err, cut = nil, ", the last cut short"
			}
			if err != nil || k.result.Schedules-start >= k.budget {
				break
			}
		}
		effort := "every schedule"
		if k.samples > 0 || k.sampled {
			effort = "random schedules"
		}
		covered = append(covered, fmt.Sprintf("%s with at most %s of %s %s%s",
			effort, plural(f.preemptions, "preemption"), plural(k.result.Scenarios-scenarios, "scenario"), f.name, cut))
		k.result.Bounds = strings.Join(covered, "; ")
		if err = cmp.Or(err, k.stopped()); err != nil {
			return err
		}
	}
	return nil
}
