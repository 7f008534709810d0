package flatcombine

import "github.com/linpoint/linpoint/history"

// NewBatch returns a combiner that hands apply all the requests that are waiting,
// oldest first, so that they can share one write, sync or round trip. Apply sets
// resps[i], which starts as zero, to the response to reqs[i]. It must not keep
// either slice. A batch has at least one request, and none waits for it to fill.
//
// Calls of apply never overlap, and each runs on the goroutine of one of its
// requests. It must not call Do on the same Combiner, which would deadlock. If it
// panics or calls [runtime.Goexit], then so does every Do in that batch, with the
// same value, and later batches are served as usual.
func NewBatch[Req, Resp any](apply func(reqs []Req, resps []Resp)) *Combiner[Req, Resp] {
	if apply == nil {
		panic("flatcombine: nil apply function")
	}
	return &Combiner[Req, Resp]{group: &group[Req, Resp]{apply: apply}, held: new(request[Req, Resp])}
}

// A group is the batch under way. It belongs to the combiner, whose own request
// is the first, and holds only zero values between batches.
type group[Req, Resp any] struct {
	apply  func([]Req, []Resp)
	reqs   []Req
	resps  []Resp
	others []*request[Req, Resp]
}

// leadGroup applies req together with inherited and all that has been published
// since. It serves no second batch, which would keep its own caller waiting for a
// whole commit more.
func (c *Combiner[Req, Resp]) leadGroup(op *history.Op, req Req, inherited *request[Req, Resp]) Resp {
	g := c.group
	g.reqs = append(g.reqs, req)
	g.gather(op, inherited)
	op.Load(&c.state)
	if c.state.Load() != c.held {
		g.gather(op, c.collect(op))
	}
	g.resps = append(g.resps, make([]Resp, len(g.reqs))...)
	if len(g.others) > 0 {
		c.batches.Inc()
		c.combined.Add(uint64(len(g.others)))
	}

	fate := exited
	defer func() {
		var panicValue any
		if fate != returned && len(g.others) > 0 {
			panicValue = recover()
		}
		if panicValue != nil {
			fate = panicked
		}
		g.dismiss(op, fate, panicValue)
		c.combine(op, nil)
		if fate == panicked {
			panic(panicValue) // the first panic's stack is still there to be printed
		}
	}()
	g.apply(g.reqs, g.resps)
	fate = returned
	// Nobody has seen a response yet, so the requests may take effect now.
	op.Serve("apply", op)
	op.Done(true)
	for _, r := range g.others {
		op.Serve("combine", r.op)
		op.Done(true)
	}
	return g.resps[0]
}

// gather takes up the requests in batch that have not been withdrawn.
func (g *group[Req, Resp]) gather(op *history.Op, batch *request[Req, Resp]) {
	for r := batch; r != nil; r = r.next {
		if r.take(op) {
			g.reqs = append(g.reqs, r.req)
			g.others = append(g.others, r)
		}
	}
}

// dismiss finishes the other callers' requests, and empties g.
func (g *group[Req, Resp]) dismiss(op *history.Op, fate uint32, panicValue any) {
	for i, r := range g.others {
		r.resp = g.resps[i+1]
		r.panicValue = panicValue
		r.finish(op, fate)
	}
	clear(g.reqs)
	clear(g.resps)
	clear(g.others)
	g.reqs = g.reqs[:0]
	g.resps = g.resps[:0]
	g.others = g.others[:0]
}
