package history

// A renumbering gives the new index of each operation and each event, or -1.
type renumbering struct{ ops, events []int }

// without removes the given operations from h, with their events and transfers.
func (h *History[I, O]) without(gone []int) renumbering {
	r := renumbering{ops: make([]int, len(h.Ops)), events: make([]int, len(h.Events))}
	for _, op := range gone {
		r.ops[op] = -1
	}
	ops := h.Ops[:0]
	for i, op := range h.Ops {
		if r.ops[i] >= 0 {
			r.ops[i] = len(ops)
			ops = append(ops, op)
		}
	}
	clear(h.Ops[len(ops):])
	events := h.Events[:0]
	for i, e := range h.Events {
		r.events[i] = -1
		e.Op = r.ops[e.Op]
		if e.Op < 0 {
			continue
		}
		if e.Effect > OpEffect {
			e.Peer = r.ops[e.Peer]
		}
		if e.Peer < 0 {
			e.Peer, e.Effect = 0, NoEffect
		}
		r.events[i] = len(events)
		events = append(events, e)
	}
	transfers := h.Transfers[:0]
	for _, t := range h.Transfers {
		if t.Kind != TransferInitial {
			t.Op = r.ops[t.Op]
		}
		if t.Kind == TransferInitial || t.Op >= 0 {
			transfers = append(transfers, t)
		}
	}
	h.Ops, h.Events, h.Transfers = ops, events, transfers
	return r
}

// dropWithdrawn takes the withdrawn operations out of what the follower has. It
// reports false if one of them is already in the witness.
func (f *follower[I, O]) dropWithdrawn() bool {
	if len(f.withdrawn) == 0 {
		return true
	}
	for _, i := range f.withdrawn {
		call := f.Ops[i].Call
		if late := f.late[call]; late != nil && late.placed {
			f.trouble = "an operation was withdrawn after its point"
			return false
		}
		delete(f.late, call)
	}
	r := f.without(f.withdrawn)
	f.withdrawn = f.withdrawn[:0]
	for i := range f.lanes {
		lane := &f.lanes[i]
		if lane.op == nil {
			continue
		}
		lane.op.index = r.ops[lane.op.index]
		if lane.window >= 0 {
			lane.window = r.events[lane.window]
		}
	}
	return true
}
