package explorer

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/printable"
)

// A family is a kind of scenario, with a budget of its own.
type family struct {
	name        string
	preemptions int
	scenarios   iter.Seq[scenario.Scenario]
}

// families returns the scenarios that Infer explores. Beside those of the most
// general client there are two kinds that a sample of those would rarely hold.
func (k *checker[I, O]) families(c *scenario.Client) (list []family) {
	random := rand.New(rand.NewPCG(k.Seed, 0))
	for _, s := range k.shapesOr([]scenario.Shape{shape(2, 1), shape(2, 2), shape(3, 1)}) {
		list = append(list, family{fmt.Sprintf("of size %v", s), k.Preemptions, c.Scenarios(s, random, k.ctx.Err)})
	}
	if k.Shapes != nil {
		return list
	}
	return append(list,
		family{"of one call against three updates", min(k.Preemptions, 1), c.Interruptions(random, k.eachChanges, k.ctx.Err)},
		// Two calls meet on a contended path only after both have lost to a third.
		family{"of three updates at once", k.Preemptions + 1, c.Contenders().Scenarios(shape(3, 1), random, k.ctx.Err)})
}

// eachChanges reports whether every one of calls changes the state, if they run
// in order and have their usual outcomes. It gives the benefit of the doubt if
// the specification does not list outcomes.
func (k *checker[I, O]) eachChanges(calls []scenario.Call) bool {
	spec := history.ModelOf(k.Spec)
	st := stepper.New(spec.Step, spec.Accept, spec.Match)
	states := map[int]any{}
	partOf := spec.Partition()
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
func (k *checker[I, O]) exploreFamilies(explore func(p scenario.Scenario, limit int) error) error {
	c, err := k.client(k.Methods)
	if err != nil {
		return err
	}
	var covered []string
	for _, f := range k.families(c) {
		k.Preemptions = f.preemptions
		before := k.result
		cut := ""
		for p := range f.scenarios {
			err = explore(p, before.Schedules+2*min(k.Budget, math.MaxInt/4))
			if err == errEnough && k.failure == nil {
				err = nil
				cut = ", the last cut short"
			}
			if err != nil || k.result.Schedules-before.Schedules >= k.Budget {
				break
			}
		}
		effort := "every schedule"
		if k.Samples > 0 || k.sampled {
			effort = "random schedules"
		}
		covered = append(covered, fmt.Sprintf("%s with at most %s of %s %s%s",
			effort, printable.Plural(f.preemptions, "preemption"), printable.Plural(k.result.Scenarios-before.Scenarios, "scenario"), f.name, cut))
		k.result.Bounds = strings.Join(covered, "; ")
		if err := cmp.Or(err, k.runner.Stopped()); err != nil {
			return err
		}
	}
	return nil
}
