package lintest_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/instrument/twin/atomic"
)

// lockingAdd stands for code that reaches a probe in the standard library.
func lockingAdd(n *atomic.Int64, delta int64) int64 {
	new(sync.Once).Do(twin.Locking)
	return n.Add(delta)
}

func TestARealLockRefusesOnlyTheNonBlockingClaims(t *testing.T) {
	rewritten(t)
	twin.Standard = []string{"sync"}
	defer func() { twin.Standard = nil }()
	p := checkAdder(t, lockingAdd, instantly, lintest.Progress("obstruction-free"))
	assert.True(t, p.failed)
	assert.Regexp(t, `it calls sync.\(\*Once\).Do at .*progress_test.go:\d+, which takes a lock`, p.String())

	p = checkAdder(t, lockingAdd, instantly, lintest.Progress("deadlock-free"))
	assert.False(t, p.failed, p.String())
}

func TestNothingIsLockFreeIfTheRealLocksCannotBeSeen(t *testing.T) {
	rewritten(t)
	twin.Unwatched = "no probes"
	defer func() { twin.Unwatched = "" }()
	p := checkAdder(t, (*atomic.Int64).Add, instantly, lintest.Progress("lock-free"))
	assert.True(t, p.failed)
	assert.Contains(t, p.String(), "cannot be seen: no probes")
}
