package flatcombine

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// The calls of the explored subject are a positive number to add with DoContext, and these.
const (
	read   = 0
	cancel = -1
)

// gaveUp is the output of an addition that was cancelled.
const gaveUp = -1

var cancellableTickets = history.Model[int, int, int]{
	Init: func() int { return 0 },
	Step: func(sum, n int, allow func(int, int)) {
		if n != cancel {
			allow(sum+n, sum)
		}
		if n != read {
			allow(sum, gaveUp)
		}
	},
}

// paths names the ways that calls took, by the events of their logs.
func paths(h *history.History[int, int], taken map[string]bool) {
	sites := make([]map[string]bool, len(h.Ops))
	for i := range sites {
		sites[i] = map[string]bool{}
	}
	for _, e := range h.Events {
		if e.Outcome == history.Succeeded || e.Kind == history.EventPark {
			sites[e.Op][e.Site] = true
		} else {
			sites[e.Op]["lost "+e.Site] = true
		}
	}
	for i, did := range sites {
		for path, took := range map[string]bool{
			"looked again":   did["lost acquire"] && did["acquire"],
			"polled":         did["publish"] && !did["await"],
			"parked":         did["await"],
			"served another": did["combine"],
			"inherited":      did["publish"] && did["apply"],
			"was too late":   did["lost withdraw"] && !h.Ops[i].Pending,
			"passed over":    did["lost take"], // a request that was withdrawn
		} {
			if took {
				taken[path] = true
			}
		}
	}
}

func TestTheExplorerTakesEveryPath(t *testing.T) {
	bothKinds(t, func(t *testing.T, newCombiner func(func(int) int) *Combiner[int, int]) {
		t.Parallel()
		taken := map[string]bool{}
		subject := func(survey bool) explore.Subject[int, int] {
			return explore.Subject[int, int]{Spec: cancellableTickets, New: func(rec *history.Recorder) explore.Instance[int, int] {
				sum := 0
				c := newCombiner(func(n int) int { sum += n; return sum - n })
				log := c.Record(rec)
				cancels := history.NewLog[int, int](rec, "cancels")
				ctx, stop := context.WithCancel(context.Background())
				instance := explore.Instance[int, int]{Do: func(n int) int {
					op := cancels.Call(n)
					switch n {
					case read:
						return c.Do(n)
					case cancel:
						op.Store(nil)
						stop()
						return gaveUp
					}
					op.Load(nil) // DoContext looks at ctx
					before, err := c.DoContext(ctx, n)
					if err != nil {
						return gaveUp
					}
					return before
				}}
				if survey {
					instance.Check = func(ctx context.Context) history.Result {
						stop()
						paths(log.History(), taken)
						return history.Check(ctx, tickets, log.History())
					}
				}
				return instance
			}}
		}
		for _, threads := range [][][]int{{{read}, {1}, {cancel}}, {{read}, {1, 2}}, {{read}, {read}, {4}}} {
			for _, survey := range []bool{false, true} {
				r := explore.CheckScenario(t.Context(), subject(survey), explore.Scenario[int]{Threads: threads, Suffix: []int{read}}, explore.Preemptions(3))
				require.Equal(t, history.Linearizable, r.Verdict, r)
			}
		}
		for _, path := range []string{"looked again", "polled", "parked", "served another", "inherited", "was too late", "passed over"} {
			require.True(t, taken[path], "no call %s", path)
		}
	})
}
