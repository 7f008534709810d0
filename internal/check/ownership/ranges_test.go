package ownership

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRangesAreLikeATableOfAddresses(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var ranges Ranges[int]
	tables := map[bool][]int{false: make([]int, 80), true: make([]int, 80)} // 0 where nothing is
	for v := 1; v < 2000; v++ {
		f := Footprint{Start: random.Uint64N(70), Size: 1 + random.Uint64N(10), Abstract: random.IntN(2) == 0}
		cells := tables[f.Abstract][f.Start : f.Start+f.Size]
		held := slices.DeleteFunc(slices.Clone(cells), func(v int) bool { return v == 0 })
		require.EqualValues(t, len(held), ranges.Covered(f))
		require.True(t, slices.Equal(slices.Compact(held), slices.Compact(ranges.Take(f))))
		clear(cells)
		if random.IntN(3) > 0 {
			ranges.Put(f, v)
			copy(cells, slices.Repeat([]int{v}, len(cells)))
		}
		if v%100 != 0 {
			continue
		}
		ranges.DeleteFunc(func(v int) bool { return v%2 == 1 })
		runs := 0
		for _, table := range tables {
			for i := range table {
				if table[i]%2 == 1 {
					table[i] = 0
				}
				if table[i] != 0 && (i == 0 || table[i-1] != table[i]) {
					runs++
				}
			}
		}
		require.Equal(t, runs, ranges.Len())
	}
}
