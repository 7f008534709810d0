package decide

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/linpoint/linpoint/internal/check/search"
)

// A pacer runs searches in rounds, each search for the same number of steps. A
// hard part then cannot hide a violation in an easy one, and which violation is
// found first does not depend on the scheduler.
type pacer struct {
	rounds   int
	reported time.Time
}

// round gives each task its steps, and returns how each stands. Those after the
// first to be refuted may be passed over. Done operations are in no task any more.
//
// A round only shares out time. A task keeps its place between rounds, and one
// that is passed over counts as running, so no verdict depends on the share. Tasks
// are claimed in order, and a claimed one is run. So all before a refuted one have
// had their steps, and the first to be refuted is the same on any number of cores.
func (d *decision) round(tasks []search.Task, done int) []search.Status {
	const first, longest, interval = 1 << 11, 1 << 17, 100 * time.Millisecond
	steps := min(first<<min(d.rounds, 8), longest)
	statuses := make([]search.Status, len(tasks))
	var next atomic.Int32
	work := func() {
		for i := int(next.Add(1)) - 1; i < len(tasks); i = int(next.Add(1)) - 1 {
			statuses[i] = tasks[i].Run(steps)
			if statuses[i] == search.Refuted {
				next.Store(int32(len(tasks)))
			}
		}
	}
	if len(tasks) > 1 && (d.rounds > 0 || d.Size >= manyOperations) {
		inParallel(min(len(tasks), runtime.GOMAXPROCS(0)), work)
	} else {
		work()
	}
	d.rounds++
	if d.OnAdvance != nil && d.rounds > 1 && time.Since(d.reported) >= interval {
		for _, task := range tasks {
			done += task.Reached()
		}
		d.OnAdvance(done, d.Size)
		d.reported = time.Now()
	}
	return statuses
}

// inParallel runs work on n goroutines and waits for them. If one panics or
// exits, as a test's Fatal does, then so does the caller.
func inParallel(n int, work func()) {
	var wg sync.WaitGroup
	var panicked atomic.Pointer[any]
	var returned atomic.Int32
	for range n {
		wg.Go(func() {
			defer func() {
				if v := recover(); v != nil {
					panicked.Store(&v)
				}
			}()
			work()
			returned.Add(1)
		})
	}
	wg.Wait()
	if v := panicked.Load(); v != nil {
		panic(*v)
	} else if int(returned.Load()) < n {
		runtime.Goexit()
	}
}
