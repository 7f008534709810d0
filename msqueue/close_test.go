package msqueue

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

func TestAClosedQueueRefusesValuesAndGivesUpItsOwn(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind[int]) {
		for _, held := range []int{0, 1, fewestSlots, 100} {
			q := k.new()
			log := q.Record(history.NewRecorder(1 << 12))
			want := []int(nil)
			for v := range held {
				require.True(t, q.TryEnqueue(v))
				want = append(want, v)
			}
			q.Close()
			q.Close()
			require.False(t, q.TryEnqueue(-1))
			require.PanicsWithValue(t, ErrClosed, func() { q.Enqueue(-1) })
			require.Equal(t, held, q.Len())
			require.Equal(t, held == 0, q.IsEmpty())
			require.Equal(t, want, slices.Collect(q.Consume(t.Context())))

			done, cancel := context.WithCancel(t.Context())
			cancel()
			_, err := q.DequeueWait(done)
			require.Equal(t, ErrClosed, err)
			_, ok := q.Dequeue()
			require.False(t, ok)
			require.Zero(t, q.Len())
			conformance.RequireConfirmed(t, k.spec, log.History())
			require.Panics(t, func() { q.Record(history.NewRecorder(1)) })
		}
	})
}

func TestCloseWakesEveryConsumer(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind[int]) {
		synctest.Test(t, func(t *testing.T) {
			q := k.new()
			errs := make([]error, 10)
			for i := range errs {
				go func() { _, errs[i] = q.DequeueWait(t.Context()) }()
			}
			synctest.Wait()
			q.Close()
			synctest.Wait()
			require.Equal(t, slices.Repeat([]error{ErrClosed}, len(errs)), errs)
		})
	})
}

func TestConsumeRemovesOnlyWhatItYields(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind[int]) {
		q := k.new()
		for v := range 4 {
			q.Enqueue(v)
		}
		for v := range q.Consume(t.Context()) {
			require.Zero(t, v)
			break
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		for v := range q.Consume(ctx) {
			require.Equal(t, 1, v)
			cancel()
		}
		require.Equal(t, 2, q.Len())
	})
}

func TestWhatWasAcceptedBeforeARacingCloseComesOutOnceInOrder(t *testing.T) {
	const producers, consumers, each = 4, 3, 200
	eachKind(t, func(t *testing.T, k kind[int]) {
		conformance.OffAndOn(t, func(t *testing.T, rec *history.Recorder) {
			for round := range 20 {
				q := k.new()
				log := q.Record(rec)
				var got [consumers][]int
				var consuming sync.WaitGroup
				for c := range got {
					consuming.Go(func() { got[c] = slices.Collect(q.Consume(t.Context())) })
				}
				accepted := make([]bool, producers*each)
				conformance.Parallel(t, rec, producers, each, func(_ *rand.Rand, id int) {
					if id == round*each/20 {
						q.Close()
					}
					accepted[id] = q.TryEnqueue(id)
				})
				consuming.Wait()
				for _, values := range got {
					var latest [producers]int
					for _, id := range values {
						assert.True(t, accepted[id], "%d came out twice, or was refused", id)
						assert.GreaterOrEqual(t, id, latest[id/each])
						accepted[id] = false
						latest[id/each] = id
					}
				}
				require.NotContains(t, accepted, true, "a value was lost")
				if rec != nil {
					conformance.RequireConfirmed(t, k.spec, log.History())
				}
			}
		})
	})
}

// An enqueuer and Close each stop at every step, at the start, in the middle and
// at the end of a segment, while the other runs and a consumer drains the queue.
func TestNobodyWaitsForAFrozenEnqueuerOrCloser(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind[int]) {
		for _, held := range []int{0, 1, fewestSlots} {
			for victim := range 2 {
				for step, frozen := 0, true; frozen; step++ {
					q := k.new()
					rec := history.NewRecorder(1 << 10)
					log := q.Record(rec)
					freezer := freeze.New(rec)
					for v := range held {
						q.Enqueue(v)
					}
					var accepted bool
					calls := [2]func(){func() { accepted = q.TryEnqueue(held) }, q.Close}
					g := freezer.Go(freeze.Nth(step), calls[victim])
					frozen = g.Frozen
					calls[1-victim]()
					taken := 0
					for _, ok := q.Dequeue(); ok; _, ok = q.Dequeue() {
						taken++
					}
					conformance.RequireConfirmed(t, k.spec, log.History())
					g.Finish()
					require.Zero(t, q.Len(), "a value went in after Close had returned")
					require.Equal(t, accepted, taken > held)
					conformance.RequireConfirmed(t, k.spec, log.History())
				}
			}
		}
	})
}

func TestARefusedValueStaysTheCallers(t *testing.T) {
	q := NewBounded[*int](1)
	log := history.TrackOwnership(q.Record(history.NewRecorder(1<<8)), history.Pointer[int])
	first, second := new(int), new(int)
	q.Enqueue(first)
	require.False(t, q.TryEnqueue(second))
	q.Dequeue()
	require.NoError(t, q.EnqueueWait(t.Context(), second))
	q.Close()
	require.Panics(t, func() { q.Enqueue(first) })
	require.Equal(t, ErrClosed, q.EnqueueWait(t.Context(), first))
	r := history.Check(t.Context(), spec.Queue[history.Footprint](spec.Capacity(1)), log.History())
	require.Equal(t, history.Linearizable, r.Verdict, r)
}
