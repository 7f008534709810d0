package sequence

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestADequeIsLikeASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var d Deque[int]
	var want []int
	for v := 1; v < 2000; v++ {
		switch n := random.IntN(5); {
		case n < 3 || len(want) == 0:
			d.PushBack(v)
			want = append(want, v)
		case n == 3:
			require.Equal(t, want[0], d.PopFront())
			want = want[1:]
		default:
			require.Equal(t, want[len(want)-1], d.PopBack())
			want = want[:len(want)-1]
		}
		require.Equal(t, len(want), d.Len())
	}
	for _, v := range want {
		require.Equal(t, v, d.PopFront())
	}
	require.Equal(t, make([]int, len(d.ring)), d.ring, "removed values stay reachable")
}
