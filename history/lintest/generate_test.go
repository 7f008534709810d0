package lintest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/explore"
)

// Every choice of methods, roles and capacity is refused, or gives scenarios for
// both stress and the scheduler, in some of which threads race.
func TestEveryCombinationOfOptionsGivesScenariosOrAnError(t *testing.T) {
	for _, methods := range [][]method{
		{push.method, pop.method, peek.method, length.method, clearList.method},
		{add.method, remove.method, contains.method},
		{store.method, loadAndDelete.method, compareAndSwap.method, {name: "Wait", role: explore.Consumes, waits: true}},
	} {
		for choice := range 1 << (len(methods) + 3) {
			tg, opts := new(target[int, int]), []Option{Seed(uint64(choice))}
			all := []Option{SingleProducer(), SingleConsumer(), Capacity(1)}
			for _, m := range methods {
				tg.add(m, nil)
				all = append(all, Without(m.name))
			}
			for i, opt := range all {
				if choice&(1<<i) != 0 {
					opts = append(opts, opt)
				}
			}
			if _, err := tg.configure(opts); err != nil {
				continue
			}
			var stressed, scheduled []script
			for g := tg.generator(); len(stressed) < 72; {
				stressed = append(stressed, g.next())
			}
			for s := range tg.generator().ascending {
				if scheduled = append(scheduled, s); len(scheduled) == 40 {
					break
				}
			}
			for _, scripts := range [][]script{stressed, scheduled} {
				require.True(t, slices.ContainsFunc(scripts, func(s script) bool { return len(s.threads()) > 1 }), "%+v", tg.config)
			}
		}
	}
}

func TestTheLargestCapacityDropsNoCall(t *testing.T) {
	s, err := parseScript("thread: Push(1) thread: Push(2)", []*method{&push.method})
	require.NoError(t, err)
	require.Equal(t, s, (&config{capacity: math.MaxInt}).fit(s))
}

func TestMethodsOfOneNameAreAllScheduled(t *testing.T) {
	first, second := &method{name: "Do"}, &method{name: "Do"}
	offered := 0
	for s := range newGenerator([]*method{first, second}, config{}).ascending {
		threads := s.threads()
		if script(threads).size() == 2 && threads[0][0].method == second && threads[1][0].method == second {
			return
		}
		offered++
		require.Less(t, offered, 12, "the second never races with itself among the pairs")
	}
}
