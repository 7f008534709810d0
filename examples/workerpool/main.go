// Workerpool runs jobs on a pool with back-pressure, and shuts it down while its
// clients are still submitting. It checks that just the accepted jobs ran, once
// each, and that the history of the pool's queue is linearizable. The pool itself
// is in pool.go.
//
// Usage:
//
//	go run ./examples/workerpool
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "workerpool:", err)
		os.Exit(1)
	}
}

const (
	workers, backlog = 4, 16
	clients, jobs    = 8, 4000
	// The shutdown begins when this many jobs have run.
	enough = jobs / 4
)

func run(ctx context.Context, out io.Writer) error {
	var runs [jobs]atomic.Int32
	var total atomic.Int32
	signal := make(chan struct{})
	rec := history.NewRecorder(1 << 17)
	pool := NewPool(workers, backlog, func(job int) {
		runs[job].Add(1)
		if total.Add(1) == enough {
			close(signal)
		}
	}, rec)

	var answers [jobs]error
	var submitting sync.WaitGroup
	for client := range clients {
		submitting.Go(func() {
			for job := client; job < jobs; job += clients {
				answers[job] = pool.Submit(ctx, job)
				rec.Pace(ctx)
			}
		})
	}

	select {
	case <-signal:
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	if err := pool.Shutdown(grace); err != nil {
		return fmt.Errorf("shutting down: %w", err)
	}
	submitting.Wait()

	for job, err := range answers {
		switch n := runs[job].Load(); {
		case err == nil && n != 1:
			return fmt.Errorf("job %d was accepted, and ran %d times", job, n)
		case err != nil && n != 0:
			return fmt.Errorf("job %d was refused, and ran", job)
		case err != nil && !errors.Is(err, ErrShutDown):
			return fmt.Errorf("job %d: %w", job, err)
		}
	}
	result := history.Check(ctx, spec.Queue[int](spec.Capacity(backlog)), pool.log.History())
	fmt.Fprintf(out, "accepted and run once: %d\nrefused and not run:   %d\nqueue: %v\n", total.Load(), jobs-total.Load(), result)
	if result.Verdict != history.Linearizable {
		return errors.New("the queue's history did not check")
	}
	return nil
}
