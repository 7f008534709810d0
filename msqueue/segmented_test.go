package msqueue

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

func cancelled(t *testing.T) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	return ctx
}

func TestASlowEnqueuerLosesItsSlotAndKeepsItsValue(t *testing.T) {
	q := new(Segmented[*[64]byte])
	rec := history.NewRecorder(1 << 8)
	log := q.Record(rec)
	q.Enqueue(nil)
	q.Dequeue()
	v := new([64]byte)
	slow := freeze.New(rec).Go(freeze.Before("enqueue"), func() { q.Enqueue(v) })
	_, ok := q.Dequeue()
	require.False(t, ok)
	slow.Finish()
	lost := &q.head.Load().slots[1]
	require.Equal(t, spoiled, lost.state.Load())
	require.Nil(t, lost.value)
	got, _ := q.Dequeue()
	require.Same(t, v, got)
	conformance.RequireConfirmed(t, spec.Queue[*[64]byte](), log.History())
}

// The windows of the enqueuers all overlap, so only their tickets order them.
func TestSleepersReplayInTheOrderOfTheirTickets(t *testing.T) {
	q := new(Segmented[int])
	rec := history.NewRecorder(1 << 13)
	log := q.Record(rec)
	freezer := freeze.New(rec)
	var sleepers []*freeze.Goroutine
	for v := range 100 {
		sleepers = append(sleepers, freezer.Go(freeze.Before("enqueue"), func() { q.Enqueue(v) }))
	}
	for _, g := range slices.Backward(sleepers) {
		g.Finish()
	}
	for v := range sleepers {
		got, _ := q.Dequeue()
		require.Equal(t, v, got)
	}
	conformance.RequireConfirmed(t, spec.Queue[int](), log.History())
}

func TestSegmentsGrowAndAreLetGo(t *testing.T) {
	var q Segmented[int]
	q.Enqueue(0)
	first := weak.Make(q.tail.Load())
	require.Len(t, first.Value().slots, fewestSlots)
	const n = 100_000
	allocations := testing.AllocsPerRun(1, func() {
		for v := range n {
			q.Enqueue(v)
			q.Dequeue()
		}
	})
	require.Less(t, allocations, n/500.0)
	require.True(t, conformance.Collected(func() bool { return first.Value() == nil }))
	require.Equal(t, 1, q.Len())
}

func TestValuesOfAnySize(t *testing.T) {
	var signals Segmented[struct{}]
	var pages Segmented[[segmentBytes]byte]
	for i := range 3 * fewestSlots {
		signals.Enqueue(struct{}{})
		pages.Enqueue([segmentBytes]byte{byte(i)})
	}
	require.Equal(t, 3*fewestSlots, signals.Len())
	for i := range 3 * fewestSlots {
		page, _ := pages.Dequeue()
		require.EqualValues(t, i, page[0])
	}
}

// Enqueuers are frozen after their draw and thawed at random, so that spoiled
// slots lie all over the queue.
func TestABoundedQueueIsFullExactlyAtItsCapacity(t *testing.T) {
	for _, capacity := range []int{1, 3, 40} {
		q := NewBounded[int](capacity)
		rec := history.NewRecorder(1 << 15)
		random := rand.New(rand.NewPCG(1, 2))
		log := q.Record(rec)
		freezer := freeze.New(rec)
		require.Equal(t, capacity, q.Cap())
		held, refusals := 0, 0
		put := func() {
			ok := q.TryEnqueue(random.Int())
			assert.Equal(t, held < capacity, ok)
			if ok {
				held++
			} else {
				refusals++
			}
		}
		for range 1000 {
			switch random.IntN(5) {
			case 0, 1:
				if _, ok := q.Dequeue(); ok {
					held--
				}
			case 2:
				slow := freezer.Go(freeze.Before("enqueue"), put)
				require.Equal(t, held, q.Len())
				slow.Finish()
			default:
				put()
			}
		}
		require.Positive(t, refusals)
		conformance.RequireConfirmed(t, spec.Queue[int](spec.Capacity(capacity)), log.History())
	}
	require.PanicsWithValue(t, "msqueue: NewBounded with capacity 0; it must be positive", func() { NewBounded[int](0) })
}

func TestAProducerWaitsForRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := NewBounded[int](1)
		log := q.Record(history.NewRecorder(1 << 10))
		require.NoError(t, q.EnqueueWait(cancelled(t), 1), "there is room")
		require.ErrorIs(t, q.EnqueueWait(cancelled(t), -1), context.Canceled)

		go q.Enqueue(2)
		synctest.Wait()
		require.Equal(t, 1, q.Len())
		q.Dequeue()
		synctest.Wait()
		require.Equal(t, 1, q.Len())

		impatient, cancel := context.WithCancel(t.Context())
		var gaveUp, refused error
		go func() { gaveUp = q.EnqueueWait(impatient, -1) }()
		go func() { refused = q.EnqueueWait(t.Context(), -1) }()
		go assert.PanicsWithValue(t, ErrClosed, func() { q.Enqueue(-1) })
		synctest.Wait()
		cancel()
		synctest.Wait()
		require.ErrorIs(t, gaveUp, context.Canceled)
		q.Close()
		synctest.Wait()
		require.Equal(t, ErrClosed, refused)
		require.Equal(t, []int{2}, slices.Collect(q.Consume(t.Context())))
		conformance.RequireConfirmed(t, spec.Queue[int](spec.Capacity(1)), log.History())
	})
}

func TestDequeueBatchTakesWhatIsThere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const capacity = 3 * fewestSlots
		q := NewBounded[int](capacity)
		batch := make([]int, capacity-1)
		log := q.Record(history.NewRecorder(1 << 12))
		n, err := q.DequeueBatch(cancelled(t), batch)
		require.Zero(t, n)
		require.ErrorIs(t, err, context.Canceled)
		var want []int
		for v := range capacity + 3 {
			go q.Enqueue(v)
			synctest.Wait()
			want = append(want, v)
		}
		n, _ = q.DequeueBatch(t.Context(), nil)
		require.Zero(t, n)
		n, _ = q.DequeueBatch(t.Context(), batch)
		require.Equal(t, want[:len(batch)], batch[:n], "across a segment's end")
		synctest.Wait()
		q.Close()
		n, err = q.DequeueBatch(t.Context(), batch)
		require.NoError(t, err)
		require.ElementsMatch(t, want[len(batch):], batch[:n], "the producers that waited got in")
		_, err = q.DequeueBatch(t.Context(), batch)
		require.Equal(t, ErrClosed, err)
		conformance.RequireConfirmed(t, spec.Queue[int](spec.Capacity(capacity)), log.History())
	})
}

func TestABatchThatLosesItsRaceTakesNothingTwice(t *testing.T) {
	for step, frozen := 0, true; frozen; step++ {
		q := new(Segmented[int])
		rec := history.NewRecorder(1 << 9)
		log := q.Record(rec)
		for v := range 5 {
			q.Enqueue(v)
		}
		batch := make([]int, 4)
		n := 0
		g := freeze.New(rec).Go(freeze.Nth(step), func() { n, _ = q.DequeueBatch(t.Context(), batch) })
		frozen = g.Frozen
		other, _ := q.Dequeue()
		conformance.RequireConfirmed(t, spec.Queue[int](), log.History())
		g.Finish()
		require.ElementsMatch(t, []int{0, 1, 2, 3, 4}, append(batch[:n], other))
		require.True(t, slices.IsSorted(batch[:n]))
		conformance.RequireConfirmed(t, spec.Queue[int](), log.History())
	}
}

func TestAPipelineThroughASmallQueueLosesNothing(t *testing.T) {
	const producers, each, capacity = 4, 300, 5
	conformance.OffAndOn(t, func(t *testing.T, rec *history.Recorder) {
		q := NewBounded[int](capacity)
		log := q.Record(rec)
		var got [3][]int
		var consuming sync.WaitGroup
		for c := range got {
			consuming.Go(func() {
				batch := make([]int, 1+2*c)
				for n, err := 0, error(nil); err == nil; {
					n, err = q.DequeueBatch(t.Context(), batch)
					got[c] = append(got[c], batch[:n]...)
					assert.LessOrEqual(t, q.Len(), capacity)
				}
			})
		}
		conformance.Parallel(t, rec, producers, each, func(_ *rand.Rand, id int) { q.Enqueue(id) })
		q.Close()
		consuming.Wait()
		all := slices.Concat(got[:]...)
		slices.Sort(all)
		require.Len(t, all, producers*each)
		require.Len(t, slices.Compact(all), producers*each)
		if rec != nil {
			conformance.RequireConfirmed(t, spec.Queue[int](spec.Capacity(capacity)), log.History())
		}
	})
}
