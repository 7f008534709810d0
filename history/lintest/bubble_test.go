package lintest_test

import (
	"context"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
)

var instantly = lintest.Budget(20 * time.Millisecond)

// A detour is a counter that calls first ahead of each addition.
type detour struct {
	atomic.Int64
	first func()
}

func (d *detour) Add(delta int64) int64 { d.first(); return d.Int64.Add(delta) }

func checkDetour(t testing.TB, first func(), opts ...lintest.Option) {
	lintest.Object(t, func() *detour { return &detour{first: first} }, func() *plainCounter { return new(plainCounter) }, opts...)
}

func TestInABubbleStressPassesAndFails(t *testing.T) {
	oneProcessor(t)
	for range 2 { // nothing of one bubble may reach the next
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			lintest.Queue(t, newLockedList, instantly)
			assert.Zero(t, time.Since(start), "the bubble's clock is left alone")
			p := observe(t, func(t testing.TB) { faults[0].check(t, wide, untilFound, lintest.Seed(1)) })
			assert.Contains(t, p.String(), "violation")
		})
	}
}

func TestInABubbleSchedulesAreExplored(t *testing.T) {
	notices := rewritten(t)
	synctest.Test(t, func(t *testing.T) {
		assert.Contains(t, checkAdder(t, casAdd, instantly).String(), "no violation in")
		assert.Contains(t, checkAdder(t, racyAdd, untilFound).String(), "lintest.Replay(")
	})
	assert.Empty(t, notices())
}

func TestInABubbleASleepIsNoHang(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		checkDetour(t, func() { time.Sleep(time.Minute) }, instantly)
	})
}

func TestInABubbleAHangIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.RWMutex
		mu.Lock()
		defer mu.Unlock()
		ctx, release := context.WithCancel(t.Context())
		defer release()
		go func() { // keeps the bubble's clock busy
			for ctx.Err() == nil {
				select {
				case <-ctx.Done():
				case <-time.After(time.Millisecond):
				}
			}
		}()
		for _, block := range []func(){func() { <-ctx.Done() }, mu.RLock} {
			p := observe(t, func(t testing.TB) {
				checkDetour(t, block, lintest.HangAfter(100*time.Millisecond), lintest.Scenario("thread: Add(1)"))
			})
			assert.Contains(t, p.String(), "hang: no operation returned for 100ms")
		}
	})
}

func TestABubbleThatIsStuckEndsTheProcessWithTheReason(t *testing.T) {
	const child = "LINTEST_STUCK_BUBBLE"
	if os.Getenv(child) != "" {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			checkDetour(t, func() { time.Sleep(time.Second); mu.Lock() }, lintest.HangAfter(time.Second), lintest.Scenario("thread: Add(1) Add(2)"))
		})
		return
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=1m")
	cmd.Env = append(os.Environ(), child+"=1")
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Regexp(t, `(?s)hang: no operation returned.*bubble is stuck.*bubble_test.go`, string(out))
}

func TestInABubbleAssertKeepsItsBudget(t *testing.T) {
	// No order of these explains the last, and there are 30! of them to try.
	journal := history.Model[string, byte, bool]{
		Init: func() string { return "" },
		Step: func(s string, b byte, allow func(string, bool)) { allow(s+string(b), true) },
	}
	h := &history.History[byte, bool]{Ops: []history.Operation[byte, bool]{{Call: 3, Return: 4}}}
	for b := range byte(30) {
		h.Ops = append(h.Ops, history.Operation[byte, bool]{Thread: int(b), Input: b, Output: true, Call: 1, Return: 2})
	}
	synctest.Test(t, func(t *testing.T) {
		assert.Contains(t, observe(t, func(t testing.TB) { lintest.Assert(t, journal, h, instantly) }).String(), "time ran out")
	})
}
