// Package conformance is the test suite that every structure shares. Only tests
// import it.
package conformance

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
)

// The types of a container of ints.
type (
	Input  = history.Input[int]
	Output = history.Output[int]
	Log    = history.Log[Input, Output]
)

// RequireConfirmed fails t unless h replays at its points.
func RequireConfirmed[I, O any](t *testing.T, spec history.Spec[I, O], h *history.History[I, O]) {
	t.Helper()
	r := history.Check(t.Context(), spec, h)
	require.Equal(t, history.Linearizable, r.Verdict, r.Reason)
	require.Equal(t, history.PointsConfirmed, r.Points, r.Reason)
	require.Equal(t, history.Replay, r.Engine)
}

// OffAndOn runs test without a recorder and with one. The recorder's atomics
// would hide races from the race detector.
func OffAndOn(t *testing.T, test func(t *testing.T, rec *history.Recorder)) {
	t.Run("recording=off", func(t *testing.T) { test(t, nil) })
	t.Run("recording=on", func(t *testing.T) {
		rec := history.NewRecorder(1 << 17)
		rec.Provoke(8)
		test(t, rec)
	})
}

// Parallel runs body n times on each of several goroutines, giving every call a
// number of its own, and keeps rec, if there is one, from overflowing.
func Parallel(t *testing.T, rec *history.Recorder, goroutines, n int, body func(random *rand.Rand, id int)) {
	var workers sync.WaitGroup
	for g := range goroutines {
		workers.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(g)))
			for i := range n {
				body(random, g*n+i)
				if rec != nil {
					rec.Pace(t.Context())
				}
			}
		})
	}
	workers.Wait()
}

// Collected reports whether gone holds after a full collection.
func Collected(gone func() bool) bool {
	runtime.GC()
	runtime.GC()
	return gone()
}
