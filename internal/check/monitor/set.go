package monitor

import "github.com/linpoint/linpoint/internal/check/search"

// set sweeps the history with one bit for each key. It flips a bit only when an
// operation that needs it is about to return, and uses the open update that
// returns first.
//
// Keys are independent. A flip that a linearization makes earlier can be put off
// until then, along with the readers that follow it, since none of them has
// returned. Two open updates of one kind can change places, and the one that
// returns later can wait at least as long. A reader changes nothing, so it takes
// the first instant that suits it. So if no update is open when a flip is due,
// there is no linearization.
func (h *History) set() Outcome {
	const none = 0 // operations are stored plus one
	type key struct {
		updates [2]int32 // heaps of open removals and additions
		readers int32    // a list of those that wait for a flip
		present bool
	}
	if h.Budget.Reserve(h.Values+len(h.Ops), 16) != nil {
		return Outcome{Stuck: -1}
	}
	keys := make([]key, h.Values)
	links := make([][2]int32, len(h.Ops)+1)
	done := make([]bool, len(h.Ops))
	order := make([]int32, 0, len(h.Ops))
	emit := func(op int32) {
		done[op] = true
		order = append(order, op)
	}
	// merge joins two skew heaps.
	merge := func(a, b int32) (root int32) {
		at := &root
		for a != none && b != none {
			if h.Spans[b-1].Return < h.Spans[a-1].Return {
				a, b = b, a
			}
			*at = a
			at = &links[a][0]
			a, links[a][1] = links[a][1], links[a][0]
		}
		*at = a + b
		return root
	}
	calls := h.ByCall
	for i, due := range h.ByReturn {
		if search.Stop(h.Budget.Context, i) {
			return Outcome{Stuck: -1}
		}
		for ; len(calls) > 0 && h.Spans[calls[0]].Call <= h.Spans[due].Return; calls = calls[1:] {
			op := calls[0]
			switch k, kind := &keys[h.Ops[op].Value], h.Ops[op].Kind; {
			case kind == Take:
				k.updates[0] = merge(k.updates[0], op+1)
			case kind == Add:
				k.updates[1] = merge(k.updates[1], op+1)
			case kind == Skip:
			case k.present == (kind == Peek):
				emit(op)
			default:
				links[op+1][0], k.readers = k.readers, op+1
			}
		}
		for k := &keys[h.Ops[due].Value]; !done[due]; k.present = !k.present {
			heap := &k.updates[1]
			if k.present {
				heap = &k.updates[0]
			}
			update := *heap
			if update == none {
				return Outcome{Status: search.Refuted, Order: order, Stuck: due}
			}
			*heap = merge(links[update][0], links[update][1])
			emit(update - 1)
			for ; k.readers != none; k.readers = links[k.readers][0] {
				emit(k.readers - 1)
			}
		}
	}
	return Outcome{Status: search.Found, Order: order, Stuck: -1}
}
