package history

import "slices"

// A builder assembles a History from ring entries, given in stamp order.
type builder[I, O any] struct {
	History[I, O]
	lanes   []lane
	free    []int // the free lanes, highest first
	handles []*Op // the handle of each operation; kept only while watched
	watched bool
}

// A lane holds the state of a running operation.
type lane struct {
	window int // the index of its open event, or -1
}

func (b *builder[I, O]) add(e *entry, stamp int64) {
	if e.mark == markCall {
		b.call(e.op, stamp)
		return
	}
	op := &b.Ops[e.op.index]
	lane := &b.lanes[op.Thread]
	switch e.mark {
	case markReturn:
		op.Output = e.op.record.(*record[I, O]).out
		op.Return, op.Pending = stamp, false
		op.Steps, op.Retries = e.op.steps, e.op.retries
		at, _ := slices.BinarySearchFunc(b.free, op.Thread, func(a, b int) int { return b - a })
		b.free = slices.Insert(b.free, at, op.Thread)
	case markOpen:
		event := Event{
			Kind: e.kind, Effect: e.effect, Op: e.op.index, Site: e.site,
			Start: stamp, Cell: e.cell, Old: e.old, New: e.new,
		}
		if e.effect > OpEffect {
			if e.peer != nil && e.peer.owner == e.op.owner && e.peer.index >= 0 {
				event.Peer = e.peer.index
			} else {
				event.Effect = NoEffect // the peer is not in this history
			}
		}
		if e.kind == EventBound {
			event.End, event.Outcome = stamp, Succeeded
		} else {
			lane.window = len(b.Events)
		}
		b.Events = append(b.Events, event)
	case markSucceeded, markFailed:
		if lane.window < 0 {
			return
		}
		event := &b.Events[lane.window]
		event.End, event.Outcome, lane.window = stamp, Succeeded, -1
		if e.mark == markFailed {
			event.Outcome = Failed
		}
	}
}

func (b *builder[I, O]) call(op *Op, stamp int64) {
	thread := len(b.lanes)
	if n := len(b.free); n > 0 {
		thread, b.free = b.free[n-1], b.free[:n-1]
	} else {
		b.lanes = append(b.lanes, lane{})
	}
	b.lanes[thread].window = -1
	op.index = len(b.Ops)
	b.Ops = append(b.Ops, Operation[I, O]{
		Input: op.record.(*record[I, O]).in, Call: stamp, Pending: true, Thread: thread,
	})
	if b.watched {
		b.handles = append(b.handles, op)
	}
}

func (b *builder[I, O]) clone() *builder[I, O] {
	c := &builder[I, O]{History: b.History, lanes: slices.Clone(b.lanes), free: slices.Clone(b.free)}
	c.Ops, c.Events = slices.Clone(b.Ops), slices.Clone(b.Events)
	return c
}
