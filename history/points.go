package history

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// checkRecorded judges h, using its points if it has any. They can only speed
// up a pass, which is verified like any other. If they do not replay, the
// verdict comes from calls and returns alone.
func (c *checker[S, I, O]) checkRecorded(ctx context.Context, h *History[I, O]) Result {
	if len(h.Events) == 0 {
		return c.decide(ctx, h.Ops, true)
	}
	p := findPoints(h)
	if !p.any {
		return c.decide(ctx, h.Ops, true)
	}
	partOf, parts := c.partition(h.Ops)
	states := c.initial(parts)
	order, stuck := c.replay(ctx, p, partOf, states)
	if stuck < 0 && c.verify(h.Ops, order, partOf, states) == nil {
		return Result{Verdict: Linearizable, Engine: Replay, Points: PointsConfirmed, Witness: order}
	}
	r := c.decide(ctx, h.Ops, true)
	switch {
	case r.Verdict == Linearizable:
		c.judgePoints(ctx, p, &r)
	case r.Verdict == Inconclusive && ctx.Err() == nil:
		// Narrow windows leave far fewer orders to search.
		if at := c.decideAtPoints(ctx, p, ""); at.Verdict == Linearizable {
			at.Points = PointsConfirmed
			return at
		} else if at.Verdict == Violation {
			r.Reason = "the points do not replay, and without them " + r.Reason
		}
	}
	return r
}

// judgePoints completes the result r of a linearizable history that did not
// replay. Replay is incomplete, so only an exact engine may call points wrong.
func (c *checker[S, I, O]) judgePoints(ctx context.Context, p pointed[I, O], r *Result) {
	switch at := c.decideAtPoints(ctx, p, ""); at.Verdict {
	case Linearizable:
		r.Points, r.Engine, r.Witness = PointsConfirmed, at.Engine, at.Witness
	case Violation:
		r.Points = PointsWrong
		sites := p.sites()
		// A site is at fault if its points fail with all the others ignored.
		if i := slices.IndexFunc(sites, func(site string) bool {
			return len(sites) == 1 || site != "" && c.decideAtPoints(ctx, p, site).Verdict == Violation
		}); i >= 0 {
			r.Site = sites[i]
			r.Reason = fmt.Sprintf("the operations cannot have taken effect at the points of site %q", r.Site)
		} else {
			r.Site = strings.Join(sites, ", ")
			r.Reason = fmt.Sprintf("the operations cannot have taken effect at the points of sites %q together", sites)
		}
	default:
		r.Reason = "the points did not replay, and whether they are wrong is unknown: " + at.Reason
	}
}

// decideAtPoints judges the history in which operations last only as long as
// the windows of their points, at one site or, if site is empty, at all. Its
// witness is one of the original too.
func (c *checker[S, I, O]) decideAtPoints(ctx context.Context, p pointed[I, O], site string) Result {
	ops := slices.Clone(p.Ops)
	for i, event := range p.point {
		if event < 0 || site != "" && p.Events[event].Site != site {
			continue
		}
		from, to := p.window(i)
		if from > to {
			return Result{Verdict: Violation}
		}
		ops[i].Call, ops[i].Return = from, to
	}
	return c.decide(ctx, ops, false)
}

// sites lists the sites of the points, in order of first use.
func (p pointed[I, O]) sites() (sites []string) {
	seen := map[string]bool{}
	for _, event := range p.point {
		if event >= 0 && !seen[p.Events[event].Site] {
			seen[p.Events[event].Site] = true
			sites = append(sites, p.Events[event].Site)
		}
	}
	return sites
}
