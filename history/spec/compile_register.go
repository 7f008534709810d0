package spec

import (
	"context"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/same"
)

// An access is an operation on a register, with numbers for values.
type access struct {
	expects, stores int32
	checks, writes  bool
	differs         bool // it found something other than what it expects
}

const unset = 0 // the number of the initial value

// A usage sums up what the operations do with one value of a register.
type usage struct {
	sources   int32 // how many may write it
	firstSeen int32 // the earliest return of one that found it
	expected  bool
	// Wanted covers the operations that need it there, and unwanted those that
	// need it gone.
	wanted, unwanted hull
}

// A hull is the least interval around some spans. The zero value is empty.
type hull struct{ from, until int32 } // until is one past the end

func (h hull) holds(instant int32) bool { return h.from <= instant && instant < h.until }

func (h hull) with(other hull) hull {
	if h.until == 0 || other.until == 0 {
		return hull{h.from + other.from, h.until + other.until}
	}
	return hull{min(h.from, other.from), max(h.until, other.until)}
}

// A compiledRegister holds the accesses of one history.
type compiledRegister struct {
	spans    []timeline.Span
	accesses []access
	uses     []usage
}

func compileRegister[T any](ctx context.Context, spans []timeline.Span, operation func(int32) (*RegisterInput[T], *history.Output[T])) func([]int32) *search.Machine[builtin.State] {
	values := same.Element[T]().Numbering(0)
	number := func(v T) int32 { return int32(values.Of(v)) + 1 }
	r := &compiledRegister{spans: spans, accesses: make([]access, len(spans))}
	for op := range r.accesses {
		if search.Stop(ctx, op) {
			break
		}
		switch in, out := operation(int32(op)); {
		case in.Method == history.Write:
			r.accesses[op] = access{stores: number(in.Value), writes: true}
		case in.Method == history.CompareAndSwap && out != nil && !out.OK:
			r.accesses[op] = access{expects: number(in.Old), checks: true, differs: true}
		case in.Method == history.CompareAndSwap:
			r.accesses[op] = access{expects: number(in.Old), stores: number(in.Value), checks: true, writes: true}
		case out != nil && out.OK:
			r.accesses[op] = access{expects: number(out.Value), checks: true}
		case out != nil:
			r.accesses[op] = access{expects: unset, checks: true}
		}
	}
	r.survey(ctx, values.Len()+1)
	m := machine(builtin.State{unset}, r.step, func(op int32) bool { return !r.accesses[op].writes })
	classes := same.Element[access]().Numbering(0)
	m.Deadline, m.Class = r.deadline, func(op int32) int {
		if !r.accesses[op].writes {
			return -1
		}
		return classes.Of(r.accesses[op])
	}
	return func([]int32) *search.Machine[builtin.State] { return m }
}

// survey fills uses, and merges the values that nothing looks for.
func (r *compiledRegister) survey(ctx context.Context, values int) {
	r.uses = slices.Repeat([]usage{{firstSeen: timeline.Never}}, values)
	var swaps []access // the pending ones
	for op, a := range r.accesses {
		if a.writes {
			r.uses[a.stores].sources++
		}
		if !a.checks {
			continue
		}
		u, span := &r.uses[a.expects], r.spans[op]
		switch u.expected = true; {
		case span.Pending():
			swaps = append(swaps, a)
		case a.differs:
			u.unwanted = u.unwanted.with(hull{span.Call, span.Return + 1})
		default:
			u.wanted, u.firstSeen = u.wanted.with(hull{span.Call, span.Return + 1}), min(u.firstSeen, span.Return)
		}
	}
	// A value is also wanted when a pending swap leads from it to one that is.
	for changed := true; changed && ctx.Err() == nil; {
		changed = false
		for _, a := range slices.Backward(swaps) {
			from := &r.uses[a.expects].wanted
			wider := from.with(r.uses[a.stores].wanted)
			*from, changed = wider, changed || wider != *from
		}
	}
	for op := range r.accesses {
		if a := &r.accesses[op]; a.writes && !r.uses[a.stores].expected {
			a.stores = unseen[0]
		}
	}
}

func (r *compiledRegister) step(s builtin.State, op, now int32) (builtin.State, bool) {
	switch a := &r.accesses[op]; {
	case a.checks && s != unknown && (s[0] == a.expects) == a.differs:
		return s, false
	case a.writes && r.spans[op].Pending() && now != timeline.Never && r.deadline(op) == timeline.Never:
		// It can wait until an operation needs its value, or needs this one gone.
		needed := a.stores >= 0 && r.uses[a.stores].wanted.holds(now) || s[0] >= 0 && r.uses[s[0]].unwanted.holds(now)
		return builtin.State{a.stores}, needed && s != unknown
	case a.writes:
		s[0] = a.stores
	case !a.differs:
		s[0] = a.expects
	}
	return s, true
}

// deadline knows that the only write of a value happened before anything
// returned that value.
func (r *compiledRegister) deadline(op int32) int32 {
	if a := r.accesses[op]; a.writes && !a.checks && a.stores >= 0 {
		if u := &r.uses[a.stores]; u.sources == 1 && u.firstSeen >= r.spans[op].Call {
			return u.firstSeen
		}
	}
	return timeline.Never
}
