package live

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/sequence"
)

// holdings is what a proof needs of the operations on a container that are no longer
// recent. An addition stays until the witness removes its value. The two are then let
// go together, once both have returned before the floor.
//
// So what was let go happened before the floor, and added exactly what it removed, in
// any linearization. The witness only picks which pairs of equal values go.
type holdings[I, O any] struct {
	lifo  bool
	spare *spareOps[I, O]

	held     sequence.Deque[*Op[I, O]] // the additions, the latest at the back
	crossing [][2]*Op[I, O]            // pairs, or single operations, that last beyond the floor
	closer   *Op[I, O]
	floor    int64
	swept    int // how many were crossing when they were last looked through

	// complete says that no change was let go without the one that undoes it. Otherwise
	// all such changes returned before trusted.
	complete bool
	trusted  int64
	// ordered says that it is complete, and that no change that was absorbed overlapped another operation, since
	// the container was last empty for certain.
	ordered bool
	// mayBeClosed says that a Close may have gone unseen.
	mayBeClosed bool
}

// absorb takes the next operation of the witness.
func (h *holdings[I, O]) absorb(op *Op[I, O]) {
	if op.kind == monitor.Take && h.ordered && !op.overlapped {
		// The short way, for the same result: nothing here has overlapped.
		h.floor = op.Return + 1
		h.spare.put(h.takeHeld())
		h.spare.put(op)
		return
	}
	alone := !op.overlapped
	h.floor = max(h.floor, op.Call)
	if alone {
		h.floor = max(h.floor, op.Return+1)
	}
	emptied := false
	switch {
	case op.kind == monitor.Add:
		h.held.PushBack(op)
		h.ordered = h.ordered && alone
	case op.kind == monitor.Take && op.vacuous:
		h.miss(op)
	case op.kind == monitor.Take:
		h.ordered = h.ordered && alone
		emptied = h.complete && h.held.Len() == 1
		h.release(op, h.takeHeld())
	case op.kind == monitor.Clear:
		// Which values it removes depends on the order, unless it is alone.
		for h.held.Len() > 0 {
			h.release(h.held.PopFront(), nil)
		}
		h.release(op, nil)
		h.complete, h.ordered = false, false
		emptied = true
	case op.kind == monitor.Close && h.closer == nil:
		h.closer = op
	case op.Running() || op.kind == monitor.Close:
		h.release(op, op) // it may yet turn out to be a change
	default:
		emptied = op.kind == monitor.Empty && !op.vacuous
		h.spare.put(op)
	}
	if emptied && alone || len(h.crossing) > 2*h.swept+16 {
		h.sweep()
	}
	if emptied && alone && len(h.crossing) == 0 {
		h.complete, h.ordered = true, true
	}
}

// takeHeld removes the addition of the value that comes out next.
func (h *holdings[I, O]) takeHeld() *Op[I, O] {
	if h.lifo {
		return h.held.PopBack()
	}
	return h.held.PopFront()
}

// miss takes an operation whose effect, if it has any, is not in the witness.
func (h *holdings[I, O]) miss(op *Op[I, O]) {
	h.complete, h.ordered = false, false
	h.release(op, nil)
}

// release lets go of a with the operation b that undoes it, which is a itself if
// none is needed and nil if there is none.
func (h *holdings[I, O]) release(a, b *Op[I, O]) {
	if !h.letGo(a, b) {
		h.crossing = append(h.crossing, [2]*Op[I, O]{a, b})
	}
}

func (h *holdings[I, O]) letGo(a, b *Op[I, O]) bool {
	if a.Return >= h.floor || b != nil && b.Return >= h.floor {
		return false
	}
	if b == nil {
		h.trusted = max(h.trusted, a.Return)
	} else if b != a {
		h.spare.put(b)
	}
	h.spare.put(a)
	return true
}

func (h *holdings[I, O]) sweep() {
	h.crossing = slices.DeleteFunc(h.crossing, func(pair [2]*Op[I, O]) bool { return h.letGo(pair[0], pair[1]) })
	h.swept = len(h.crossing)
}

// forget lets go of everything. All that is not running has returned by the horizon.
func (h *holdings[I, O]) forget(horizon int64) {
	*h = holdings[I, O]{lifo: h.lifo, spare: h.spare, floor: horizon + 1, trusted: horizon, mayBeClosed: true}
}

// all returns the operations that are kept.
func (h *holdings[I, O]) all() (ops []*Op[I, O]) {
	for i := range h.held.Len() {
		ops = append(ops, h.held.At(i))
	}
	for _, pair := range h.crossing {
		ops = append(ops, pair[0])
		if pair[1] != nil && pair[1] != pair[0] {
			ops = append(ops, pair[1])
		}
	}
	if h.closer != nil {
		ops = append(ops, h.closer)
	}
	return ops
}
