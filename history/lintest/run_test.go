package lintest_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history/lintest"
)

func runBody(t *testing.T, body func(testing.TB), opts ...lintest.Option) *probe {
	return observe(t, func(t testing.TB) {
		lintest.Run(t, body, append([]lintest.Option{lintest.Budget(10 * time.Millisecond), lintest.HangAfter(time.Minute)}, opts...)...)
	})
}

func TestRunUnderStressReportsWhatGoesWrong(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	impatient := lintest.HangAfter(50 * time.Millisecond)
	for want, p := range map[string]*probe{
		`failed in run 1:\s+run_test.go:\d+: first\s+run_test.go:\d+: wrong`: runBody(t, func(t testing.TB) {
			t.Log("first")
			go func() { t.Error("wrong") }()
			<-release
		}),
		`failed in run 1:\s+panic: boom`: runBody(t, func(testing.TB) { panic("boom") }),
		`hang: run 1 has not returned`:   runBody(t, func(testing.TB) { <-release }, impatient),
		`(?s)goroutine leak: .*created by .*TestRunUnderStress`: runBody(t, func(testing.TB) {
			go func() { <-release }()
		}, impatient),
		`Run has no object`:    runBody(t, func(testing.TB) {}, lintest.Capacity(1)),
		`Run needs a function`: runBody(t, nil),
	} {
		assert.Regexp(t, want, failure(p))
	}
	assert.Empty(t, failure(runBody(t, func(testing.TB) { go func() { <-release }() }, lintest.Background())))
}

func TestEachCallOfABodyHasItsOwnContextAndCleanups(t *testing.T) {
	check := func() {
		var open atomic.Int64
		p := runBody(t, func(t testing.TB) {
			assert.Equal(t, int64(1), open.Add(1))
			ctx := t.Context()
			assert.NoError(t, ctx.Err())
			t.Cleanup(func() { open.Add(-1) })
			t.Cleanup(func() { assert.Error(t, ctx.Err()); assert.NotZero(t, open.Load()) })
		})
		assert.Empty(t, failure(p))
		assert.Zero(t, open.Load())
	}
	check()
	rewritten(t)
	check()
	assert.Contains(t, failure(runBody(t, func(testing.TB) {}, lintest.Replay("v1:run:/0/:0"))), "not one that Run printed")
}

func failure(p *probe) string {
	if !p.failed {
		return ""
	}
	return p.String()
}
