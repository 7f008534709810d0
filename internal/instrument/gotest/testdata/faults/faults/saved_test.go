//go:build tagged

package faults

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/linpoint/linpoint/history/lintest"
)

// The schedules in this file were printed by the first release, and must go on
// reproducing their failures.

func replay(t *testing.T, schedule string, inc func(n *atomic.Int64) int64) {
	count(t, inc, lintest.Scenario("thread: Inc()\nthread: Inc()"), lintest.Replay(schedule))
}

func TestSavedGoFirst(t *testing.T) {
	replay(t, "v1:run:/0/1/:0.1.2.3x2.4x4.1x5.2x2.3x2.1", func(n *atomic.Int64) (sum int64) {
		done := new(atomic.Bool)
		go func() {
			sum = n.Load() + 1
			n.Store(sum)
			done.Store(true)
		}()
		for !done.Load() {
		}
		return sum
	})
}

func TestSavedStepsInOperands(t *testing.T) {
	replay(t, "v1:run:/0/1/:0.1.2.3x3.4x5.1x2.2x2.3x2.1", func(n *atomic.Int64) (sum int64) {
		var wg sync.WaitGroup
		wg.Add(1)
		go func(a, b int64) {
			sum = max(a, b) + 1
			n.Store(sum)
			wg.Done()
		}(n.Load(), n.Load())
		wg.Wait()
		return sum
	})
}

func TestSavedNestedGo(t *testing.T) {
	replay(t, "v1:run:/0/1/:0.1x2.2x2.3x2.1.4x2.2.5x2.1.3.6x2.2", func(n *atomic.Int64) int64 {
		var mu sync.Mutex
		mu.Lock()
		sum := n.Load() + 1
		go func() {
			n.Store(sum)
			go mu.Unlock()
		}()
		mu.Lock()
		return sum
	})
}
