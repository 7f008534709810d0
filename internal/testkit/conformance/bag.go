package conformance

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

// A Bag is a stack or a queue. It holds any, so that the suite can put anything in it.
type Bag struct {
	Put      func(any)
	Take     func() (any, bool)
	TakeWait func(context.Context) (any, error)
	Len      func() int
	IsEmpty  func() bool
	Record   func(*history.Recorder) *history.Log[history.Input[any], history.Output[any]]
}

// Bags is the suite for the bags that New makes.
type Bags struct {
	New  func() Bag
	Spec history.Spec[history.Input[any], history.Output[any]]
	LIFO bool
	// Inline says that a value needs no allocation of its own.
	Inline bool
}

// Run runs the suite.
func (s Bags) Run(t *testing.T) {
	t.Run("MatchesASlice", s.matchesASlice)
	t.Run("HoldsValuesOfAnyKind", s.holdsValuesOfAnyKind)
	t.Run("DeliversEachValueOnce", func(t *testing.T) { OffAndOn(t, s.deliversEachValueOnce) })
	t.Run("LetsGoOfRemovedValues", s.letsGoOfRemovedValues)
	t.Run("AllocatesOnlyToAdd", s.allocatesOnlyToAdd)
	t.Run("RecordRefusesAUsedObject", s.recordRefusesAUsedObject)
	t.Run("FrozenGoroutineBlocksNobody", s.frozenGoroutineBlocksNobody)
	t.Run("RandomSchedulesReplay", s.randomSchedulesReplay)
	t.Run("WaitersParkAndAllWake", func(t *testing.T) { synctest.Test(t, s.waitersParkAndAllWake) })
	t.Run("WaitHonoursItsContext", func(t *testing.T) { synctest.Test(t, s.waitHonoursItsContext) })
	t.Run("WaiterPassesOnAWakeUp", func(t *testing.T) { synctest.Test(t, s.waiterPassesOnAWakeUp) })
	t.Run("ValueJustBeforeParkingWakes", func(t *testing.T) { synctest.Test(t, s.valueJustBeforeParkingWakes) })
	t.Run("WaitsInOneBubbleAfterAnother", s.waitsInOneBubbleAfterAnother)
	t.Run("CancellationLosesNoValue", func(t *testing.T) { OffAndOn(t, s.cancellationLosesNoValue) })
}

func (s Bags) matchesASlice(t *testing.T) {
	b := s.New()
	random := rand.New(rand.NewPCG(1, 2))
	var model []any
	for i := range 2000 {
		require.Equal(t, len(model), b.Len())
		require.Equal(t, len(model) == 0, b.IsEmpty())
		if i > 0 && random.IntN(2) == 0 {
			b.Put(i)
			model = append(model, i)
			continue
		}
		v, ok := b.Take()
		require.Equal(t, len(model) > 0, ok)
		if !ok {
			require.Nil(t, v)
			continue
		}
		at := 0
		if s.LIFO {
			at = len(model) - 1
		}
		require.Equal(t, model[at], v)
		model = slices.Delete(model, at, at+1)
	}
}

func (s Bags) holdsValuesOfAnyKind(t *testing.T) {
	b := s.New()
	log := b.Record(history.NewRecorder(1 << 10))
	values := []any{nil, 7, 7, []byte("x"), []byte("x"), t.Name, math.NaN(), map[int]int{1: 2}, new(int)}
	for _, v := range values {
		b.Put(v)
	}
	for range values {
		_, ok := b.Take()
		require.True(t, ok)
	}
	RequireConfirmed(t, s.Spec, log.History())
}

func (s Bags) deliversEachValueOnce(t *testing.T, rec *history.Recorder) {
	const goroutines = 8
	n := 1000
	if rec != nil {
		n = 300 // recorded calls are made to overlap, and cost far more
	}
	b := s.New()
	log := b.Record(rec)
	seen := make([]atomic.Int32, goroutines*n)
	Parallel(t, rec, goroutines, n, func(random *rand.Rand, id int) {
		b.Put(&id) // a plain write that the taker reads, for the race detector
		if random.IntN(4) == 0 {
			assert.Positive(t, b.Len())
			assert.False(t, b.IsEmpty())
		}
		if v, ok := b.Take(); assert.True(t, ok, "empty, though this goroutine has put one more than it took") {
			seen[*v.(*int)].Add(1)
		}
	})
	for id := range seen {
		require.EqualValues(t, 1, seen[id].Load(), "value %d", id)
	}
	if rec != nil {
		h := log.History()
		RequireConfirmed(t, s.Spec, h)
		report := history.Progress(h)
		require.Empty(t, report.OverBound)
		for _, site := range report.Sites {
			require.Zero(t, site.Unexplained, site.Site)
		}
	}
}

func (s Bags) letsGoOfRemovedValues(t *testing.T) {
	b := s.New()
	for range 3 {
		b.Put(new([64]byte))
	}
	for range 3 {
		v, _ := b.Take()
		w := weak.Make(v.(*[64]byte))
		require.True(t, Collected(func() bool { return w.Value() == nil }))
	}
	runtime.KeepAlive(b)
}

func (s Bags) allocatesOnlyToAdd(t *testing.T) {
	b := s.New()
	each := 1
	if s.Inline {
		each = 0
	}
	require.EqualValues(t, each, testing.AllocsPerRun(100, func() { b.Put(nil) }))
	require.Zero(t, testing.AllocsPerRun(200, func() { b.Take(); b.Len(); b.IsEmpty() }))
}

func (s Bags) recordRefusesAUsedObject(t *testing.T) {
	b := s.New()
	b.Put(1)
	require.Panics(t, func() { b.Record(history.NewRecorder(16)) })
}

// The victim stops in turn at every step, and at every stage of every event.
func (s Bags) frozenGoroutineBlocksNobody(t *testing.T) {
	victims := map[string]func(Bag){
		"Put":  func(b Bag) { b.Put(100) },
		"Take": func(b Bag) { b.Take() },
		"Len":  func(b Bag) { b.Len() },
	}
	for name, victim := range victims {
		for prefill := range 3 {
			t.Run(fmt.Sprintf("%s/holding=%d", name, prefill), func(t *testing.T) {
				for step, frozen := 0, true; frozen; step++ {
					b := s.New()
					rec := history.NewRecorder(1 << 9)
					log := b.Record(rec)
					freezer := freeze.New(rec)
					for i := range prefill {
						b.Put(i)
					}
					g := freezer.Go(freeze.Nth(step), func() { victim(b) })
					frozen = g.Frozen
					b.Put(10)
					b.Len()
					for range 1 + step%4 {
						b.Take()
					}
					b.Put(11)
					b.IsEmpty()
					RequireConfirmed(t, s.Spec, log.History())
					g.Finish()
					b.Take()
					RequireConfirmed(t, s.Spec, log.History())
				}
			})
		}
	}
}

// Goroutines are switched at random steps, inside windows as well, and some
// sleep for long.
func (s Bags) randomSchedulesReplay(t *testing.T) {
	for seed := range uint64(40) {
		b := s.New()
		rec := history.NewRecorder(1 << 13)
		random := rand.New(rand.NewPCG(seed, 0))
		log := b.Record(rec)
		freezer := freeze.New(rec)
		calls := []func(){func() { b.Put(random.IntN(3)) }, func() { b.Take() }, func() { b.Len() }, func() { b.IsEmpty() }}
		goroutines := make([]*freeze.Goroutine, 2+random.IntN(5))
		for i := range goroutines {
			goroutines[i] = freezer.Go(freeze.Nth(0), func() {
				for range 30 {
					calls[min(random.IntN(4), random.IntN(4))]()
				}
			})
		}
		for turn := range 300 {
			goroutines[random.IntN(len(goroutines))].RunTo(freeze.Nth(random.IntN(1 + random.IntN(30))))
			if turn%60 == 59 {
				RequireConfirmed(t, s.Spec, log.History())
			}
		}
		for _, g := range goroutines {
			g.Finish()
		}
		RequireConfirmed(t, s.Spec, log.History())
	}
}

func (s Bags) waitersParkAndAllWake(t *testing.T) {
	b := s.New()
	rec := history.NewRecorder(1 << 16)
	log := b.Record(rec)
	got := make([]any, 20)
	var want []any
	for i := range got {
		go func() { got[i], _ = b.TakeWait(t.Context()) }()
	}
	synctest.Wait() // returns only if every waiter sleeps
	for _, p := range history.Progress(log.History()).Pending {
		require.True(t, p.Blocked)
	}
	for i := range got {
		b.Put(i)
		want = append(want, i)
	}
	synctest.Wait()
	require.ElementsMatch(t, want, got)
	RequireConfirmed(t, s.Spec, log.History())
}

func (s Bags) waitHonoursItsContext(t *testing.T) {
	b := s.New()
	ctx, cancel := context.WithCancel(t.Context())
	var err error
	go func() { _, err = b.TakeWait(ctx) }()
	synctest.Wait()
	cancel()
	synctest.Wait()
	require.ErrorIs(t, err, context.Canceled)

	b.Put(1)
	v, err := b.TakeWait(ctx)
	require.NoError(t, err, "a value that is there is returned")
	require.Equal(t, 1, v)
	_, err = b.TakeWait(ctx)
	require.ErrorIs(t, err, context.Canceled)
}

// A channel belongs to the bubble that made it, and one made outside keeps a
// bubble from ever being idle. So an object must keep none between waits.
func (s Bags) waitsInOneBubbleAfterAnother(t *testing.T) {
	b := s.New()
	rec := history.NewRecorder(1 << 10)
	b.Record(rec)
	outside := func() {
		g := freeze.New(rec).Go(freeze.On(seam.Park), func() { _, _ = b.TakeWait(t.Context()) })
		b.Put(1)
		g.Finish()
	}
	inside := func(t *testing.T) {
		go func() {
			synctest.Wait()
			b.Put(1)
		}()
		v, err := b.TakeWait(t.Context())
		require.NoError(t, err)
		require.Equal(t, 1, v)
	}
	synctest.Test(t, inside)
	synctest.Test(t, inside)
	outside()
	synctest.Test(t, inside)
}

// Two waiters have found nothing and are about to park when two values arrive,
// which leave only one token between them.
func (s Bags) waiterPassesOnAWakeUp(t *testing.T) {
	b := s.New()
	rec := history.NewRecorder(1 << 10)
	b.Record(rec)
	freezer := freeze.New(rec)
	var got [2]any
	first := freezer.Go(freeze.On(seam.Park), func() { got[0], _ = b.TakeWait(t.Context()) })
	second := freezer.Go(freeze.On(seam.Park), func() { got[1], _ = b.TakeWait(t.Context()) })
	b.Put(1)
	b.Put(2)
	first.Finish()
	second.Finish() // a lost wake-up is a deadlock, which synctest reports
	require.ElementsMatch(t, []any{1, 2}, got)
}

func (s Bags) valueJustBeforeParkingWakes(t *testing.T) {
	for step, parked := 0, false; !parked; step++ {
		b := s.New()
		rec := history.NewRecorder(1 << 10)
		b.Record(rec)
		var got any
		nth := freeze.Nth(step)
		g := freeze.New(rec).Go(func(s seam.Step) bool {
			parked = s.Access == seam.Park
			return parked || nth(s)
		}, func() { got, _ = b.TakeWait(t.Context()) })
		b.Put(1)
		g.Finish()
		require.Equal(t, 1, got)
	}
}

func (s Bags) cancellationLosesNoValue(t *testing.T, rec *history.Recorder) {
	const rounds = 500
	b := s.New()
	log := b.Record(rec)
	for i := range rounds {
		// The patient waiter must get the value unless the impatient one did.
		var taken atomic.Int32
		var workers sync.WaitGroup
		impatient, cancel := context.WithCancel(t.Context())
		patient, release := context.WithCancel(t.Context())
		for _, ctx := range []context.Context{impatient, patient} {
			workers.Go(func() {
				if _, err := b.TakeWait(ctx); err == nil {
					taken.Add(1)
					release()
				}
			})
		}
		runtime.Gosched()
		workers.Go(cancel)
		b.Put(i)
		workers.Wait()
		release()
		require.EqualValues(t, 1, taken.Load())
		require.True(t, b.IsEmpty())
	}
	if rec != nil {
		RequireConfirmed(t, s.Spec, log.History())
	}
}
