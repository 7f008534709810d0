package main

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/msqueue"
)

// ErrShutDown is the error of a Submit that came too late.
var ErrShutDown = errors.New("the pool is shut down and takes no more jobs")

// A Pool runs jobs on a fixed number of goroutines. It needs no lock around
// Submit and Shutdown, as a channel would: the queue may be closed while others
// add to it, and each job either gets in before that or is refused.
type Pool[J any] struct {
	jobs    *msqueue.Segmented[J]
	working atomic.Int64  // workers that have not ended
	done    chan struct{} // closed by the last of them
	log     *history.Log[history.Input[J], history.Output[J]]
}

// NewPool starts workers that call handle with each job. Up to backlog jobs wait
// for a worker. Both numbers must be positive. The queue is recorded in rec, which
// is nil in production.
func NewPool[J any](workers, backlog int, handle func(J), rec *history.Recorder) *Pool[J] {
	if workers < 1 {
		panic("a pool needs at least one worker")
	}
	p := &Pool[J]{jobs: msqueue.NewBounded[J](backlog), done: make(chan struct{})}
	p.log = p.jobs.Record(rec)
	p.working.Store(int64(workers))
	for range workers {
		go func() {
			for job := range p.jobs.Consume(context.Background()) {
				handle(job)
			}
			if p.working.Add(-1) == 0 {
				close(p.done)
			}
		}()
	}
	return p
}

// Submit hands over a job, and waits while the backlog is full. If it returns nil
// the job is run once. Otherwise the job is never run, and the error is
// [ErrShutDown] or that of ctx.
func (p *Pool[J]) Submit(ctx context.Context, job J) error {
	err := p.jobs.EnqueueWait(ctx, job)
	if errors.Is(err, msqueue.ErrClosed) {
		return ErrShutDown
	}
	return err
}

// Shutdown refuses further jobs, also those whose Submit is waiting, and waits until
// the accepted ones have run. If ctx is done first it returns ctx.Err(). The workers
// then carry on, and Shutdown may be called again.
func (p *Pool[J]) Shutdown(ctx context.Context) error {
	p.jobs.Close()
	select {
	case <-p.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
