package lintest_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history/lintest"
)

func TestOptionsThatLeaveNothingToRaceAreRefused(t *testing.T) {
	for want, opts := range map[string][]lintest.Option{
		"SingleConsumer: only one thread may call Dequeue": {lintest.SingleConsumer(), lintest.Without("Enqueue", "Len", "IsEmpty")},
		"SingleProducer: only one thread may call Enqueue": {lintest.SingleProducer(), lintest.Without("Dequeue", "Len", "IsEmpty")},
		"Capacity(1): only one thread may call Enqueue":    {lintest.Capacity(1), lintest.Without("Dequeue", "Len", "IsEmpty")},
		"an option is nil": {nil},
	} {
		p := observe(t, func(t testing.TB) { lintest.Queue(t, newLockedList, opts...) })
		assert.True(t, p.failed, want)
		assert.Contains(t, p.String(), want)
	}
}

func TestSaysWhenNothingIsEverAdded(t *testing.T) {
	p := observe(t, func(t testing.TB) {
		lintest.Queue(t, newLockedList, lintest.SingleConsumer(), lintest.Without("Enqueue"), instantly)
	})
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "no method that is left adds")
}

// The calls are counted, since they cannot take less time than they sleep.
func TestSlowOperationsAreCutOffAtTheBudget(t *testing.T) {
	for _, opts := range [][]lintest.Option{{lintest.Seed(1)}, {lintest.Scenario(twoAdditions)}} {
		var calls atomic.Int64
		checkDetour(t, func() { calls.Add(1); time.Sleep(10 * time.Millisecond) }, append(opts, lintest.Budget(50*time.Millisecond))...)
		assert.Less(t, calls.Load(), int64(60))
	}
}
