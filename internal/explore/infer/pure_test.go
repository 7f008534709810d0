package infer

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLastRightFindsSitesWheneverAnySubsetWorks(t *testing.T) {
	const sites = 4
	random, solved := rand.New(rand.NewPCG(1, 1)), 0
	for range 2000 {
		executions := make([][]visit, 1+random.IntN(4))
		for i := range executions {
			for range 1 + random.IntN(4) {
				executions[i] = append(executions[i], visit{random.Int32N(sites), random.IntN(3) > 0})
			}
		}
		works := func(chosen func(site int32) bool) bool {
			return !slices.ContainsFunc(executions, func(visits []visit) bool {
				right := false
				for _, v := range visits {
					if chosen(v.site) {
						right = v.right
					}
				}
				return !right
			})
		}
		exists := false
		for subset := range 1 << sites {
			exists = exists || works(func(site int32) bool { return subset>>site&1 == 1 })
		}
		got := lastRight(executions, func(int32) bool { return true })
		require.Equal(t, exists, got != nil, executions)
		if exists {
			solved++
			require.True(t, works(func(site int32) bool { return slices.Contains(got, site) }), executions)
		}
	}
	require.InDelta(t, 1000, solved, 800)
}
