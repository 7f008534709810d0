package flatcombine

import "github.com/linpoint/linpoint/history"

// serve applies a batch of other callers' requests.
//
// Nothing can stop a Goexit, and one from another's request must not end the
// combiner's caller. So the batch runs on a goroutine of its own while the
// combiner waits, and on a fresh one if that is lost. The scheduler, which has
// no Goexit to fear, runs it in place.
func (c *Combiner[Req, Resp]) serve(op *history.Op, batch *request[Req, Resp]) {
	c.batches.Inc()
	run := func() {
		for batch != nil {
			r := batch
			batch = r.next
			if r.take(op) {
				c.combined.Inc()
				c.serveOne(op, r)
			}
		}
	}
	if op.Controlled() {
		run()
	}
	for batch != nil {
		done := make(chan struct{})
		go func() {
			defer close(done)
			run()
		}()
		<-done
	}
}

func (c *Combiner[Req, Resp]) serveOne(op *history.Op, r *request[Req, Resp]) {
	fate := exited
	defer func() { r.finish(op, fate) }()
	fate = c.try(op, r)
}

// try applies r. It does not return if apply calls Goexit.
func (c *Combiner[Req, Resp]) try(op *history.Op, r *request[Req, Resp]) (fate uint32) {
	fate = panicked
	defer func() {
		if fate == panicked {
			r.panicValue = recover()
		}
	}()
	op.Serve("combine", r.op)
	r.resp = c.apply(r.req)
	op.Done(true)
	return returned
}
