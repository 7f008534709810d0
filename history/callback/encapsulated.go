package callback

import (
	"context"
	"math"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// Encapsulated is like [General], for a library whose client and parameter have
// no way to reach each other but through it (definition 12). Neither can then
// tell when the other's moves happen, so a segment has to stay ahead of a later
// one only if it ended on the side on which that one began.
//
// A history in which a thread goes out on one side and comes in on the other is
// malformed. A history with open calls may pass, but cannot be a violation.
func Encapsulated[S, V any](lib Library[S, V]) history.Spec[Move[V], Move[V]] {
	return newNotion(lib, checkEncapsulated, true)
}

// A progress is the set of segments that have been placed: those that rank
// below next, except for the holes.
type progress struct {
	next  int
	holes []int
}

// with returns p and rank together.
func (p progress) with(rank int) progress {
	holes := slices.DeleteFunc(slices.Clone(p.holes), func(hole int) bool { return hole == rank })
	for skipped := p.next; skipped < rank; skipped++ {
		holes = append(holes, skipped)
	}
	return progress{max(p.next, rank+1), holes}
}

// An ordered is a state that knows which segments led to it.
type ordered struct {
	state
	placed progress
}

// checkEncapsulated has an order to keep that no intervals can express, since
// each side has a clock of its own. Intervals keep the client's part of it, and
// the model refuses a segment while one that must precede it is not placed.
func checkEncapsulated(ctx context.Context, m *machine, p *parsed, opts []history.Option) history.Result {
	h := p.segments()
	h.Events = nil
	byRank := make([]segment, len(h.Ops))
	for i, span := range p.clientSpans() {
		op := &h.Ops[i]
		op.Call, op.Return = span.call, span.ret
		byRank[op.Input.rank] = op.Input
	}
	states := same.Element[ordered]()
	return history.Check(ctx, history.Model[ordered, segment, move]{
		Name: m.Name, Match: m.match, Equal: states.Equal, Hash: states.Hash,
		Init: func() ordered { return ordered{state: m.start()} },
		Step: func(s ordered, in segment, allow func(ordered, move)) {
			placed := s.placed.with(in.rank)
			for _, hole := range placed.holes {
				if a := byRank[hole]; !a.Pending && a.Return < in.Call && a.Output.Side == in.Input.Side {
					return
				}
			}
			m.step(s.state, in.Input, in.funcs(), func(next state, out move) { allow(ordered{next, placed}, out) })
		},
	}, h, opts...)
}

type span struct{ call, ret int64 }

// clientSpans returns for each segment how long the client sees it last: from
// its thread's last move out of the client to that thread's next move back.
func (p *parsed) clientSpans() []span {
	spans := make([]span, len(p.Ops))
	left := map[int]int64{}
	for _, m := range p.moves {
		if m.output {
			continue
		}
		if m.Side == Client {
			left[m.Thread] = m.stamp
		}
		spans[m.op] = span{math.MinInt64, math.MaxInt64}
		if stamp, ok := left[m.Thread]; ok {
			spans[m.op].call = stamp
		}
	}
	back := map[int]int64{}
	for _, m := range slices.Backward(p.moves) {
		if m.output && m.Side == Client {
			back[m.Thread] = m.stamp
		}
		if stamp, ok := back[m.Thread]; ok {
			spans[m.op].ret = stamp
		}
	}
	return spans
}
