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
	deep, a, b := Deep[*ring](), loop(math.NaN()), loop(math.NaN())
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
