package lintest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/msqueue"
)

func TestTheLibrarysQueuesPassWithClose(t *testing.T) {
	bounded := func(t testing.TB, opts ...lintest.Option) {
		lintest.Queue(t, func() *msqueue.Segmented[int] { return msqueue.NewBounded[int](2) }, append(opts, lintest.Capacity(2))...)
	}
	for _, check := range []queueCheck{checkQueue[msqueue.Queue[int]], checkQueue[msqueue.Segmented[int]], bounded} {
		p := observe(t, func(t testing.TB) { check(t, briefly) })
		assert.False(t, p.failed, p)
		assert.Contains(t, p.String(), "calling TryEnqueue, Dequeue, Len, IsEmpty, Close, DequeueWait")
		assert.NotContains(t, p.String(), "not tested")
	}
}
