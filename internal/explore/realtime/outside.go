package realtime

import (
	"runtime"
	"sync"
	"time"
)

// The agent is a goroutine outside every bubble. It is started on demand and
// soon ends, so that tests that look for leaked goroutines do not find it.
var agent struct {
	sync.Mutex // held for a whole errand
	running    bool
}

// These are made at initialization, so they belong to no bubble and serve all.
var errands, finished = make(chan func()), make(chan struct{})

// agentIdle is how long the agent waits for another errand.
const agentIdle = 100 * time.Millisecond

// outside calls f outside the caller's bubble, if there is one. The goroutines,
// timers and channels that f makes are real.
func outside(f func()) {
	if !Bubbled() {
		f()
		return
	}
	agent.Lock()
	defer agent.Unlock()
	if !agent.running {
		// Whatever a bubble starts is in it too, except for cleanups.
		runtime.AddCleanup(new(*byte), func(struct{}) { go serve() }, struct{}{})
		runtime.GC()
		agent.running = true
	}
	errands <- f
	<-finished
}

func serve() {
	for {
		select {
		case f := <-errands:
			f()
			finished <- struct{}{}
		case <-time.After(agentIdle):
			if agent.TryLock() {
				agent.running = false
				agent.Unlock()
				return
			}
		}
	}
}
