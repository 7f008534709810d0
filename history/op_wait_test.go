package history_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
)

func TestAnRWMutexIsLockedRecordedOrNot(t *testing.T) {
	log := history.NewLog[int, int](history.NewRecorder(16), "map")
	for _, op := range []*history.Op{nil, log.Call(1)} {
		for _, write := range []bool{false, true} {
			var mu sync.RWMutex
			op.LockRW("get", &mu, write)
			assert.False(t, mu.TryLock())
			require.Equal(t, !write, mu.TryRLock())
			if !write {
				mu.RUnlock()
			}
			op.UnlockRW(&mu, write)
			assert.True(t, mu.TryLock())
		}
	}
	events := log.History().Events
	require.Len(t, events, 2)
	for _, e := range events {
		assert.Equal(t, history.EventLock, e.Kind)
		assert.Equal(t, history.Succeeded, e.Outcome)
	}
}
