package explore_test

import (
	"context"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// searches run each entry point with no budget but ctx, and say why it ended.
var searches = map[string]func(ctx context.Context, s subject) string{
	"Check": func(ctx context.Context, s subject) string {
		return explore.Check(ctx, s, endless, explore.Threads(4, 6)).Reason
	},
	"CheckScenario": func(ctx context.Context, s subject) string {
		return explore.CheckScenario(ctx, s, scenario{Threads: [][]input{{inc}, {inc}}}, explore.Sample(math.MaxInt32)).Reason
	},
	"Infer": func(ctx context.Context, s subject) string {
		return explore.Infer(ctx, s, endless, explore.Threads(4, 6)).Reason
	},
	"Progress": func(ctx context.Context, s subject) string {
		return explore.Progress(ctx, s, endless, explore.Keys(1)).Object[explore.SequentiallyTerminating].Reason
	},
	"Refines": func(ctx context.Context, s subject) string {
		count := func(t *thread) { t.Do(inc) }
		return explore.Refines(ctx, s, []func(*thread){count, count}, endless).Outputs.Reason
	},
}

var endless = explore.Schedules(math.MaxInt32)

func TestAContextEndsASearchInTheMiddleOfARun(t *testing.T) {
	for name, search := range searches {
		ctx, cancel := context.WithCancel(t.Context())
		late := 0
		reason := search(ctx, stateless(func(op *history.Op, x *word, delta int32) {
			for range 5000 {
				x.load(op)
				cancel()
				late++
			}
			x.add(op, delta)
		}))
		assert.Contains(t, reason, "stopped early", name)
		assert.Less(t, late, 2500, "%s: only the calls under way get some steps to return", name)
	}
}

func TestInABubbleADeadlineIsKeptInRealTime(t *testing.T) {
	for name, search := range searches {
		if name == "Progress" {
			continue // a counter has few clients, so it ends by itself
		}
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			defer cancel()
			reason := search(ctx, stateless(func(op *history.Op, x *word, delta int32) { x.add(op, delta) }))
			assert.Contains(t, reason, "stopped early: context deadline exceeded", name)
		})
	}
}

func TestInABubbleAStepMaySleep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sleepy := stateless(func(op *history.Op, x *word, delta int32) {
			sum := x.load(op) + delta
			time.Sleep(time.Minute)
			x.store(op, sum)
		})
		r := explore.CheckScenario(t.Context(), sleepy, scenario{Threads: [][]input{{inc}, {inc}}, Suffix: []input{read}})
		assert.Equal(t, history.Violation, r.Verdict, r)
	})
}
