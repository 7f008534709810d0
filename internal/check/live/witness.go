package live

import "github.com/linpoint/linpoint/internal/check/monitor"

// commitAlone commits op, which has returned and overlaps no other operation. If
// the state does not allow it, it stays in the window for a round to look at.
func (f *Follower[I, O]) commitAlone(op *Op[I, O]) {
	if f.tracking && f.identical { // one part, no possible states, and none of the user's code
		if f.append(op) {
			f.window, f.left = f.window[:0], 0
			f.evict()
		}
		return
	}
	defer f.survive()
	f.assign(op)
	p := op.part
	certain := f.certain(p)
	if !certain {
		f.expect(op)
	}
	if !f.append(op) {
		if certain {
			f.expect(op)
		}
		return
	}
	if _, choice := p.state.(several); choice && certain {
		f.possibleFrom(p, op.before)
		f.expect(op)
	}
	f.window[0] = nil
	f.window = f.window[:0]
	f.left = 0
	f.evict()
	f.dropIdleParts()
}

// commit appends up to the first n operations of the round's order to the witness, or
// returns one that cannot come next.
func (f *Follower[I, O]) commit(n int, last bool) (rejected *Op[I, O]) {
	order := f.round.order
	// until[k] is the earliest return from order[k] on. Whatever is put in ahead of
	// order[k] later must have been called by then.
	until := append(f.round.until[:0], make([]int64, len(order)+1)...)
	f.round.until = until
	until[len(order)] = f.horizon
	opens := append(f.round.opens[:0], make([]int64, len(order)+1)...)
	f.round.opens = opens
	opens[len(order)] = Never
	for k := len(order) - 1; k >= 0; k-- {
		op := f.window[order[k]]
		until[k], opens[k] = min(until[k+1], op.Return), opens[k+1]
		if op.hasPoint() {
			opens[k] = min(opens[k], op.Point.Start)
		}
	}
	f.listReaders()
	defer f.unlistReaders()
	now, patient := int64(0), !last && f.canWait()
	for k, i := range order[:n] {
		op := f.window[i]
		if len(op.part.readers) > 0 {
			if patient && f.mayBeOvertaken(op) {
				return nil
			}
			f.showReaders(op.part, until[k])
			if f.mayBeSeenOtherwise(op, order[k+1:], opens[k+1:]) {
				if patient {
					return nil
				}
				for _, reader := range op.part.readers {
					reader.late.thinned = true
				}
			}
		}
		from, to := op.span(Never)
		now = max(now, from)
		f.Searched = f.Searched || to < max(now, f.latestCall)
		switch {
		case !op.Running():
			if !f.append(op) {
				return op
			}
		case patient && f.hasRival(op, order[k+1:], until[k+1]):
			return nil
		case !f.lend(op, until[k+1]):
			return op
		}
	}
	return nil
}

// append adds op to the witness, if real time and the specification let it come next.
func (f *Follower[I, O]) append(op *Op[I, O]) bool {
	if op.Return < f.latestCall || !f.apply(op.part, op) {
		return false
	}
	f.latestCall = max(f.latestCall, op.Call)
	f.cells.note(&op.Point)
	f.length++
	op.position = f.length
	f.recent.PushBack(op)
	if !op.Running() {
		f.account(op, f.owners.cleared)
	}
	if op.property != nil && op.property.clears {
		f.owners.cleared = op.position
	}
	return true
}

// account counts op, which has returned and has its place in the witness. The last
// operation before that place to let go of all footprints is at cleared.
func (f *Follower[I, O]) account(op *Op[I, O], cleared int64) {
	op.gone = true
	op.late = nil
	f.Pointed = f.Pointed || op.hasPoint()
	if op.vacuous {
		f.Unchecked++
		return
	}
	f.Checked++
	if op.property != nil {
		f.confirmTransfers(op, cleared)
	}
}

// apply takes p through op, unless its state does not allow that.
func (f *Follower[I, O]) apply(p *part[I, O], op *Op[I, O]) (ok bool) {
	if f.tracking && !op.Running() {
		op.kind, ok = f.tracker.Accept(&op.In, &op.Out)
		return ok
	}
	if f.container != nil {
		return f.applyToContainer(p, op)
	}
	before := p.state
	after, ok := f.next(before, op)
	if !ok {
		return false
	}
	op.before, p.state = before, after
	_, op.vacuous = before.(unknown)
	if known(f.joined) {
		f.extendPath(p, before, op)
	}
	return true
}

func (f *Follower[I, O]) applyToContainer(p *part[I, O], op *Op[I, O]) bool {
	op.kind = f.container.Kind(&op.In, op.result())
	before := f.stateOf(p)
	after, ok := f.next(before, op)
	if !ok {
		return false
	}
	if s, ok := before.(partial); ok {
		_, op.vacuous, _ = f.nextPartial(s, op)
	}
	if op.Running() && !op.vacuous && (op.kind == monitor.Add || op.kind == monitor.Take) && f.size(before) == f.size(after) {
		op.kind = monitor.Skip // it found the container full or empty
	}
	f.setState(p, after)
	return true
}

// evict lets go of the committed operations that are no longer recent.
func (f *Follower[I, O]) evict() {
	for f.recent.Len() > f.Recent {
		op := f.recent.PopFront()
		f.whole = false
		if f.holdings != nil {
			f.holdings.absorb(op)
		} else {
			op.before, op.partner = nil, nil
		}
	}
}
