package history

import (
	"cmp"
	"slices"
	"unsafe"
)

// A builder assembles a History from ring entries, given in stamp order.
type builder[I, O any] struct {
	History[I, O]
	lanes []lane
	free  []int // the free lanes, highest first
	// withdrawn indexes the operations that have yet to be taken out of Ops.
	withdrawn []int
	// pinned keeps the addresses in Transfers from being used again.
	pinned []unsafe.Pointer
}

// A lane holds a running operation.
type lane struct {
	op     *Op // nil if the lane is free
	window int // the index of its open event, or -1
}

func (b *builder[I, O]) add(e *entry, stamp int64) {
	switch e.mark {
	case markCall:
		b.call(e.op, stamp)
		return
	case markTransfer:
		b.transfer(e.op.record.(Transfer), e.peer)
		return
	}
	lane := b.laneOf(e.op)
	if lane == nil {
		return // an Op used after its Return
	}
	switch e.mark {
	case markReturn:
		op := &b.Ops[e.op.index]
		op.Output = e.op.record.(*record[I, O]).out
		op.Return, op.Pending = stamp, false
		op.Steps, op.Retries = e.op.steps, e.op.retries
		b.vacate(op.Thread)
	case markWithdraw:
		b.withdrawn = append(b.withdrawn, e.op.index)
		b.vacate(b.Ops[e.op.index].Thread)
	case markOpen:
		b.open(e, stamp, lane)
	case markTicket:
		if lane.window >= 0 {
			event := &b.Events[lane.window]
			event.Effect, event.Cell, event.Old = OpEffect, e.cell, e.old
		}
	case markSucceeded, markFailed:
		if lane.window < 0 {
			return
		}
		event := &b.Events[lane.window]
		lane.window = -1
		event.End, event.Outcome = stamp, Succeeded
		if e.mark == markFailed {
			event.Outcome = Failed
		}
	}
}

// vacate frees the lane of an operation that has ended.
func (b *builder[I, O]) vacate(thread int) {
	at, _ := slices.BinarySearchFunc(b.free, thread, func(a, b int) int { return b - a })
	b.free = slices.Insert(b.free, at, thread)
	b.lanes[thread].op = nil
}

// laneOf returns the lane of op, or nil if it is not running in this history.
func (b *builder[I, O]) laneOf(op *Op) *lane {
	if op != nil && op.index < len(b.Ops) {
		if lane := &b.lanes[b.Ops[op.index].Thread]; lane.op == op {
			return lane
		}
	}
	return nil
}

func (b *builder[I, O]) call(op *Op, stamp int64) {
	thread := len(b.lanes)
	if n := len(b.free); n > 0 {
		thread, b.free = b.free[n-1], b.free[:n-1]
	} else {
		b.lanes = append(b.lanes, lane{})
	}
	b.lanes[thread] = lane{op: op, window: -1}
	op.index = len(b.Ops)
	b.Ops = append(grow(b.Ops), Operation[I, O]{
		Input: op.record.(*record[I, O]).in, Call: stamp, Pending: true, Thread: thread,
	})
}

func (b *builder[I, O]) open(e *entry, stamp int64, lane *lane) {
	event := Event{
		Kind: e.kind, Effect: e.effect, Op: e.op.index, Site: e.site,
		Start: stamp, Cell: e.cell, Old: e.old, New: e.new,
	}
	if e.effect > OpEffect {
		if b.laneOf(e.peer) != nil {
			event.Peer = e.peer.index
		} else {
			event.Effect = NoEffect // the peer has returned, so this attempt comes too late
		}
	}
	if e.kind == EventBound {
		event.End, event.Outcome = stamp, Succeeded
	} else {
		lane.window = len(b.Events)
	}
	b.Events = append(grow(b.Events), event)
}

// grow doubles a full slice. Append alone grows a long one by a quarter, and so
// copies it four times as often.
func grow[E any](s []E) []E {
	if len(s) < cap(s) {
		return s
	}
	return slices.Grow(s, len(s))
}

func (b *builder[I, O]) clone() *builder[I, O] {
	c := *b
	c.Ops, c.Events = slices.Clone(b.Ops), slices.Clone(b.Events)
	c.Transfers = slices.Clone(b.Transfers)
	c.pinned, c.withdrawn = nil, slices.Clone(b.withdrawn)
	c.lanes, c.free = slices.Clone(b.lanes), slices.Clone(b.free)
	return &c
}

// entries gives what b has gathered as entries again, in order, for a watcher that
// comes late. An operation that has returned gets a new Op.
func (b *builder[I, O]) entries(l *Log[I, O], visit func(e *entry, pos uint64)) {
	type stamped struct {
		entry
		stamp int64
	}
	var all []stamped
	ops := make([]*Op, len(b.Ops))
	for _, lane := range b.lanes {
		if lane.op != nil {
			ops[lane.op.index] = lane.op
		}
	}
	for i, op := range b.Ops {
		if !op.Pending {
			ops[i] = l.newOp(op.Input)
			ops[i].record.(*record[I, O]).out = op.Output
		}
		all = append(all, stamped{entry{op: ops[i], mark: markCall}, op.Call})
	}
	for _, t := range b.Transfers {
		s := stamped{entry: entry{op: &Op{record: t}, mark: markTransfer}}
		if t.Kind != TransferInitial {
			s.peer, s.stamp = ops[t.Op], b.Ops[t.Op].Call
		}
		all = append(all, s)
	}
	for _, e := range b.Events {
		open := entry{op: ops[e.Op], peer: ops[e.Peer], mark: markOpen, kind: e.Kind, effect: e.Effect, site: e.Site, cell: e.Cell, old: e.Old, new: e.New}
		all = append(all, stamped{open, e.Start})
		if e.Outcome == Succeeded {
			all = append(all, stamped{entry{op: open.op, mark: markSucceeded}, e.End})
		} else if e.Outcome == Failed {
			all = append(all, stamped{entry{op: open.op, mark: markFailed}, e.End})
		}
	}
	for i, op := range b.Ops {
		if !op.Pending {
			all = append(all, stamped{entry{op: ops[i], mark: markReturn}, op.Return})
		}
	}
	slices.SortStableFunc(all, func(s, t stamped) int { return cmp.Compare(s.stamp, t.stamp) })
	for _, s := range all {
		if s.op != nil { // else it was withdrawn
			visit(&s.entry, uint64(s.stamp))
		}
	}
}
