// Package ownership checks that what changes hands between an object and its
// clients has one owner at a time, by Gotsman and Yang's definitions.
package ownership

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/search"
)

// A Transfer is a history.Transfer.
type Transfer struct {
	Kind      Kind
	Op        int
	Footprint Footprint
}

// A Kind converts to a history.TransferKind.
type Kind uint8

const (
	Initial Kind = iota
	In
	Out
	All
)

// A Footprint is a history.Footprint as it was recorded.
type Footprint struct {
	Start, Size, Fingerprint uint64
	Abstract                 bool
}

func (f Footprint) String() string {
	switch {
	case f.Size == 0:
		return "nothing"
	case !f.Abstract:
		return fmt.Sprintf("%#x+%d", f.Start, f.Size)
	case f.Size == 1:
		return fmt.Sprintf("id %d", f.Start)
	}
	return fmt.Sprintf("ids %d+%d", f.Start, f.Size)
}

// An Op is when an operation ran.
type Op struct {
	Call, Return int64
	Pending      bool
}

// A Balance holds the transfers of a history. The caller sets the first three
// fields, and Check the others.
type Balance struct {
	Transfers []Transfer
	Ops       []Op
	Describe  func(op int) string // its method and where to find it

	Start Ledger    // after the initial transfers
	ByOp  [][]int32 // the other transfers, inward ones first
	// dropped marks the cells that were given again without having been returned.
	// An All must have let go of them, so no order may hand them out. That
	// says nothing of the other cells of the same transfer.
	dropped map[receipt]bool
}

// Check reports whether the transfers balance in the order of their stamps, and
// if not gives the result.
func (b *Balance) Check(ctx context.Context) (decide.Result, bool) {
	order, err := b.prepare(ctx)
	if ctx.Err() != nil {
		return decide.Result{Verdict: decide.Inconclusive, Reason: fmt.Sprintf("%v, after 0 of %d transfers", context.Cause(ctx), len(b.Transfers))}, false
	}
	if err != nil {
		return decide.Result{Verdict: decide.Malformed, Reason: err.Error()}, false
	}
	l := b.Start.Clone()
	// What an All lets go of depends on when it takes effect. Here it
	// gets the benefit of the doubt, which Step takes away.
	cleared, clearedUntil := false, int64(math.MinInt64)
	letGo := func(earlier receipt) bool {
		if !cleared || b.stamp(earlier.transfer) > clearedUntil {
			return false
		}
		b.dropped[earlier] = true
		return true
	}
	for n, t := range order {
		if ctx.Err() != nil {
			return decide.Result{Verdict: decide.Inconclusive, Reason: fmt.Sprintf("%v, after %d of %d transfers", context.Cause(ctx), n, len(order))}, false
		}
		gone := letGo
		switch op := &b.Ops[b.Transfers[t].Op]; b.Transfers[t].Kind {
		case All:
			cleared = true
			clearedUntil = max(clearedUntil, op.Return)
			if op.Pending {
				clearedUntil = math.MaxInt64
			}
			continue
		case Out:
			gone = never
		}
		if earlier, ok := l.apply(t, gone); !ok {
			return b.conflict(order, earlier, t), false
		}
	}
	return decide.Result{}, true
}

func never(receipt) bool { return false }

// prepare fills in b, and returns the transfers of calls and returns in order.
// If ctx ends, they are of no use.
func (b *Balance) prepare(ctx context.Context) (order []int32, err error) {
	for i, t := range b.Transfers {
		switch f := t.Footprint; {
		case t.Kind > All:
			return nil, fmt.Errorf("transfer %d has the unknown kind %d", i, t.Kind)
		case t.Kind != Initial && (t.Op < 0 || t.Op >= len(b.Ops)):
			return nil, fmt.Errorf("transfer %d belongs to operation %d, and there are %d", i, t.Op, len(b.Ops))
		case f.Size > 0 && f.Start+f.Size-1 < f.Start:
			return nil, fmt.Errorf("transfer %d has a footprint, %v, that wraps around", i, f)
		}
	}
	b.Start = newLedger(ctx, b.Transfers)
	b.ByOp = make([][]int32, len(b.Ops))
	b.dropped = map[receipt]bool{}
	for i, t := range b.Transfers {
		if ctx.Err() != nil {
			return nil, nil
		}
		if t.Kind == Initial {
			if earlier, ok := b.Start.apply(int32(i), never); !ok {
				return nil, fmt.Errorf("the initial footprint has both %v and %v, which overlap", b.Transfers[earlier].Footprint, t.Footprint)
			}
		} else if t.Kind != Out || !b.Ops[t.Op].Pending {
			order = append(order, int32(i))
		}
	}
	rank := [...]int{All: 0, In: 1, Out: 2}
	search.Sort(ctx, order, func(s, t int32) int {
		return cmp.Or(cmp.Compare(b.stamp(s), b.stamp(t)), rank[b.Transfers[s].Kind]-rank[b.Transfers[t].Kind], cmp.Compare(s, t))
	})
	for i, t := range order {
		if search.Stop(ctx, i) {
			return nil, nil
		}
		op := b.Transfers[t].Op
		b.ByOp[op] = append(b.ByOp[op], t)
	}
	return order, nil
}

func (b *Balance) stamp(t int32) int64 {
	switch t := &b.Transfers[t]; t.Kind {
	case Initial:
		return math.MinInt64
	case Out:
		return b.Ops[t.Op].Return
	default:
		return b.Ops[t.Op].Call
	}
}

// conflict returns the result for transfer t, which cannot follow earlier.
func (b *Balance) conflict(order []int32, earlier, t int32) decide.Result {
	if earlier > t && b.Transfers[earlier].Kind == Initial {
		return decide.Result{Verdict: decide.Inconclusive, Reason: fmt.Sprintf("%s before Owns declared %v; what Owns declares must be new to the history", b.describe(t), b.Transfers[earlier].Footprint)}
	}
	c := &decide.Counterexample{Stuck: b.Transfers[t].Op}
	for _, u := range []int32{earlier, t} {
		if u < 0 {
			continue
		}
		c.Transfers = append(c.Transfers, int(u))
		op := b.Transfers[u].Op
		if b.Transfers[u].Kind == Initial {
			continue
		}
		if !slices.Contains(c.Ops, op) {
			c.Ops = append(c.Ops, op)
		}
		for _, other := range order {
			if b.stamp(other) == b.stamp(u) && b.Transfers[other].Op != op && b.Start.overlap(other, u) {
				return decide.Result{Verdict: decide.Inconclusive, Reason: fmt.Sprintf("%s and %s at the same stamp, and whether the history is balanced depends on their order", b.describe(u), b.describe(other))}
			}
		}
	}
	slices.SortFunc(c.Ops, func(i, j int) int { return cmp.Compare(b.Ops[i].Call, b.Ops[j].Call) })
	var reason string
	switch {
	case earlier < 0:
		reason = fmt.Sprintf("never owned: %s, which the object was not given and did not start with", b.describe(t))
	case b.Transfers[t].Kind == In:
		reason = fmt.Sprintf("given twice: %s, and before it came back %s", b.describe(earlier), b.describe(t))
	case b.Transfers[earlier].Kind == Out:
		reason = fmt.Sprintf("handed out twice: %s, and before it came back %s", b.describe(earlier), b.describe(t))
	default:
		reason = fmt.Sprintf("changed after it was handed over: %s, and %s with other contents", b.describe(earlier), b.describe(t))
	}
	return decide.Result{Verdict: decide.Violation, Reason: reason, Counterexample: c}
}

func (b *Balance) describe(transfer int32) string {
	t := b.Transfers[transfer]
	if t.Kind == Initial {
		return fmt.Sprintf("the object started with %v", t.Footprint)
	}
	verb := "gave the object"
	if t.Kind == Out {
		verb = "handed out"
	}
	return fmt.Sprintf("%s %s %v", b.Describe(t.Op), verb, t.Footprint)
}
