package catalog_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/hsystack"
	"github.com/linpoint/linpoint/msqueue"
)

// The first release printed these schedules for code that is built on a structure
// and goes wrong only on one of its contended paths. They replay as long as the
// structure can still take the steps that it took then.
func TestSchedulesSavedOnContendedPathsReplay(t *testing.T) {
	for _, c := range []struct {
		name     string
		new      func(*history.Recorder) (faulty func(thread int) bool)
		schedule string
	}{
		{"two batches", func(rec *history.Recorder) func(int) bool {
			c := flatcombine.New(func(int) int { return 0 })
			c.Record(rec)
			return func(int) bool { c.Do(0); return c.Stats().Batches == 2 }
		}, "v1:run:/0/1/2/:0.1.3x3.1x3.3.2x3.1x4.2"},
		{"an elimination", func(rec *history.Recorder) func(int) bool {
			s := new(hsystack.Stack[int])
			s.Record(rec)
			return func(int) bool { s.Push(0); s.Pop(); s.Pop(); return s.Stats().Eliminations > 0 }
		}, "v1:run:/0/1/:0.1.2x4.1x3.2x5.1x5"},
		{"two waiters", func(rec *history.Recorder) func(int) bool {
			q := new(msqueue.Queue[int])
			q.Record(rec)
			waiting := 0
			return func(thread int) bool {
				if thread == 0 {
					before := waiting
					q.Enqueue(before)
					q.Enqueue(before)
					return false
				}
				q.IsEmpty()
				waiting++
				before, _ := q.DequeueWait(context.Background())
				return before == 2
			}
		}, "v1:run:/0/1/2/:0.3x4.2x4.1x16.2x9.3x6"},
	} {
		subject := explore.Subject[int, bool]{
			Spec: history.Model[int, int, bool]{
				Init: func() int { return 0 },
				Step: func(_, _ int, allow func(int, bool)) { allow(0, false) },
			},
			New: func(rec *history.Recorder) explore.Instance[int, bool] {
				return explore.Instance[int, bool]{Do: c.new(rec)}
			},
		}
		scenario := explore.Scenario[int]{Threads: [][]int{{0}, {1}, {2}}}
		r := explore.CheckScenario(t.Context(), subject, scenario, explore.Replay(c.schedule))
		require.Equal(t, history.Violation, r.Verdict, "%s: %v", c.name, r)
	}
}
