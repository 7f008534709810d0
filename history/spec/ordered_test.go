package spec

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

func TestATreapHoldsItsKeysInAShapeThatOnlyTheyDecide(t *testing.T) {
	colliding := same.Element[int]()
	colliding.Hash = func(k int) uint64 { return uint64(k % 3) }
	for _, keys := range []same.Relation[int]{same.Element[int](), colliding} {
		ts := treaps[int]{cmp.Compare[int], keys}
		random := rand.New(rand.NewPCG(1, 2))
		var s *treap[int]
		var want []int
		for range 1000 {
			k := random.IntN(40)
			before := s
			at, has := slices.BinarySearch(want, k)
			require.Equal(t, has, ts.contains(s, k))
			if has {
				s = ts.without(s, k)
				want = slices.Delete(want, at, at+1)
			} else {
				s = ts.with(s, k)
				want = slices.Insert(want, at, k)
			}
			require.Equal(t, has, ts.contains(before, k), "the earlier state is as it was")
			require.False(t, ts.equal(s, before))
			var afresh *treap[int]
			var got []int
			s.ascend(func(k int) bool {
				afresh = ts.with(afresh, k)
				got = append(got, k)
				return true
			})
			require.True(t, slices.Equal(want, got))
			require.True(t, ts.equal(s, afresh))
			require.Equal(t, s.hash(), afresh.hash())
		}
	}
}

func TestMinAndMaxSeeAllKeysAtOneInstant(t *testing.T) {
	type op = history.Operation[history.Input[int], history.Output[int]]
	update := func(m history.Method, k int, at int64) op {
		return op{Input: history.Input[int]{Method: m, Value: k}, Output: history.Output[int]{OK: true}, Call: at, Return: at + 1}
	}
	// The set is {2}, {2, 3}, {1, 2, 3}, {1, 3} and {1}.
	updates := []op{update(history.Add, 2, 0), update(history.Add, 3, 10), update(history.Add, 1, 20), update(history.Remove, 2, 30), update(history.Remove, 3, 40)}
	for _, c := range []struct {
		method   history.Method
		from, to int64
		possible []int // 0 for empty
	}{
		{history.Min, 5, 50, []int{1, 2}},
		{history.Min, 0, 15, []int{0, 2}},
		{history.Max, 15, 35, []int{3}},
		{history.Max, 15, 50, []int{1, 3}},
	} {
		for k := range 4 {
			read := op{Thread: 1, Input: history.Input[int]{Method: c.method}, Output: history.Output[int]{Value: k, OK: k > 0}, Call: c.from, Return: c.to}
			h := &history.History[history.Input[int], history.Output[int]]{Ops: append(slices.Clone(updates), read)}
			want := history.Violation
			if slices.Contains(c.possible, k) {
				want = history.Linearizable
			}
			require.Equal(t, want, history.Check(t.Context(), OrderedSet[int](), h).Verdict, "%+v returning %d", c, k)
			require.Equal(t, history.Malformed, history.Check(t.Context(), Set[int](), h).Verdict)
		}
	}
}
