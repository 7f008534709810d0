package main

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
)

func TestAShutdownAmidSubmissionsRunsEachAcceptedJobOnce(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out), out.String())
	require.Contains(t, out.String(), "queue: linearizable")
}

func TestShutdownWaitsForTheLastWorker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ran := make(chan int)
		p := NewPool(3, 1, func(job int) { ran <- job }, nil)
		require.NoError(t, p.Submit(t.Context(), 1))
		stopped := blocked(t, func() error { return p.Shutdown(t.Context()) })
		require.Equal(t, 1, <-ran)
		require.NoError(t, <-stopped)
	})
}

// withFullPool runs test on a pool whose one worker is held in job 1, with job 2 as
// its whole backlog. Each job ends by sending itself to ran.
func withFullPool(t *testing.T, test func(t *testing.T, p *Pool[int], ran <-chan int)) {
	synctest.Test(t, func(t *testing.T) {
		ran := make(chan int)
		p := NewPool(1, 1, func(job int) { ran <- job }, history.NewRecorder(1<<10))
		require.NoError(t, p.Submit(t.Context(), 1))
		require.NoError(t, p.Submit(t.Context(), 2))
		test(t, p, ran)
		require.NoError(t, p.Shutdown(t.Context())) // a job that is left over would hang it
		lintest.Assert(t, spec.Queue[int](spec.Capacity(1)), p.log.History())
	})
}

// blocked starts call, requires that it waits, and returns where its error will come.
func blocked(t *testing.T, call func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- call() }()
	synctest.Wait()
	require.Empty(t, result)
	return result
}

func TestSubmitWaitsForRoom(t *testing.T) {
	withFullPool(t, func(t *testing.T, p *Pool[int], ran <-chan int) {
		submitted := blocked(t, func() error { return p.Submit(t.Context(), 3) })
		require.Equal(t, 1, <-ran)
		require.NoError(t, <-submitted)
		require.Equal(t, []int{2, 3}, []int{<-ran, <-ran})
	})
}

func TestAJobWhoseSubmitGaveUpIsNotRun(t *testing.T) {
	withFullPool(t, func(t *testing.T, p *Pool[int], ran <-chan int) {
		ctx, cancel := context.WithCancel(t.Context())
		submitted := blocked(t, func() error { return p.Submit(ctx, 3) })
		cancel()
		require.ErrorIs(t, <-submitted, context.Canceled)
		require.Equal(t, []int{1, 2}, []int{<-ran, <-ran})
	})
}

func TestShutdownRefusesNewJobsAndWaitsForAcceptedOnes(t *testing.T) {
	withFullPool(t, func(t *testing.T, p *Pool[int], ran <-chan int) {
		submitted := blocked(t, func() error { return p.Submit(t.Context(), 3) })
		stopped := blocked(t, func() error { return p.Shutdown(t.Context()) })
		require.ErrorIs(t, <-submitted, ErrShutDown)
		require.ErrorIs(t, p.Submit(t.Context(), 4), ErrShutDown)
		require.Equal(t, []int{1, 2}, []int{<-ran, <-ran})
		require.NoError(t, <-stopped)
	})
}

func TestAShutdownThatGivesUpLosesNoJob(t *testing.T) {
	withFullPool(t, func(t *testing.T, p *Pool[int], ran <-chan int) {
		ctx, cancel := context.WithCancel(t.Context())
		stopped := blocked(t, func() error { return p.Shutdown(ctx) })
		cancel()
		require.ErrorIs(t, <-stopped, context.Canceled)
		require.Equal(t, []int{1, 2}, []int{<-ran, <-ran})
	})
}
