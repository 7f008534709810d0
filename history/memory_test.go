package history

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheDefaultMemoryGrowsWithTheHistory(t *testing.T) {
	var c config
	require.Equal(t, []int64{1 << 30, 4e9}, []int64{c.memory(1e6), c.memory(1e7)})
}
