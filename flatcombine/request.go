package flatcombine

import (
	"context"
	"runtime"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/backoff"
)

// A waiter looks at its request this many times, this many cycles apart, before
// it parks: in all about as long as parking and waking would take.
const (
	polls     = 16
	pollDelay = 256
)

// The fates of a request.
const (
	waiting  uint32 = iota
	returned        // resp is set
	panicked        // panicValue is set
	exited          // apply called Goexit
	promoted        // its caller is the combiner now, and next is its first batch
)

// A request belongs to the combiner from when it is published until its fate is
// set, and to its caller otherwise.
type request[Req, Resp any] struct {
	next       *request[Req, Resp]
	req        Req
	resp       Resp
	panicValue any
	op         *history.Op
	fate       atomic.Uint32
	wake       chan struct{}
}

func newRequest[Req, Resp any](op *history.Op, req Req) *request[Req, Resp] {
	return &request[Req, Resp]{req: req, op: op, wake: make(chan struct{}, 1)}
}

// await spins, then parks, until r has a fate.
func (r *request[Req, Resp]) await(op *history.Op) (fate uint32) {
	for i := 0; i < polls && !op.Controlled(); i++ {
		backoff.Spin(pollDelay)
		op.Load(&r.fate)
		if fate = r.fate.Load(); fate != waiting {
			return fate
		}
	}
	_ = op.Park(context.Background(), "await", r.wake) // cannot be cancelled
	return r.fate.Load()
}

// finish gives r back to its caller. Under the scheduler the caller does not
// poll, so the store and the wake-up are one step.
func (r *request[Req, Resp]) finish(op *history.Op, fate uint32) {
	r.fate.Store(fate)
	op.Wake(r.wake)
}

// result ends the caller's Do in the way that apply ended.
func (r *request[Req, Resp]) result() Resp {
	switch r.fate.Load() {
	case panicked:
		panic(r.panicValue)
	case exited:
		runtime.Goexit()
	}
	return r.resp
}
