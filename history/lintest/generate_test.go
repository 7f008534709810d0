package lintest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/testkit"
)

// Every choice of methods, roles and capacity is refused, or gives scenarios for
// both stress and the scheduler, in some of which threads race.
func TestEveryCombinationOfOptionsGivesScenariosOrAnError(t *testing.T) {
	testkit.SkipUnderRace(t)
	for _, methods := range [][]scenario.Method{
		{push.Method, pop.Method, peek.Method, length.Method, clearList.Method},
		{add.Method, remove.Method, contains.Method},
		{store.Method, loadAndDelete.Method, compareAndSwap.Method, {Name: "Wait", Role: explore.Consumes, Waits: true}},
	} {
		for choice := range 1 << (len(methods) + 3) {
			tg, opts := new(target[int, int]), []Option{Seed(uint64(choice))}
			all := []Option{SingleProducer(), SingleConsumer(), Capacity(1)}
			for _, m := range methods {
				tg.add(m, nil)
				all = append(all, Without(m.Name))
			}
			for i, opt := range all {
				if choice&(1<<i) != 0 {
					opts = append(opts, opt)
				}
			}
			if _, err := tg.configure(opts); err != nil {
				continue
			}
			var stressed, scheduled []scenario.Scenario
			for g := tg.generator(); len(stressed) < 72; {
				stressed = append(stressed, g.Next())
			}
			for s := range tg.generator().Ascending {
				if scheduled = append(scheduled, s); len(scheduled) == 40 {
					break
				}
			}
			for _, scripts := range [][]scenario.Scenario{stressed, scheduled} {
				require.True(t, slices.ContainsFunc(scripts, func(s scenario.Scenario) bool { return len(s.Threads()) > 1 }), "%+v", tg.config)
			}
		}
	}
}
