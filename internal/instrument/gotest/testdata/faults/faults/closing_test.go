package faults

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/msqueue"
)

func TestLibraryQueuesClose(t *testing.T) {
	briefly := lintest.Budget(100 * time.Millisecond)
	lintest.Queue(t, func() *msqueue.Queue[int] { return new(msqueue.Queue[int]) }, briefly)
	lintest.Queue(t, func() *msqueue.Segmented[int] { return new(msqueue.Segmented[int]) }, briefly)
	lintest.Queue(t, func() *msqueue.Segmented[int] { return msqueue.NewBounded[int](2) }, briefly, lintest.Capacity(2))
}
