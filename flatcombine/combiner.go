// Package flatcombine makes any sequential object concurrent, by flat combining.
package flatcombine

import (
	"context"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/pad"
)

// A Combiner runs requests against a sequential object, one at a time. A caller
// that finds the object busy publishes its request, and the caller that holds
// the object serves all that were published before it lets go. Pick it over a
// mutex to serve many requests at the cost of one, as a group commit does, or when
// many cores contend for an object that is costly to move between their caches.
// Make one with [New] or [NewBatch]. A Combiner must not be copied.
//
// The technique is from D. Hendler, I. Incze, N. Shavit and M. Tzafrir, "Flat
// Combining and the Synchronization-Parallelism Tradeoff", SPAA 2010. Requests
// are published on a list that shares a word with the lock, so goroutines need
// no registration.
//
// Do and DoContext are deadlock-free, provided that apply returns. A published
// request is served within the next batch, and no caller serves more than a few batches.
//
// A request takes effect during its call of apply.
//
// In the terms of the Go memory model, a call of Do synchronizes before the
// apply of its request, which synchronizes before the return of that Do and
// before the next apply.
//
// Do allocates only if it has to publish, or to serve requests that others did.
type Combiner[Req, Resp any] struct {
	apply func(Req) Resp // nil if group is not
	group *group[Req, Resp]
	held  *request[Req, Resp] // a sentinel, never served
	log   *history.Log[Req, Resp]
	_     pad.Line
	// state is nil if the object is free. Otherwise a combiner holds it, and
	// state lists the published requests, newest first, ending in held.
	state             atomic.Pointer[request[Req, Resp]]
	_                 pad.Align64
	batches, combined atomic.Uint64
	_                 pad.Line
}

// New returns a combiner for the object that apply operates on.
//
// Calls of apply never overlap, but one may run on another goroutine than the
// Do that asked for it. It must not call Do on the same Combiner, which would
// deadlock. If it panics or calls [runtime.Goexit], then so does the Do whose
// request it was, with the same value, and other requests are served as usual.
func New[Req, Resp any](apply func(Req) Resp) *Combiner[Req, Resp] {
	if apply == nil {
		panic("flatcombine: nil apply function")
	}
	return &Combiner[Req, Resp]{apply: apply, held: new(request[Req, Resp])}
}

// Do has req applied, and returns its response.
func (c *Combiner[Req, Resp]) Do(req Req) (resp Resp) {
	op := c.log.Call(req)
	if c.acquire(op) {
		resp = c.lead(op, req, nil)
	} else {
		resp, _ = c.contend(context.Background(), op, req) // cannot be cancelled
	}
	c.log.Return(op, resp)
	return resp
}

// DoContext is like Do, but gives up and returns ctx.Err() if ctx is done before
// the request is taken up. The request is applied if and only if the error is nil.
// Once it has been taken up, DoContext waits for it whatever becomes of ctx, and
// a caller that has become the combiner also serves its few batches.
func (c *Combiner[Req, Resp]) DoContext(ctx context.Context, req Req) (resp Resp, err error) {
	if err := ctx.Err(); err != nil {
		return resp, err
	}
	op := c.log.Call(req)
	if c.acquire(op) {
		resp = c.lead(op, req, nil)
	} else {
		resp, err = c.contend(ctx, op, req)
		if err != nil {
			op.Withdraw()
			return resp, err
		}
	}
	c.log.Return(op, resp)
	return resp, nil
}

func (c *Combiner[Req, Resp]) acquire(op *history.Op) bool {
	op.CAS("acquire", &c.state)
	return op.Done(c.state.CompareAndSwap(nil, c.held))
}

// contend either becomes the combiner or publishes req. It looks again a few times
// first: a short operation is over sooner than a request could travel to another
// core and back. If others have published, they have found that this one is not.
func (c *Combiner[Req, Resp]) contend(ctx context.Context, op *history.Op, req Req) (Resp, error) {
	var r *request[Req, Resp]
	pace := c.pace(op)
	for looks := 0; ; looks++ {
		op.Retry()
		pauseBefore(op, looks)
		op.Load(&c.state)
		state := c.state.Load()
		if state == nil {
			if c.acquire(op) {
				return c.lead(op, req, nil), nil
			}
			continue
		}
		if state == c.held && looks < pace.patience {
			continue
		}
		if r == nil {
			r = newRequest[Req, Resp](op, req, ctx.Done() != nil)
		}
		r.next = state
		op.CAS("publish", &c.state)
		if !op.Done(c.state.CompareAndSwap(state, r)) {
			continue
		}
		if c.group != nil && state != c.held {
			pace.polls = 0 // a crowd that polls would keep the batch from a processor
		}
		switch r.await(ctx, op, pace.polls) {
		case promoted:
			return c.lead(op, req, r.next), nil
		case withdrawn:
			return *new(Resp), ctx.Err()
		}
		return r.result(), nil
	}
}

// lead serves the combiner's own request, then batch and later arrivals.
func (c *Combiner[Req, Resp]) lead(op *history.Op, req Req, batch *request[Req, Resp]) Resp {
	if c.group != nil {
		return c.leadGroup(op, req, batch)
	}
	defer c.combine(op, batch) // also if apply panics
	op.Serve("apply", op)
	resp := c.apply(req)
	op.Done(true)
	return resp
}

// combine serves requests until it can release the object or pass it on.
func (c *Combiner[Req, Resp]) combine(op *history.Op, batch *request[Req, Resp]) {
	for served := 0; ; served++ {
		if batch != nil {
			c.serve(op, batch)
		}
		op.CAS("release", &c.state)
		if op.Done(c.state.CompareAndSwap(c.held, nil)) {
			return
		}
		batch = c.collect(op)
		if served >= c.pace(op).batches {
			if handOff(op, batch) {
				return
			}
			batch = nil
		}
	}
}

// handOff makes the oldest caller in batch the combiner. It reports false if all
// have given up.
func handOff[Req, Resp any](op *history.Op, batch *request[Req, Resp]) bool {
	for r := batch; r != nil; r = r.next {
		if r.take(op) {
			r.finish(op, promoted)
			return true
		}
	}
	return false
}

// collect takes the published requests, and returns them oldest first.
func (c *Combiner[Req, Resp]) collect(op *history.Op) (batch *request[Req, Resp]) {
	op.CAS("collect", &c.state)
	r := c.state.Swap(c.held)
	op.Done(true)
	for r != c.held {
		next := r.next
		r.next = batch
		batch = r
		r = next
	}
	return batch
}

// Stats counts what a [Combiner] has done since it was made. Combined divided
// by Batches is the mean size of a batch, beside the combiner's own request.
type Stats struct {
	Batches  uint64 // times that a combiner served published requests
	Combined uint64 // requests served for another caller
}

// Stats returns the combiner's counters.
func (c *Combiner[Req, Resp]) Stats() Stats {
	return Stats{Batches: c.batches.Load(), Combined: c.combined.Load()}
}

// Record makes the combiner record its operations in rec, and returns its log,
// to be checked against a specification of the object as it is now. Call it
// before the combiner is shared. A request whose apply panics stays pending, and
// one that was given up is left out. A nil rec records nothing.
func (c *Combiner[Req, Resp]) Record(rec *history.Recorder) *history.Log[Req, Resp] {
	c.log = history.NewLog[Req, Resp](rec, "flatcombine")
	return c.log
}

// The compiler inlines history's hooks into a program that does not import
// history only if this package has inlined them itself, which takes an instance.
var _ Combiner[int, int]
