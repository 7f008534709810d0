package explore_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// guarded explores two calls of a dispenser that holds an RWMutex while it takes
// a number. Each call first runs before.
func guarded(t *testing.T, write bool, before func(*history.Op, *sync.RWMutex)) explore.Result[string] {
	subject := dispenser(nil)
	subject.New = func(rec *history.Recorder) explore.Instance[string, int32] {
		var mu sync.RWMutex
		var last int32
		log := history.NewLog[string, int32](rec, "dispenser")
		return explore.Instance[string, int32]{Log: log, Do: func(in string) int32 {
			op := log.Call(in)
			before(op, &mu)
			op.LockRW("next", &mu, write)
			n := last + 1
			op.Store(&last)
			last = n
			op.UnlockRW(&mu, write)
			log.Return(op, n)
			return n
		}}
	}
	return explore.CheckScenario(t.Context(), subject, explore.Scenario[string]{Threads: [][]string{{"Next()"}, {"Next()"}}})
}

// reading takes a read lock the given number of times, one inside the other.
func reading(depth int) func(*history.Op, *sync.RWMutex) {
	return func(op *history.Op, mu *sync.RWMutex) {
		for range depth {
			op.LockRW("read", mu, false)
			defer op.UnlockRW(mu, false)
		}
	}
}

func TestAWriteLockExcludesAndAReadLockDoesNot(t *testing.T) {
	r := guarded(t, true, reading(1))
	assert.Equal(t, history.Linearizable, r.Verdict, r.Reason)
	assert.True(t, r.Exhaustive)

	r = guarded(t, false, reading(2))
	require.NotNil(t, r.Failure)
	assert.Equal(t, explore.NotLinearizable, r.Failure.Kind)
}

func TestAWaitingWriterKeepsReadersOut(t *testing.T) {
	r := guarded(t, true, reading(2))
	require.NotNil(t, r.Failure)
	assert.Equal(t, explore.Deadlock, r.Failure.Kind)
}
