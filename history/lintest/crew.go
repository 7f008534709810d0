package lintest

import (
	"fmt"
	"runtime/debug"
	"time"

	"github.com/linpoint/linpoint/internal/explore/goroutine"
	"github.com/linpoint/linpoint/internal/explore/realtime"
)

// A crew is the goroutines that call the object. They live from one batch to
// the next, and the test's own goroutine only watches, so that it can report
// when they hang.
type crew struct {
	workers   []*worker
	done      chan *crash // one for each job; nil if it returned
	hangAfter time.Duration
	watchdog  *realtime.Watchdog // nil while there are no workers
}

type worker struct {
	id   string // of its goroutine
	jobs chan func()
}

// A crash is a panic or a Goexit.
type crash struct {
	worker int
	text   string
	stack  string
}

// hire makes sure that there are n workers. The crew must be idle.
func (c *crew) hire(n int) {
	if n > cap(c.done) {
		c.dismiss()
		c.done = make(chan *crash, max(n, 4))
		c.watchdog = realtime.NewWatchdog(c.hangAfter)
	}
	for len(c.workers) < n {
		w := &worker{jobs: make(chan func(), 1)}
		id := make(chan string)
		go w.work(len(c.workers), id, c.done)
		w.id = <-id
		c.workers = append(c.workers, w)
	}
}

// dismiss lets the workers go. Those that are stuck stay behind for good.
func (c *crew) dismiss() {
	for _, w := range c.workers {
		close(w.jobs)
	}
	if c.watchdog != nil {
		c.watchdog.Stop()
	}
	c.workers = nil
	c.done = nil
	c.watchdog = nil
}

func (w *worker) work(index int, id chan<- string, done chan<- *crash) {
	id <- goroutine.ID()
	working := false
	defer func() {
		if v := recover(); v != nil {
			done <- &crash{index, fmt.Sprintf("panic: %v", v), string(debug.Stack())}
		} else if working {
			done <- &crash{index, "runtime.Goexit was called, as by t.Fatal", string(debug.Stack())}
		}
	}()
	for job := range w.jobs {
		working = true
		job()
		working = false
		done <- nil
	}
}

// do runs job on each of n workers, and waits until all are done, one crashes,
// or progress stands still for too long.
func (c *crew) do(n int, job func(worker int), progress func() int64) (crashed *crash, hung bool) {
	c.hire(n)
	for i, w := range c.workers[:n] {
		w.jobs <- func() { job(i) }
	}
	for range n {
		crashed, ok := realtime.Await(c.watchdog, c.done, progress)
		if crashed != nil || !ok {
			return crashed, !ok
		}
	}
	return nil, false
}
