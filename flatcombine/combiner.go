// Package flatcombine makes any sequential object concurrent, by flat combining.
package flatcombine

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/backoff"
	"github.com/linpoint/linpoint/internal/pad"
)

// A combiner serves this many batches, then hands the role to a waiter.
const maxBatches = 4

// A Combiner runs requests against a sequential object, one at a time. A caller
// that finds the object busy publishes its request, and the caller that holds
// the object serves all that were published before it lets go. Pick it over a
// mutex when many cores contend for an object that is costly to move between
// their caches. Make one with [New]. A Combiner must not be copied.
//
// The technique is from D. Hendler, I. Incze, N. Shavit and M. Tzafrir, "Flat
// Combining and the Synchronization-Parallelism Tradeoff", SPAA 2010. Requests
// are published on a list that shares a word with the lock, so goroutines need
// no registration.
//
// Do is deadlock-free, provided that apply returns. A published request is
// served within the next batch, and no caller serves more than a few batches.
//
// A request takes effect during its call of apply.
//
// In the terms of the Go memory model, a call of Do synchronizes before the
// apply of its request, which synchronizes before the return of that Do and
// before the next apply.
//
// Do allocates only if it has to publish, or to serve requests that others did.
type Combiner[Req, Resp any] struct {
	apply func(Req) Resp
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

// Do returns apply(req).
func (c *Combiner[Req, Resp]) Do(req Req) (resp Resp) {
	op := c.log.Call(req)
	op.CAS("acquire", &c.state)
	if op.Done(c.state.CompareAndSwap(nil, c.held)) {
		resp = c.lead(op, req, nil)
	} else {
		resp = c.contend(op, req)
	}
	c.log.Return(op, resp)
	return resp
}

// contend either becomes the combiner or publishes req. It backs off first: a
// short operation is over sooner than a request could travel to another core
// and back.
func (c *Combiner[Req, Resp]) contend(op *history.Op, req Req) Resp {
	var r *request[Req, Resp]
	for b := (backoff.Backoff{}); ; {
		b.Retry(op)
		op.Load(&c.state)
		state := c.state.Load()
		if state == nil {
			op.CAS("acquire", &c.state)
			if op.Done(c.state.CompareAndSwap(nil, c.held)) {
				return c.lead(op, req, nil)
			}
			continue
		}
		if r == nil {
			r = newRequest[Req, Resp](op, req)
		}
		r.next = state
		op.CAS("publish", &c.state)
		if !op.Done(c.state.CompareAndSwap(state, r)) {
			continue
		}
		if r.await(op) == promoted {
			return c.lead(op, req, r.next)
		}
		return r.result()
	}
}

// lead serves the combiner's own request, then batch and later arrivals.
func (c *Combiner[Req, Resp]) lead(op *history.Op, req Req, batch *request[Req, Resp]) Resp {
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
		if batch = c.collect(op); served == maxBatches {
			batch.finish(op, promoted)
			return
		}
	}
}

// collect takes the published requests, and returns them oldest first.
func (c *Combiner[Req, Resp]) collect(op *history.Op) (batch *request[Req, Resp]) {
	op.CAS("collect", &c.state)
	r := c.state.Swap(c.held)
	op.Done(true)
	for r != c.held {
		r.next, batch, r = batch, r, r.next
	}
	return batch
}

// Stats counts what a [Combiner] has done since it was made. Combined divided
// by Batches is the mean size of a batch.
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
// before the combiner is shared. A request whose apply panics stays pending. A
// nil rec records nothing.
func (c *Combiner[Req, Resp]) Record(rec *history.Recorder) *history.Log[Req, Resp] {
	c.log = history.NewLog[Req, Resp](rec, "flatcombine")
	return c.log
}

// The compiler inlines history's hooks into a program that does not import
// history only if this package has inlined them itself, which takes an instance.
var _ Combiner[int, int]
