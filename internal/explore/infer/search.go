package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// A Result is what a set of runs leaves of the candidates.
type Result struct {
	// Found says that a candidate survived. Points is the one with the fewest
	// sites, and Others holds the sites that only other survivors have.
	Found          bool
	Points, Others []Site
	// Pure has an entry for each method that then has executions without a point.
	Pure map[string]Pure
	// Discarded holds candidates that only overlapping operations ruled out,
	// without the sites that they share with Points.
	Discarded []Discarded
}

// A Discarded is a candidate, and the run that ruled it out.
type Discarded struct {
	Sites  []Site
	Reason string
}

// A search enumerates candidates. It decides a site only when a run reaches it,
// so that one run rules out all the candidates that agree up to its snag.
type search struct {
	*Runs
	ctx       context.Context
	choices   []choice
	survivors [][]int32
	losers    []loser
}

type loser struct {
	sites []int32
	run   *run
	snag  snag
}

// maxSurvivors ends a search in which many writes are as good as each other, as
// under one lock: their combinations multiply with each method.
const maxSurvivors = 64

// Solve tries every way to choose points among the writes and, if none works,
// among the writes and the uses of locks.
func (rs *Runs) Solve(ctx context.Context) (Result, error) {
	if len(rs.sites) == 0 {
		return Result{}, errors.New("no finished run announced a shared access, so there are no candidates")
	}
	// Simple runs come first: they are cheap, and make the clearest reasons.
	slices.SortStableFunc(rs.runs, func(a, b run) int {
		if a.overlaps != b.overlaps {
			if a.overlaps {
				return 1
			}
			return -1
		}
		return cmp.Or(a.preemptions-b.preemptions, len(a.steps)-len(b.steps))
	})
	s := rs.search(ctx, write)
	if s.survivors == nil {
		if wider := rs.search(ctx, write, signal); wider.survivors != nil || s.losers == nil {
			s = wider
		}
	}
	result := rs.conclude(ctx, s)
	if ctx.Err() != nil {
		return Result{}, fmt.Errorf("stopped early: %w", context.Cause(ctx))
	}
	return result, nil
}

// conclude sums up a search. Its result is void if ctx ends.
func (rs *Runs) conclude(ctx context.Context, s *search) Result {
	if s.survivors == nil {
		return Result{Discarded: s.discarded(nil)}
	}
	best := slices.MinFunc(s.survivors, func(a, b []int32) int { return len(a) - len(b) })
	others := without(slices.Concat(s.survivors...), best)
	slices.Sort(others)
	return Result{
		Found: true, Points: rs.resolve(best), Others: rs.resolve(slices.Compact(others)),
		Pure: rs.classifyPure(ctx, best), Discarded: s.discarded(best),
	}
}

func (rs *Runs) search(ctx context.Context, kinds ...kind) *search {
	s := &search{Runs: rs, ctx: ctx, choices: make([]choice, len(rs.sites))}
	for i, site := range rs.sites {
		if !slices.Contains(kinds, site.kind) {
			s.choices[i] = passed
		}
	}
	s.extend(0)
	return s
}

// extend tries the candidates that agree with s.choices, which passed the runs
// before from. It passes over a site before it chooses it, so a survivor is met
// before those that merely add to it.
func (s *search) extend(from int) {
	var sites []int32
	for site, c := range s.choices {
		if c == chosen {
			sites = append(sites, int32(site))
		}
	}
	if len(s.survivors) == maxSurvivors || s.ctx.Err() != nil ||
		slices.ContainsFunc(s.survivors, func(survivor []int32) bool { return within(survivor, sites) }) {
		return
	}
	effects := make([]effect, 0, 32)
	for i := from; i < len(s.runs); i++ {
		if s.ctx.Err() != nil {
			return
		}
		r := &s.runs[i]
		switch at := s.replay(r, s.choices, 0, effects, nil); at.cause {
		case none:
			continue
		case open:
			c := &s.choices[r.steps[at.step].site]
			for _, *c = range []choice{passed, chosen} {
				s.extend(i)
			}
			*c = undecided
		default:
			if r.overlaps {
				s.losers = append(s.losers, loser{sites, r, at})
			}
		}
		return
	}
	s.survivors = append(s.survivors, sites)
}

// maxDiscarded is how many discarded candidates a result explains.
const maxDiscarded = 4

// discarded explains the losers that differ least from best, the survivor if
// there is one. It leaves out those that merely add to or take from a survivor,
// and those that add to another loser and fail in the same way.
func (s *search) discarded(best []int32) []Discarded {
	surviving := slices.Concat(s.survivors...)
	var losers, shown []loser
	for _, l := range s.losers {
		if s.survivors == nil || l.snag.cause != twice && !within(l.sites, surviving) && !within(best, l.sites) {
			losers = append(losers, loser{without(l.sites, best), l.run, l.snag})
		}
	}
	slices.SortStableFunc(losers, func(a, b loser) int { return len(a.sites) - len(b.sites) })
	var list []Discarded
	for _, l := range losers {
		repeats := slices.ContainsFunc(shown, func(earlier loser) bool {
			return within(earlier.sites, l.sites) && (s.survivors != nil || earlier.snag.cause == l.snag.cause)
		})
		if !repeats && len(list) < maxDiscarded {
			shown = append(shown, l)
			list = append(list, Discarded{s.resolve(l.sites), s.explain(l.run, l.snag)})
		}
	}
	return list
}

func (rs *Runs) resolve(sites []int32) (list []Site) {
	for _, site := range sites {
		list = append(list, rs.sites[site])
	}
	return list
}

func within(a, b []int32) bool { return len(without(a, b)) == 0 }

func without(a, b []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(a), func(site int32) bool { return slices.Contains(b, site) })
}
