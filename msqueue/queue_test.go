package msqueue

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

func TestEveryMethodHelpsALaggingTail(t *testing.T) {
	for name, helper := range map[string]func(*Queue[int]){
		"Enqueue": func(q *Queue[int]) { q.Enqueue(2) },
		"Dequeue": func(q *Queue[int]) { q.Dequeue() },
		"Len":     func(q *Queue[int]) { q.Len() },
	} {
		t.Run(name, func(t *testing.T) {
			q := new(Queue[int])
			rec := history.NewRecorder(1 << 8)
			log := q.Record(rec)
			g := freeze.New(rec).Go(freeze.Before("swing"), func() { q.Enqueue(1) })
			require.NotNil(t, q.tail.Load().next.Load(), "the tail lags")
			helper(q)
			require.Nil(t, q.tail.Load().next.Load(), "the tail is last again")
			g.Finish()
			require.Nil(t, q.tail.Load().next.Load())
			conformance.RequireConfirmed(t, spec.Queue[int](), log.History())
		})
	}
}

func TestLenRereadsAHeadThatMoved(t *testing.T) {
	for step, frozen := 0, true; frozen; step++ {
		q := new(Queue[int])
		rec := history.NewRecorder(1 << 8)
		q.Record(rec)
		q.Enqueue(0)
		var n int
		g := freeze.New(rec).Go(freeze.Nth(step), func() { n = q.Len() })
		frozen = g.Frozen
		for i := range 3 {
			q.Dequeue()
			q.Enqueue(i)
		}
		g.Finish()
		require.Equal(t, 1, n)
	}
}

func TestLenSurvivesIndexOverflow(t *testing.T) {
	var q Queue[int]
	start(nil, &q.head, &q.tail).index = math.MaxUint - 1
	for i := range 4 {
		q.Enqueue(i)
	}
	require.Equal(t, 4, q.Len())
}

func TestSleepersInTheirWindowsReplay(t *testing.T) {
	q := new(Queue[int])
	rec := history.NewRecorder(1 << 13)
	log := q.Record(rec)
	freezer := freeze.New(rec)
	var sleepers []*freeze.Goroutine
	for i := range 100 {
		sleepers = append(sleepers, freezer.Go(freeze.After("enqueue"), func() { q.Enqueue(i) }))
	}
	for i := range sleepers {
		sleepers[len(sleepers)-1-i].Finish()
	}
	for i := range sleepers {
		v, _ := q.Dequeue()
		require.Equal(t, i, v)
	}
	conformance.RequireConfirmed(t, spec.Queue[int](), log.History())
}

func TestIsLinearizable(t *testing.T) {
	lintest.Queue(t, func() *Queue[int] { return new(Queue[int]) }, lintest.Budget(300*time.Millisecond))
}
