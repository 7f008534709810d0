package same

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

type ring struct {
	value float64
	next  *ring
}

func loop(value float64) *ring {
	r := &ring{value: value}
	r.next = r
	return r
}

func TestDeepFollowsPointersAroundCycles(t *testing.T) {
	deep := Deep[*ring]()
	a := loop(math.NaN())
	b := loop(math.NaN())
	require.True(t, deep.Equal(a, b))
	require.Equal(t, deep.Hash(a), deep.Hash(b))
	require.False(t, deep.Equal(a, loop(1)))
	require.False(t, Element[*ring]().Equal(a, b))
}

func TestEqualValuesHaveEqualHashes(t *testing.T) {
	build := func() []any {
		return []any{
			nil, true, 1, uint8(1), "a", math.NaN(), complex(math.NaN(), 1), [2]any{1, "b"}, []byte("a"), []int{1}, []int{2},
			map[int]string{1: "a", 2: "b"}, map[int]string{1: "b", 2: "a"}, struct{ hidden map[int]any }{map[int]any{1: []int{1}}},
		}
	}
	for _, r := range []Relation[any]{Deep[any](), Element[any]()} {
		numbers := r.Numbering(0)
		for range 2 {
			for i, v := range build() {
				require.Equal(t, i, numbers.Of(v), "%#v", v)
			}
		}
	}
}

func TestKeysThatHoldNaNArePairedByContents(t *testing.T) {
	type point struct {
		x   float64
		tag any
	}
	nan := math.NaN()
	build := func() []any {
		return []any{
			map[any]int{nan: 1}, map[any]int{float32(nan): 1}, map[any]int{nan: 2}, map[any]int{nan: 1, nan: 1},
			map[any]int{nan: 1, nan: 2}, map[any]int{nan: 2, nan: 2}, map[any]int{nan: 1, 0: 1},
			map[point]int{{nan, 1}: 1, {nan, 2}: 2}, map[point]int{{nan, 1}: 2, {nan, 2}: 1}, map[point]int{{0, nan}: 1},
			map[[1]complex128][]int{{complex(0, nan)}: {1}}, struct{ hidden map[float64]func() }{map[float64]func(){nan: nil}},
		}
	}
	for _, r := range []Relation[any]{Deep[any](), Element[any]()} {
		for i, a := range build() {
			for j, b := range build() {
				require.Equal(t, i == j, r.Equal(a, b), "%v and %v", a, b)
				require.True(t, i != j || r.Hash(a) == r.Hash(b), "%v", a)
			}
		}
	}
}

// A comparison assumes that the references it has met are equal. Those of a
// pairing that failed must not count.
func TestAFailedPairingLeavesNoAssumption(t *testing.T) {
	type chain struct {
		next *chain
		end  int
	}
	long := func(end int) *chain {
		c := &chain{end: end}
		for range 3 * cycleDepth {
			c = &chain{next: c}
		}
		return c
	}
	one, two, nan := long(1), long(2), math.NaN()
	type table = map[float64]*chain
	for range 20 { // in whatever order the maps are ranged over
		require.False(t, Deep[table]().Equal(table{nan: one, nan: one}, table{nan: two, nan: long(1)}))
	}
}

func TestIdenticalValuesCannotBeToldApart(t *testing.T) {
	buffer, table, cell := make([]byte, 2, 4), map[int]int{}, new(int)
	build := func() []any {
		return []any{
			nil, 0.0, math.Copysign(0, -1), math.NaN(), float32(0), "a", cell, table, map[int]int(nil),
			buffer, buffer[:1], buffer[:2:2], buffer[1:3], []byte(nil), [1]any{buffer}, struct{ hidden any }{table},
		}
	}
	numbers := Identical[any]().Numbering(0)
	for range 2 {
		for i, v := range build() {
			require.Equal(t, i, numbers.Of(v), "%#v", v)
		}
	}
	for _, v := range []any{new(int), map[int]int{}, make([]byte, 2, 4)} {
		require.Equal(t, numbers.Len(), numbers.Of(v), "%#v", v)
	}
}
