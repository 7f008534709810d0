package history

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/check/search"
)

func timeOnly(ctx context.Context) *search.Budget {
	return &search.Budget{Context: ctx, Memory: search.Unlimited}
}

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
		return sums.confirm(timeOnly(t.Context()), ops, order, make([]int32, len(ops)), 1)
	}
	require.NoError(t, verify(0, 1, 2))
	require.NoError(t, verify(0, 1, 2, 3))
	require.ErrorContains(t, verify(1, 0, 2), "does not allow operation 1")
	require.ErrorContains(t, verify(0, 2, 1), "called after it returned")
	require.ErrorContains(t, verify(0, 1), "not listed")
	require.ErrorContains(t, verify(0, 1, 1, 2), "listed twice")
}

func TestTheVerifierTriesTheUnusualOutcomesToo(t *testing.T) {
	// An increment, input 1, may be lost. A read, input 0, returns the count.
	lossy := Model[int, int, int]{
		Init: func() int { return 0 },
		Step: func(n, in int, allow func(int, int)) {
			if in == 0 {
				allow(n, n)
				return
			}
			allow(n+1, 0)
			allow(n, 0)
		},
	}.filled()
	verify := func(first, second int) error {
		const increments = 100
		ops := make([]Operation[int, int], increments+2)
		order := make([]int, len(ops))
		for i := range ops {
			order[i], ops[i].Input = i, 1
		}
		ops[increments/2], ops[len(ops)-1] = Operation[int, int]{Output: first}, Operation[int, int]{Output: second}
		return lossy.confirm(timeOnly(t.Context()), ops, order, make([]int32, len(ops)), 1)
	}
	require.NoError(t, verify(50, 100))
	require.NoError(t, verify(0, 50))
	require.ErrorContains(t, verify(51, 100), "does not allow operation 50")
	require.ErrorContains(t, verify(0, 51), "does not allow operation 101")
}
