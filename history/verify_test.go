package history

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheVerifierRejectsEveryKindOfFalseWitness(t *testing.T) {
	sums := Model[int, int, int]{
		Init: func() int { return 0 },
		Step: func(sum, in int, allow func(int, int)) { allow(sum+in, sum+in) },
	}.filled()
	ops := []Operation[int, int]{
		{Input: 1, Output: 1, Call: 0, Return: 1},
		{Input: 0, Output: 1, Call: 1, Return: 2},
		{Input: 0, Output: 1, Call: 3, Return: 4},
		{Input: 5, Call: 0, Pending: true},
	}
	verify := func(order ...int) error {
		return sums.verify(t.Context(), ops, order, make([]int32, len(ops)), sums.initial(1))
	}
	require.NoError(t, verify(0, 1, 2))
	require.NoError(t, verify(0, 1, 2, 3))
	require.ErrorContains(t, verify(1, 0, 2), "does not allow operation 1")
	require.ErrorContains(t, verify(0, 2, 1), "called after it returned")
	require.ErrorContains(t, verify(0, 1), "not listed")
	require.ErrorContains(t, verify(0, 1, 1, 2), "listed twice")
}
