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
