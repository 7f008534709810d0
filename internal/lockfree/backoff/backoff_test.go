package backoff

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDelaysGrowWithTheRacesLostInARow(t *testing.T) {
	var b Backoff
	require.Zero(t, b.Next(nil), "one lost race costs nothing")
	require.EqualValues(t, pauseSpins, b.Next(nil))
	for _, limit := range []uint32{minSpins, 2 * minSpins, maxSpins} {
		delay := b.Next(nil)
		require.GreaterOrEqual(t, delay, limit/2)
		require.Less(t, delay, limit)
	}
	for range 100 {
		delay := b.Next(nil)
		require.True(t, maxSpins/2 <= delay && delay < maxSpins, delay)
	}
}
