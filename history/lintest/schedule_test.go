package lintest_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	"github.com/linpoint/linpoint/internal/instrument/twin/hook"
	"github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

// rewritten makes lintest behave as under "linpoint test", for code that is
// written with the twins. It returns a function that reads the notices.
func rewritten(t *testing.T) (notices func() string) {
	twin.Rewritten = true
	t.Cleanup(func() { twin.Rewritten = false })
	path := filepath.Join(t.TempDir(), "notices")
	require.NoError(t, os.WriteFile(path, nil, 0o666))
	t.Setenv(twin.NoticesEnv, path)
	return func() string {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		return string(text)
	}
}

// An adder adds by the function that it is given.
type adder struct {
	atomic.Int64
	add func(n *atomic.Int64, delta int64) int64
}

func (a *adder) Add(delta int64) int64 { return a.add(&a.Int64, delta) }

func checkAdder(t *testing.T, add func(n *atomic.Int64, delta int64) int64, opts ...lintest.Option) *probe {
	return observe(t, func(t testing.TB) {
		lintest.Object(t, func() *adder { return &adder{add: add} }, func() *plainCounter { return new(plainCounter) },
			append([]lintest.Option{lintest.HangAfter(time.Minute), lintest.ShortCycles}, opts...)...)
	})
}

func racyAdd(n *atomic.Int64, delta int64) int64 {
	sum := n.Load() + delta
	n.Store(sum)
	return sum
}

func casAdd(n *atomic.Int64, delta int64) int64 {
	for {
		if old := n.Load(); n.CompareAndSwap(old, old+delta) {
			return old + delta
		}
	}
}

func (p *probe) replay(t *testing.T) lintest.Option {
	match := regexp.MustCompile(`lintest.Replay\("(.*)"\)`).FindStringSubmatch(p.String())
	require.NotNil(t, match, p)
	return lintest.Replay(match[1])
}

func TestAnExploredFailureIsShrunkAndReplays(t *testing.T) {
	notices := rewritten(t)
	p := checkAdder(t, racyAdd, untilFound, lintest.Scenario("prefix: Add(5) thread: Load() Add(1) thread: Add(2) Load()"))
	assert.Contains(t, p.String(), "schedule_test.go:")
	assert.Equal(t, 2, p.calls(), p)

	regression := []lintest.Option{untilFound, lintest.Scenario(p.scenario()), p.replay(t)}
	assert.Contains(t, checkAdder(t, racyAdd, regression...).String(), "Found after 0 schedules")

	mended := checkAdder(t, casAdd, regression...)
	assert.False(t, mended.failed, mended)
	assert.Contains(t, mended.String(), "searched in full, up to 2 preemptions: 1\n")
	assert.Empty(t, notices())
}

func TestProgressIsAssertedOnlyUnderTheScheduler(t *testing.T) {
	assert.Contains(t, checkAdder(t, casAdd, instantly, lintest.Progress("wait-free")).String(), "wait-free was not checked")

	rewritten(t)
	p := checkAdder(t, casAdd, instantly, lintest.Progress("wait-free"))
	assert.True(t, p.failed)
	assert.Contains(t, checkAdder(t, casAdd, instantly, lintest.Progress("wait-free"), p.replay(t)).String(), "It is not wait-free")
}

func TestAMapOfPackageSyncIsNotShownToBeLockFree(t *testing.T) {
	rewritten(t)
	var m sync.Map
	p := checkAdder(t, func(n *atomic.Int64, delta int64) int64 {
		m.Delete(0)
		return n.Add(delta)
	}, instantly, lintest.Progress("lock-free"))
	assert.True(t, p.failed)
	assert.Contains(t, p.String(), "it calls sync.Map.Delete, which may take a lock")
}

func TestFallsBackToStressWithANotice(t *testing.T) {
	notices := rewritten(t)
	p := checkAdder(t, func(n *atomic.Int64, delta int64) int64 {
		hook.Uncontrolled("select at here.go:1")
		return n.Add(delta) + 1
	}, untilFound, lintest.Scenario("thread: Add(1)"))
	assert.Contains(t, notices(), "falling back to stress: the scheduler cannot control the select at here.go:1")
	assert.Contains(t, p.String(), "violation")

	p = observe(t, func(t testing.TB) { lintest.Stack(t, newLockedList, lintest.Budget(1)) })
	assert.False(t, p.failed, p)
	assert.Contains(t, notices(), "no place to switch threads")

	p = checkAdder(t, func(n *atomic.Int64, delta int64) int64 {
		for hook.Clock("time.Since at here.go:2"); hook.Controlled(); {
			hook.Gosched()
		}
		return n.Add(delta) + 1 // so that the stress ends
	}, untilFound, lintest.Scenario("thread: Add(1)"))
	assert.NotContains(t, p.String(), "livelock")
	assert.Contains(t, notices(), "a loop seems endless")
}

func TestAThreadThatBlocksUnseenIsNamedAndDoesNotHangTheTest(t *testing.T) {
	notices := rewritten(t)
	p := checkAdder(t, func(n *atomic.Int64, delta int64) int64 {
		if hook.Controlled() {
			select {}
		}
		return n.Add(delta)
	}, instantly, lintest.HangAfter(2*time.Second), lintest.Scenario("thread: Add(1)"))
	assert.False(t, p.failed, p)
	assert.Regexp(t, `(?s)falling back to stress.*\[select \(no cases\).*schedule_test.go:`, notices())
}

func TestCodeWhoseRunsDifferIsSampled(t *testing.T) {
	notices := rewritten(t)
	var calls atomic.Int64
	p := checkAdder(t, func(n *atomic.Int64, delta int64) int64 {
		if calls.Add(1)%3 == 0 {
			n.Load()
		}
		return n.Add(delta)
	}, untilFound, lintest.Scenario("thread: Add(1) Add(1) thread: Add(2) Add(2)"))
	assert.False(t, p.failed, p)
	assert.Contains(t, notices(), "not exhaustive")
}
