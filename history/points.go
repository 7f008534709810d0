package history

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unsafe"
)

// checkRecorded judges h, using its points if it has any. They can only speed
// up a pass, which is verified like any other. If they do not replay, the
// verdict comes from calls and returns alone.
func (c *checker[S, I, O]) checkRecorded(h *History[I, O]) Result {
	if len(h.Events) == 0 || c.budget.Reserve(len(h.Ops), replayBytes) != nil {
		return c.decide(h.Ops, !c.terse)
	}
	p := pointsOf(c.budget.Context, h)
	if !p.any {
		return c.decide(h.Ops, !c.terse)
	}
	if order, ok := c.replay(h.Ops, p); ok {
		return Result{Verdict: Linearizable, Engine: Replay, Points: PointsConfirmed, Witness: order}
	}
	return p.judge(c.budget.Context, c.decide(h.Ops, !c.terse), func(site string) Result {
		c.budget.Renew()
		if c.budget.Reserve(len(h.Ops), int(unsafe.Sizeof(h.Ops[0]))) != nil {
			return interrupted(&c.budget, len(h.Ops))
		}
		ops := slices.Clone(h.Ops)
		for i, event := range p.point {
			if event < 0 || site != "" && p.events[event].Site != site {
				continue
			}
			ops[i].Call, ops[i].Return = p.window(i)
			if ops[i].Call > ops[i].Return {
				return Result{Verdict: Violation}
			}
		}
		return c.decide(ops, false)
	})
}

// replayBytes is what a replay takes for each operation, beside its states.
const replayBytes = 72

// replay returns the verified order of the points, if it finds one within the budget.
func (c *checker[S, I, O]) replay(ops []Operation[I, O], p pointed) (order []int, ok bool) {
	partOf, parts := c.model.partition(&c.budget, ops)
	start := func(int32) any { return c.model.Init() }
	order, stuck := p.replay(&c.budget, partOf, parts, start, replayStep(c.model, ops, p))
	return order, stuck < 0 && c.model.confirm(&c.budget, ops, order, partOf, parts) == nil
}

// judge completes the result r of a history that did not replay. Replay is
// incomplete, so only an exact engine may call points wrong: atPoints decides
// the history in which operations last only as long as the windows of their
// points, at one site or, given "", at all. Its witness is one of the original too.
func (p pointed) judge(ctx context.Context, r Result, atPoints func(site string) Result) Result {
	if r.Verdict == Violation || r.Verdict == Inconclusive && ctx.Err() != nil {
		return r
	}
	// Narrow windows leave far fewer orders, so this may succeed where r gave up.
	switch at := atPoints(""); {
	case at.Verdict == Linearizable:
		at.Points = PointsConfirmed
		return at
	case r.Verdict == Inconclusive:
		r.Reason = "the points do not replay, and without them " + r.Reason
	case at.Verdict == Inconclusive:
		r.Reason = "the points did not replay, and whether they are wrong is unknown: " + at.Reason
	default:
		sites := p.sites()
		r.Points, r.Site = PointsWrong, strings.Join(sites, ", ")
		r.Reason = fmt.Sprintf("the operations cannot have taken effect at the points of sites %q together", sites)
		// A site is at fault if its points fail with all the others ignored.
		if i := slices.IndexFunc(sites, func(site string) bool {
			return len(sites) == 1 || site != "" && atPoints(site).Verdict == Violation
		}); i >= 0 {
			r.Site = sites[i]
			r.Reason = fmt.Sprintf("the operations cannot have taken effect at the points of site %q", sites[i])
		}
	}
	return r
}

// sites lists the sites of the points, in order of first use.
func (p pointed) sites() (sites []string) {
	listed := map[string]bool{}
	for _, event := range p.point {
		if event >= 0 && !listed[p.events[event].Site] {
			listed[p.events[event].Site] = true
			sites = append(sites, p.events[event].Site)
		}
	}
	return sites
}
