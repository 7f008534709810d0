package flatcombine

import (
	"context"
	"runtime"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
)

// The fates of a request.
const (
	waiting   uint32 = iota
	taken            // a combiner is seeing to it, so its caller can no longer give up
	withdrawn        // its caller has given up
	returned         // resp is set
	panicked         // panicValue is set
	exited           // apply called Goexit
	promoted         // its caller is the combiner now, and next is its first batch
)

// A request belongs to the combiner from when it is published until it is
// finished, and to its caller otherwise. If the caller may give up, one CAS of the
// fate decides between that and the combiner taking the request up.
type request[Req, Resp any] struct {
	next       *request[Req, Resp]
	req        Req
	resp       Resp
	panicValue any
	op         *history.Op
	fate       atomic.Uint32
	revocable  bool
	wake       chan struct{}
}

func newRequest[Req, Resp any](op *history.Op, req Req, revocable bool) *request[Req, Resp] {
	return &request[Req, Resp]{req: req, op: op, revocable: revocable, wake: make(chan struct{}, 1)}
}

// await polls, then parks, until r is finished or withdrawn.
func (r *request[Req, Resp]) await(ctx context.Context, op *history.Op, polls int) (fate uint32) {
	for range polls {
		pause(op)
		op.Load(&r.fate)
		fate = r.fate.Load()
		if fate >= returned {
			return fate
		}
	}
	if op.Park(ctx, "await", r.wake) != nil {
		op.CAS("withdraw", &r.fate)
		if op.Done(r.fate.CompareAndSwap(waiting, withdrawn)) {
			r.req = *new(Req) // r stays on the list until the next batch
			return withdrawn
		}
		_ = op.Park(context.Background(), "await", r.wake) // cannot be cancelled
	}
	return r.fate.Load()
}

// take reports whether the combiner may see to r: whether it was not withdrawn.
func (r *request[Req, Resp]) take(op *history.Op) bool {
	if !r.revocable {
		return true
	}
	op.CAS("take", &r.fate)
	return op.Done(r.fate.CompareAndSwap(waiting, taken))
}

// finish gives r back to its caller.
func (r *request[Req, Resp]) finish(op *history.Op, fate uint32) {
	if op != nil && !backoff.FirstRelease(op) {
		op.Store(&r.fate)
	}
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
