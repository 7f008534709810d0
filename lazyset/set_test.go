package lazyset

import (
	"bytes"
	"cmp"
	"iter"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

type set[K any] interface {
	Add(K) bool
	Remove(K) bool
	Contains(K) bool
	Len() int
	All() iter.Seq[K]
	Record(*history.Recorder) *history.Log[history.Input[K], history.Output[K]]
}

// eachKind runs test on all four types.
func eachKind[K cmp.Ordered](t *testing.T, test func(t *testing.T, newSet func() set[K])) {
	t.Run("Set", func(t *testing.T) { test(t, func() set[K] { return new(Set[K]) }) })
	t.Run("FuncSet", func(t *testing.T) { test(t, func() set[K] { return NewFunc(cmp.Compare[K]) }) })
	t.Run("SkipSet", func(t *testing.T) { test(t, func() set[K] { return new(SkipSet[K]) }) })
	t.Run("FuncSkipSet", func(t *testing.T) { test(t, func() set[K] { return NewSkipFunc(cmp.Compare[K]) }) })
}

func TestMatchesAMap(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		s := newSet()
		model := map[int]bool{}
		random := rand.New(rand.NewPCG(1, 2))
		for range 3000 {
			k := random.IntN(200) - 100
			require.Equal(t, model[k], s.Contains(k))
			if random.IntN(2) == 0 {
				require.Equal(t, !model[k], s.Add(k))
				model[k] = true
			} else {
				require.Equal(t, model[k], s.Remove(k))
				delete(model, k)
			}
			require.Equal(t, len(model), s.Len())
		}
		keys := slices.Sorted(maps.Keys(model))
		require.Equal(t, keys, slices.Collect(s.All()))
		if s, ok := s.(interface{ From(int) iter.Seq[int] }); ok {
			for k := -101; k <= 100; k++ {
				at, _ := slices.BinarySearch(keys, k)
				require.True(t, slices.Equal(keys[at:], slices.Collect(s.From(k))), "from %d", k)
			}
		}
		for k := range s.All() {
			require.Equal(t, keys[0], k)
			break
		}
	})
}

func TestNoKeyIsReserved(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[float64]) {
		s := newSet()
		log := s.Record(history.NewRecorder(1 << 10))
		keys := []float64{math.NaN(), math.Inf(-1), -math.MaxFloat64, 0, math.MaxFloat64, math.Inf(1)}
		for _, k := range slices.Backward(keys) {
			require.False(t, s.Contains(k))
			require.True(t, s.Add(k))
			require.False(t, s.Add(k))
		}
		require.False(t, s.Add(math.Copysign(0, -1)))
		require.Zero(t, slices.Compare(keys, slices.Collect(s.All())))
		for _, k := range keys {
			require.True(t, s.Remove(k))
		}
		require.Zero(t, s.Len())
		conformance.RequireConfirmed(t, spec.Set[float64](), log.History())
	})
}

func TestKeysNeedNotBeComparable(t *testing.T) {
	for _, s := range []set[[]byte]{NewFunc(bytes.Compare), NewSkipFunc(bytes.Compare)} {
		log := s.Record(history.NewRecorder(1 << 8))
		require.True(t, s.Add(nil))
		require.True(t, s.Add([]byte("a")))
		require.True(t, s.Remove([]byte("a")))
		require.True(t, s.Contains([]byte{}))
		conformance.RequireConfirmed(t, spec.SetFunc(bytes.Compare), log.History())
	}
	require.Panics(t, func() { NewFunc[int](nil) })
}

func TestConcurrentUpdatesBalance(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		conformance.OffAndOn(t, func(t *testing.T, rec *history.Recorder) {
			const stable = 8 // never removed
			s := newSet()
			log := s.Record(rec)
			var balance [17]atomic.Int32
			s.Add(stable)
			balance[stable].Add(1)
			conformance.Parallel(t, rec, 8, 500, func(random *rand.Rand, _ int) {
				switch k, n := random.IntN(len(balance)), random.IntN(10); {
				case n < 4 && s.Add(k):
					balance[k].Add(1)
				case n >= 4 && n < 8 && k != stable && s.Remove(k):
					balance[k].Add(-1)
				case n == 8:
					s.Contains(k)
					assert.True(t, s.Contains(stable))
				case n == 9:
					keys := slices.Collect(s.All())
					assert.IsIncreasing(t, keys)
					assert.Contains(t, keys, stable)
				}
			})
			var want []int
			for k := range balance {
				require.Contains(t, []int32{0, 1}, balance[k].Load())
				if balance[k].Load() == 1 {
					want = append(want, k)
				}
			}
			require.Equal(t, want, slices.Collect(s.All()))
			require.Len(t, want, s.Len())
			if rec != nil {
				conformance.RequireConfirmed(t, spec.Set[int](), log.History())
			}
		})
	})
}

func TestUpdateRetriesWhenValidationFails(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		for _, c := range []struct {
			name          string
			victim, other func(set[int]) bool
			result        bool
			want          []int
		}{
			{"add after a removed node", func(s set[int]) bool { return s.Add(4) }, func(s set[int]) bool { return s.Remove(3) }, true, []int{1, 4}},
			{"add before a new node", func(s set[int]) bool { return s.Add(4) }, func(s set[int]) bool { return s.Add(5) }, true, []int{1, 3, 4, 5}},
			{"remove after a removed node", func(s set[int]) bool { return s.Remove(3) }, func(s set[int]) bool { return s.Remove(1) }, true, nil},
			{"remove twice", func(s set[int]) bool { return s.Remove(3) }, func(s set[int]) bool { return s.Remove(3) }, false, []int{1}},
		} {
			s := newSet()
			rec := history.NewRecorder(1 << 10)
			log := s.Record(rec)
			freezer := freeze.New(rec)
			s.Add(1)
			s.Add(3)
			var result bool
			g := freezer.Go(freeze.On(seam.Lock), func() { result = c.victim(s) })
			require.True(t, c.other(s), c.name)
			g.Finish()
			require.Equal(t, c.result, result, c.name)
			require.Equal(t, c.want, slices.Collect(s.All()), c.name)
			h := log.History()
			require.Positive(t, h.Ops[2].Retries, c.name)
			conformance.RequireConfirmed(t, spec.Set[int](), h)
		}
	})
}

func TestContainsOnlyReadsAndPassesLockedNodes(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		s := newSet()
		rec := history.NewRecorder(1 << 10)
		log := s.Record(rec)
		freezer := freeze.New(rec)
		s.Add(1)
		s.Add(2)
		remover := freezer.Go(freeze.Before("unlink"), func() { s.Remove(1) })
		var found [2]bool
		reader := freezer.Go(func(s seam.Step) bool { return s.Access != seam.Load && s.Access != seam.Record },
			func() { found = [2]bool{s.Contains(1), s.Contains(2)} })
		require.False(t, reader.Frozen)
		require.Equal(t, [2]bool{true, true}, found, "a marked node is in the set until it is unlinked")
		remover.Finish()
		conformance.RequireConfirmed(t, spec.Set[int](), log.History())
	})
}

func TestContainsThroughRemovedNodesIsRightInHindsight(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		for step, frozen := 0, true; frozen; step++ {
			s := newSet()
			rec := history.NewRecorder(1 << 10)
			log := s.Record(rec)
			freezer := freeze.New(rec)
			s.Add(1)
			s.Add(2)
			g := freezer.Go(freeze.Nth(step), func() { s.Contains(2) })
			frozen = g.Frozen
			s.Remove(2)
			s.Remove(1)
			s.Add(2)
			g.Finish()
			conformance.RequireConfirmed(t, spec.Set[int](), log.History())
		}
	})
}

func TestAllocatesOnlyToAdd(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		s := newSet()
		k := 0
		require.EqualValues(t, 1, testing.AllocsPerRun(100, func() { k++; s.Add(k) }))
		require.Zero(t, testing.AllocsPerRun(100, func() { s.Add(1); s.Contains(k); s.Remove(k); k-- }))
	})
}

func TestLetsGoOfRemovedKeys(t *testing.T) {
	compare := func(a, b *[64]byte) int { return bytes.Compare(a[:], b[:]) }
	for _, s := range []set[*[64]byte]{NewFunc(compare), NewSkipFunc(compare)} {
		var keys []weak.Pointer[[64]byte]
		for i := range byte(20) {
			k := &[64]byte{i}
			s.Add(k)
			keys = append(keys, weak.Make(k))
		}
		s.Remove(&[64]byte{10})
		require.True(t, conformance.Collected(func() bool { return keys[10].Value() == nil }))
		require.NotNil(t, keys[11].Value())
		runtime.KeepAlive(s)
	}
}

func TestRecordRefusesAUsedSet(t *testing.T) {
	eachKind(t, func(t *testing.T, newSet func() set[int]) {
		s := newSet()
		s.Add(1)
		require.Panics(t, func() { s.Record(history.NewRecorder(16)) })
	})
}

func TestSkipListLevelsAreNestedAndShorten(t *testing.T) {
	const n = 4096
	var s SkipSet[int]
	conformance.Parallel(t, nil, 4, n/2, func(_ *rand.Rand, id int) {
		s.Add(id)
		if id%2 == 1 {
			s.Remove(id)
		}
	})
	var below []int
	for level := range maxHeight {
		var keys, tall []int
		for n := s.head.next(level).Load(); n != nil; n = n.next(level).Load() {
			require.False(t, n.marked)
			keys = append(keys, n.key)
			if int(n.height) > level+1 {
				tall = append(tall, n.key)
			}
		}
		if level > 0 {
			require.Equal(t, below, keys, "level %d holds the towers that reach it", level)
		}
		if level == 2 { // 256 are expected; either bound is over 12 standard deviations away
			require.InDelta(t, n/16, len(keys), 200)
			require.GreaterOrEqual(t, s.top.Load(), int32(level))
		}
		below = tall
	}
}

func TestRemoveFindsATowerAboveTheTop(t *testing.T) {
	var s SkipSet[int]
	for k := range 200 {
		s.Add(k)
	}
	s.top.Store(0)
	for k := range 200 {
		require.True(t, s.Remove(k))
	}
	for level := range maxHeight {
		require.Nil(t, s.head.next(level).Load())
	}
}

func TestIsLinearizable(t *testing.T) {
	lintest.Set(t, func() *Set[int] { return new(Set[int]) }, lintest.Budget(300*time.Millisecond))
	lintest.Set(t, func() *SkipSet[int] { return new(SkipSet[int]) }, lintest.Budget(300*time.Millisecond))
}
