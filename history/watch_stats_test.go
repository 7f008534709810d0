package history_test

import (
	"encoding/json"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/msqueue"
)

func TestStatsShowContentionAndTheOldestCall(t *testing.T) {
	inBubble(t, func(t *testing.T, p *puppet) {
		w := watchAsleep(t, spec.Stack[int](), p.Log)
		p.churn(5)
		unlucky := p.start(history.Push, 1)
		for range 3 {
			unlucky.Point("push", &p.cell, 1, 2)
			unlucky.Done(false)
			unlucky.Retry()
		}
		p.point(unlucky, "push")
		p.Return(unlucky, conformance.Output{})
		slow := p.start(history.Pop, 0)
		slow.CAS("help", &p.cell)
		p.Held()
		time.Sleep(500 * time.Millisecond)
		p.churn(2)

		stats := w.Stats()
		require.Equal(t, 16, stats.Operations)
		require.Equal(t, stats.Operations, stats.Checked+stats.Lag)
		require.Equal(t, map[string]history.Contention{"push": {FailedCAS: 3, Retries: 3}}, stats.Sites)
		require.Equal(t, 1, stats.Pending)
		require.Equal(t, &history.Stall{Method: history.Pop, Site: "help", For: 500 * time.Millisecond, Overtaken: 4}, stats.Oldest)
		require.Equal(t, 12, stats.Backlog)
		_, err := json.Marshal(stats)
		require.NoError(t, err)

		slow.Done(true)
		p.Return(slow, conformance.Output{Value: 9, OK: true})
		r := w.Stop()
		require.Equal(t, history.Violation, r.Verdict)
		require.Equal(t, r.Reason, w.Stats().Fault)
	})
}

// collectStalls returns an option that reports stalls of a second, and a way to take those so far.
func collectStalls() (history.Option, func() []string) {
	warnings := make(chan string, 10)
	return history.OnStall(time.Second, func(s history.Stall) { warnings <- s.String() }), func() (stalls []string) {
		synctest.Wait()
		for len(warnings) > 0 {
			stalls = append(stalls, <-warnings)
		}
		return stalls
	}
}

func TestACallStallsOnlyWhileOthersComplete(t *testing.T) {
	inBubble(t, func(t *testing.T, p *puppet) {
		option, stalls := collectStalls()
		w := watchAsleep(t, spec.Stack[int](), p.Log, option)
		p.start(history.Push, -1).Point("push", &p.cell, 1, 2)
		time.Sleep(2 * time.Second)
		require.Empty(t, stalls())

		p.churn(3)
		time.Sleep(time.Second)
		warned := stalls()
		require.Len(t, warned, 1)
		require.Regexp(t, `^Push has not returned at site "push", after 2\S*s in which 6 other operations completed$`, warned[0])

		p.churn(3)
		time.Sleep(2 * time.Second)
		require.Empty(t, stalls())
		require.Equal(t, 1, w.Stats().Stalls)
		require.Equal(t, history.Linearizable, w.Stop().Verdict)
	})
}

func TestAParkedConsumerStallsOnlyBesideAValue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var q msqueue.Queue[int]
		log := q.Record(history.NewRecorder(smallRing))
		option, stalls := collectStalls()
		w := watchAsleep(t, spec.Queue[int](), log, option)
		go q.DequeueWait(t.Context())
		for range 3 {
			time.Sleep(time.Second)
			q.IsEmpty()
		}
		require.Empty(t, stalls())
		require.True(t, w.Stats().Oldest.Parked)

		// An addition that wakes nobody.
		op := log.Call(conformance.Input{Method: history.Enqueue, Value: 1})
		log.Return(op, conformance.Output{})
		time.Sleep(900 * time.Millisecond)
		require.Empty(t, stalls())
		time.Sleep(200 * time.Millisecond)
		warned := stalls()
		require.Len(t, warned, 1)
		require.Contains(t, warned[0], "DequeueWait is parked at site")
		w.Stop()
	})
}
