package monitor

import "github.com/linpoint/linpoint/internal/check/search"

// miscounted returns the first operation that counting alone rules out, or -1.
//
// When an operation takes effect, the container holds at least the additions that
// returned before its call less the removals called by its return, unless a Clear
// has been called. It holds at most the additions called by its return less the
// removals that returned before its call. And no value is removed more often than
// additions of it have been called.
func (h *History) miscounted() int32 {
	held := make([]int32, h.Values) // additions called less removals returned
	// At each instant, the additions and removals that returned before it.
	added, taken := make([]int32, h.End+1), make([]int32, h.End+1)
	var adding, taking int32 // those called so far
	cleared := false
	calls, returns := h.ByCall, h.ByReturn
	for now := range h.End {
		if search.Stop(h.Budget.Context, int(now)) {
			break
		}
		for ; len(calls) > 0 && h.Spans[calls[0]].Call == now; calls = calls[1:] {
			switch o := h.Ops[calls[0]]; o.Kind {
			case Add:
				adding++
				held[o.Value]++
			case Take:
				taking++
			case Clear:
				cleared = true
			}
		}
		added[now+1], taken[now+1] = added[now], taken[now]
		for ; len(returns) > 0 && h.Spans[returns[0]].Return == now; returns = returns[1:] {
			o, call := h.Ops[returns[0]], h.Spans[returns[0]].Call
			least, most := added[call]-taking, adding-taken[call]
			if cleared {
				least = 0
			}
			switch o.Kind {
			case Add:
				added[now+1]++
			case Take:
				taken[now+1]++
				held[o.Value]--
			}
			if o.Kind == Take && held[o.Value] < 0 || o.Kind == Empty && least > 0 ||
				o.Kind == NonEmpty && most <= 0 || o.Kind == Len && (o.Value < least || o.Value > most) {
				return returns[0]
			}
		}
	}
	return -1
}
