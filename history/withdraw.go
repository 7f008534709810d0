package history

// without removes the given operations from h, with their events and transfers.
func (h *History[I, O]) without(gone []int) {
	index := make([]int, len(h.Ops)) // the new one of each operation, or -1
	for _, op := range gone {
		index[op] = -1
	}
	ops := h.Ops[:0]
	for i, op := range h.Ops {
		if index[i] >= 0 {
			index[i] = len(ops)
			ops = append(ops, op)
		}
	}
	clear(h.Ops[len(ops):])
	events := h.Events[:0]
	for _, e := range h.Events {
		e.Op = index[e.Op]
		if e.Op < 0 {
			continue
		}
		if e.Effect > OpEffect {
			e.Peer = index[e.Peer]
		}
		if e.Peer < 0 {
			e.Peer, e.Effect = 0, NoEffect
		}
		events = append(events, e)
	}
	transfers := h.Transfers[:0]
	for _, t := range h.Transfers {
		if t.Kind != TransferInitial {
			t.Op = index[t.Op]
		}
		if t.Kind == TransferInitial || t.Op >= 0 {
			transfers = append(transfers, t)
		}
	}
	h.Ops, h.Events, h.Transfers = ops, events, transfers
}
