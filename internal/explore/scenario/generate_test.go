package scenario

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheLargestCapacityDropsNoCall(t *testing.T) {
	s, err := Parse("thread: Push(1) thread: Push(2)", []*Method{{Name: "Push", Role: Produces, Params: []Param{ValueParam}}})
	require.NoError(t, err)
	require.Equal(t, s, (&Limits{Capacity: math.MaxInt}).Fit(s))
}

func TestMethodsOfOneNameAreAllScheduled(t *testing.T) {
	first, second := &Method{Name: "Do"}, &Method{Name: "Do"}
	offered := 0
	for s := range NewGenerator([]*Method{first, second}, Limits{}, 0).Ascending {
		threads := s.Threads()
		if Scenario(threads).Size() == 2 && threads[0][0].Method == second && threads[1][0].Method == second {
			return
		}
		offered++
		require.Less(t, offered, 12, "the second never races with itself among the pairs")
	}
}
