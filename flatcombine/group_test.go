package flatcombine

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/goroutine"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

// oneByOne is NewBatch for an apply that takes single requests.
func oneByOne[Req, Resp any](apply func(Req) Resp) *Combiner[Req, Resp] {
	return NewBatch(func(reqs []Req, resps []Resp) {
		for i, req := range reqs {
			resps[i] = apply(req)
		}
	})
}

func bothKinds[Req, Resp any](t *testing.T, test func(t *testing.T, newCombiner func(func(Req) Resp) *Combiner[Req, Resp])) {
	t.Run("New", func(t *testing.T) { test(t, New[Req, Resp]) })
	t.Run("NewBatch", func(t *testing.T) { test(t, oneByOne[Req, Resp]) })
}

func TestABatchHoldsAllThatWaitOldestFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate := make(chan struct{})
		callers := map[int]string{}
		var batches [][]int
		sum := 0
		c := NewBatch(func(reqs, resps []int) {
			assert.Equal(t, make([]int, len(reqs)), resps)
			assert.Equal(t, callers[reqs[0]], goroutine.ID(), "no goroutine is started for a batch")
			batches = append(batches, slices.Clone(reqs))
			<-gate
			for i, n := range reqs {
				resps[i] = sum
				sum += n
			}
		})
		log := c.Record(history.NewRecorder(1 << 10))
		got := make([]int, 5)
		for i := range got {
			go func() {
				callers[i+1] = goroutine.ID()
				got[i] = c.Do(i + 1)
			}()
			synctest.Wait()
		}
		close(gate)
		synctest.Wait()
		require.Equal(t, [][]int{{1}, {2, 3, 4, 5}}, batches)
		require.Equal(t, []int{0, 1, 3, 6, 10}, got)
		require.Equal(t, Stats{Batches: 1, Combined: 3}, c.Stats())
		conformance.RequireConfirmed(t, tickets, log.History())
	})
}

func TestAPanicOrGoexitInABatchLeavesNobodyWaiting(t *testing.T) {
	boom := errors.New("boom")
	for _, fault := range []struct {
		do       func()
		panicked any
	}{{func() { panic(boom) }, boom}, {runtime.Goexit, nil}} {
		for size := 1; size <= 3; size++ {
			synctest.Test(t, func(t *testing.T) {
				c := oneByOne(func(f func() any) any { return f() })
				first, release := hold(c, func() {})
				var batch []*caller
				for range size - 1 {
					batch = append(batch, call(c, func() any { return 1 }))
				}
				faulty, fail := hold(c, fault.do)
				release()
				later := call(c, func() any { return 2 })
				fail()
				for _, k := range append(batch, faulty) {
					require.True(t, k.ended.Load())
					require.False(t, k.returned.Load())
					require.Equal(t, fault.panicked, k.panicked)
				}
				require.Equal(t, []any{"held", 2}, []any{first.result, later.result})
				require.Nil(t, c.state.Load())
			})
		}
	}
}

func TestABatchLetsGoOfItsRequestsAndAllocatesNothingAlone(t *testing.T) {
	c := oneByOne(func(p *[64]byte) *[64]byte { return p })
	w := weak.Make(c.Do(new([64]byte)))
	require.True(t, conformance.Collected(func() bool { return w.Value() == nil }))
	require.Zero(t, testing.AllocsPerRun(100, func() { c.Do(nil) }))
	require.PanicsWithValue(t, "flatcombine: nil apply function", func() { NewBatch[int, int](nil) })
}

func TestDoContextGivesUpOnlyBeforeItsRequestIsTakenUp(t *testing.T) {
	bothKinds(t, func(t *testing.T, newCombiner func(func(func() any) any) *Combiner[func() any, any]) {
		synctest.Test(t, func(t *testing.T) {
			c := newCombiner(func(f func() any) any { return f() })
			log := c.Record(history.NewRecorder(1 << 10))
			never := func() any { t.Error("a request that was given up was applied"); return nil }
			early, cancelEarly := context.WithCancel(t.Context())
			late, cancelLate := context.WithCancel(t.Context())
			_, release := hold(c, func() {})
			var gaveUp, waited error
			var result any
			gate := make(chan struct{})
			go func() { _, gaveUp = c.DoContext(early, never) }()
			synctest.Wait()
			go func() { result, waited = c.DoContext(late, func() any { <-gate; return 7 }) }()
			synctest.Wait()
			cancelEarly()
			synctest.Wait()
			require.ErrorIs(t, gaveUp, context.Canceled)

			release()
			cancelLate()
			synctest.Wait()
			close(gate)
			synctest.Wait()
			require.NoError(t, waited)
			require.Equal(t, 7, result)

			_, err := c.DoContext(early, never)
			require.ErrorIs(t, err, context.Canceled)
			require.Nil(t, c.state.Load())
			require.Len(t, log.History().Ops, 2, "what was given up is not in the history")
		})
	})
}

func TestARequestIsAppliedExactlyIfItsErrorIsNil(t *testing.T) {
	const goroutines, n = 8, 300
	bothKinds(t, func(t *testing.T, newCombiner func(func(int) int) *Combiner[int, int]) {
		conformance.OffAndOn(t, func(t *testing.T, rec *history.Recorder) {
			var cancels [goroutines]atomic.Pointer[context.CancelFunc]
			sum := 0
			applied := make([]bool, goroutines*n)
			c := newCombiner(func(id int) int {
				runtime.Gosched()
				if cancel := cancels[id%goroutines].Load(); cancel != nil {
					(*cancel)()
				}
				applied[id] = true
				sum += id
				return sum - id
			})
			log := c.Record(rec)
			succeeded := make([]bool, len(applied))
			conformance.Parallel(t, rec, goroutines, n, func(_ *rand.Rand, id int) {
				ctx, cancel := context.WithCancel(t.Context())
				cancels[id/n].Store(&cancel)
				_, err := c.DoContext(ctx, id)
				succeeded[id] = err == nil
			})
			require.Equal(t, applied, succeeded)
			if rec != nil {
				conformance.RequireConfirmed(t, tickets, log.History())
			}
		})
	})
}
