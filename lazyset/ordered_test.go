package lazyset

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

type orderedSet[K any] interface {
	set[K]
	Min() (K, bool)
	Max() (K, bool)
	Range(lo, hi K) iter.Seq[K]
}

func eachSkipKind[K cmp.Ordered](t *testing.T, test func(t *testing.T, newSet func() orderedSet[K])) {
	t.Run("SkipSet", func(t *testing.T) { test(t, func() orderedSet[K] { return new(SkipSet[K]) }) })
	t.Run("FuncSkipSet", func(t *testing.T) { test(t, func() orderedSet[K] { return NewSkipFunc(cmp.Compare[K]) }) })
}

func found[K any](k K, ok bool) history.Output[K] { return history.Output[K]{Value: k, OK: ok} }

func TestOrderedUseMatchesASortedSlice(t *testing.T) {
	eachSkipKind(t, func(t *testing.T, newSet func() orderedSet[int]) {
		s := newSet()
		random := rand.New(rand.NewPCG(1, 2))
		var keys []int
		for i := range 2000 {
			var least, greatest conformance.Output
			if len(keys) > 0 {
				least, greatest = found(keys[0], true), found(keys[len(keys)-1], true)
			}
			require.Equal(t, least, found(s.Min()))
			require.Equal(t, greatest, found(s.Max()))
			lo, hi := random.IntN(104)-52, random.IntN(104)-52
			want := slices.DeleteFunc(slices.Clone(keys), func(k int) bool { return k < lo || k >= hi })
			require.True(t, slices.Equal(want, slices.Collect(s.Range(lo, hi))), "from %d to %d", lo, hi)
			// The set fills and empties by turns.
			if k := random.IntN(100) - 50; i/200%2 == 0 && s.Add(k) {
				keys = append(keys, k)
				slices.Sort(keys)
			} else if len(keys) > 0 {
				at := random.IntN(len(keys))
				require.True(t, s.Remove(keys[at]))
				keys = slices.Delete(keys, at, at+1)
			}
		}
	})
}

func TestNaNIsTheLeastKey(t *testing.T) {
	eachSkipKind(t, func(t *testing.T, newSet func() orderedSet[float64]) {
		s := newSet()
		log := s.Record(history.NewRecorder(1 << 8))
		s.Add(math.Inf(-1))
		s.Add(math.NaN())
		least, _ := s.Min()
		require.True(t, math.IsNaN(least))
		require.Equal(t, found(math.Inf(-1), true), found(s.Max()))
		require.Len(t, slices.Collect(s.Range(math.NaN(), 0)), 2)
		require.Empty(t, slices.Collect(s.Range(math.NaN(), math.NaN())))
		conformance.RequireConfirmed(t, spec.OrderedSet[float64](), log.History())
	})
}

func TestOrderedUseFollowsTheSetsOwnOrder(t *testing.T) {
	backwards := func(a, b string) int { return strings.Compare(strings.ToLower(b), strings.ToLower(a)) }
	s := NewSkipFunc(backwards)
	log := s.Record(history.NewRecorder(1 << 8))
	for _, k := range []string{"b", "C", "c", "a"} {
		s.Add(k)
	}
	require.Equal(t, found("C", true), found(s.Min()))
	require.Equal(t, found("a", true), found(s.Max()))
	require.Equal(t, []string{"C", "b"}, slices.Collect(s.Range("c", "A")))
	conformance.RequireConfirmed(t, spec.OrderedSetFunc(backwards), log.History())
}

func TestRangeGoesOnFromAKeyThatItsBodyRemoved(t *testing.T) {
	eachSkipKind(t, func(t *testing.T, newSet func() orderedSet[int]) {
		s := newSet()
		middle := s.Range(2, 8) // it looks at the set only when it is run
		for k := range 10 {
			s.Add(k)
		}
		for k := range middle {
			require.True(t, s.Remove(k))
			if k == 5 {
				break
			}
		}
		require.Equal(t, []int{0, 1, 6, 7, 8, 9}, slices.Collect(s.All()))
		require.Equal(t, []int{6, 7}, slices.Collect(middle))
	})
}

func TestMinAndMaxAreLinearizableUnderStress(t *testing.T) {
	eachSkipKind(t, func(t *testing.T, newSet func() orderedSet[int]) {
		conformance.OffAndOn(t, func(t *testing.T, rec *history.Recorder) {
			const keys, stable = 9, 4 // which is never removed
			s := newSet()
			log := s.Record(rec)
			s.Add(stable)
			conformance.Parallel(t, rec, 4, 500, func(random *rand.Rand, _ int) {
				switch k, n := random.IntN(keys), random.IntN(8); {
				case n < 2:
					s.Add(k)
				case n < 4 && k != stable:
					s.Remove(k)
				case n == 4:
					least, ok := s.Min()
					assert.True(t, ok && least <= stable)
				case n == 5:
					greatest, ok := s.Max()
					assert.True(t, ok && greatest >= stable)
				case n == 6:
					s.Contains(k)
				default:
					got := slices.Collect(s.Range(2, 7))
					assert.IsIncreasing(t, got)
					assert.Contains(t, got, stable)
					assert.Subset(t, []int{2, 3, 4, 5, 6}, got)
				}
			})
			if rec != nil {
				r := history.Check(t.Context(), spec.OrderedSet[int](), log.History())
				require.Equal(t, history.Linearizable, r.Verdict, r.Reason)
			}
		})
	})
}

func TestMinAndMaxFindAKeyUntilItIsUnlinked(t *testing.T) {
	eachSkipKind(t, func(t *testing.T, newSet func() orderedSet[int]) {
		s := newSet()
		rec := history.NewRecorder(1 << 10)
		log := s.Record(rec)
		freezer := freeze.New(rec)
		s.Add(1)
		remover := freezer.Go(freeze.Before("unlink"), func() { s.Remove(1) })
		require.Equal(t, found(1, true), found(s.Min()))
		require.Equal(t, found(1, true), found(s.Max()))
		remover.Finish()
		conformance.RequireConfirmed(t, spec.OrderedSet[int](), log.History())
	})
}

func TestMinAndMaxAllocateNothing(t *testing.T) {
	var s SkipSet[int]
	s.Add(1)
	require.Zero(t, testing.AllocsPerRun(100, func() { s.Min(); s.Max() }))
}
