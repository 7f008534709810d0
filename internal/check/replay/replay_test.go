package replay

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/check/search"
)

// Units that never close make a choice of every step. Each pair of the others
// fits only in the order that is tried second, so replay also has to go back.
func TestPendingUnitsDoNotMultiplyMemory(t *testing.T) {
	const pending, pairs = 200, 6000
	var units []Unit
	for range pending {
		units = append(units, Unit{Close: Never, Op: 0, Then: -1})
	}
	for i := range int64(pairs) {
		units = append(units,
			Unit{Open: 4 * i, Close: 4*i + 2, Op: 1, Then: -1},
			Unit{Open: 4 * i, Close: 4*i + 3, Op: 2, Then: -1})
	}
	steps := map[[2]int32]int32{{0, 1}: -1, {0, 2}: 1, {1, 1}: 0} // by state and operation
	r := Runner{Step: func(s any, op int32) (any, bool) {
		next, ok := steps[[2]int32{s.(int32), op}]
		return next, ok
	}}
	r.Meter.Budget = &search.Budget{Context: t.Context(), Memory: search.Unlimited}
	order, stuck := r.Run(int32(0), units, 1)
	require.EqualValues(t, -1, stuck)
	require.Len(t, order, 2*pairs)
	require.Less(t, cap(r.saved), 2<<20)
}

// The first choice closes its window last of three, and only a read that opens once
// all three could be placed shows that it came after the others.
func TestAChoiceIsKeptWhileALaterUnitOverlapsIt(t *testing.T) {
	const take, add, read = 0, 1, 2
	units := []Unit{
		{Open: 1, Close: 20, Op: add, Then: -1, Chain: 1, Old: 1, New: 2},
		{Open: 2, Close: 10, Op: take, Then: -1},
		{Open: 3, Close: 4, Op: add, Then: -1, Chain: 1, Old: 2, New: 3},
		{Open: 5, Close: 6, Op: read, Then: -1, Still: true},
	}
	r := Runner{Holds: map[int32]uint64{1: 1}, Step: func(s any, op int32) (any, bool) {
		return s.(int) + [...]int{take: -1, add: 1, read: 0}[op], op != read || s == 3
	}}
	r.Meter.Budget = &search.Budget{Context: t.Context(), Memory: search.Unlimited}
	order, stuck := r.Run(1, units, 1)
	require.EqualValues(t, -1, stuck)
	require.Equal(t, []int32{0, 2, 3, 1}, order)
}
