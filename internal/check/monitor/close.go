package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/timeline"
)

// closeBytes is what a second timeline takes for each operation.
const closeBytes = 56

// ResolveClose turns a history of a queue that can be closed into one of a queue
// that cannot, with narrower spans. If that one is refuted, so is the original.
// ResolveClose reports whether a witness of it may fail to be one of the original.
//
// Every addition comes before the close, and every operation that saw the queue
// closed comes after it. The close may as well be as late as it can, at the first
// return of a Close or of such an operation. That leaves the additions the most
// room, and takes none from the others: a queue stays closed, and once closed it
// stays empty, so each of them can wait until its own return.
func (h *History) ResolveClose() (loose bool) {
	if !slices.ContainsFunc(h.Ops, func(o Op) bool { return o.Kind >= Close }) || h.Budget.Reserve(len(h.Ops), closeBytes) != nil {
		return false
	}
	closer, deadline := int32(-1), int32(-1) // the first Close by call; the operation that sets the time
	for _, op := range h.ByCall {
		o := h.Ops[op]
		if o.Kind == Close && closer < 0 {
			closer = op
		}
		if o.seesClosed() && (deadline < 0 || h.Spans[op].Return < h.Spans[deadline].Return) {
			deadline = op
		}
	}
	at := int32(timeline.Never)
	if deadline >= 0 {
		at = h.Spans[deadline].Return
	}
	switch {
	case closer >= 0 && h.Spans[closer].Call <= at:
		h.Closing = []int32{closer, deadline}
	case deadline >= 0:
		h.Closing = []int32{deadline}
		h.impossible(deadline) // it saw the queue closed before any Close was called
		at = timeline.Never
	}
	for op, o := range h.Ops {
		if o.Kind == Declined && o.Value > 0 && (closer < 0 || h.Spans[op].Return < h.Spans[closer].Call) {
			h.Ops[op].Kind = Len // it cannot have been closed, so it was full
		}
	}
	if at != timeline.Never {
		h.narrowTo(at)
	}
	for op, o := range h.Ops {
		switch {
		case o.Kind == Drained:
			h.Ops[op] = Op{Kind: Empty}
		case o.Kind >= Close:
			h.Ops[op] = Op{Kind: Skip}
		}
	}
	// What is left open is when a pending call took effect, and why a bounded
	// queue declined.
	return closer >= 0
}

// seesClosed reports whether the queue is surely closed when o returns.
func (o Op) seesClosed() bool {
	return o.Kind == Close || o.Kind == Refused || o.Kind == Drained || o.Kind == Declined && o.Value < 0
}

// impossible makes op one that no state allows.
func (h *History) impossible(op int32) { h.Ops[op] = Op{Len, -1} }

// narrowTo closes the queue at the given instant. Each instant becomes three, so
// that the additions, the close and what saw it can be told apart in time.
func (h *History) narrowTo(at int32) {
	before, during, after := 3*int64(at), 3*int64(at)+1, 3*int64(at)+2
	spans, closer := h.Spans, h.Closing[0]
	returned := make([]bool, len(h.Ops)) // by value: some operation returned it
	adds := make([]int32, len(h.Ops))
	for op, o := range h.Ops {
		switch {
		case o.Kind == Add && spans[op].Call <= at:
			adds[o.Value]++
		case o.Kind == Add && spans[op].Pending():
			h.Ops[op] = Op{Kind: Skip}
		case o.Kind == Add:
			h.Closing = append(slices.Clip(h.Closing[:2]), int32(op))
			h.impossible(int32(op))
		case h.hasValue(int32(op)):
			returned[o.Value] = true
		}
	}
	h.Timeline = timeline.New(h.Budget.Context, len(spans), func(op int) (call, ret int64, pending bool) {
		o, s := h.Ops[op], spans[op]
		call, ret = 3*int64(s.Call), 3*int64(s.Return)+2
		switch {
		case int32(op) == closer:
			return during, during, false
		case o.Kind == Add && (!s.Pending() || returned[o.Value] && adds[o.Value] == 1):
			return call, min(ret, before), false
		case o.seesClosed():
			return max(call, after), ret, s.Pending()
		case o.Kind == Declined && s.Return >= at:
			return max(call, after), ret, false
		}
		return call, ret, s.Pending()
	})
}
