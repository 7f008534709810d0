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

// A value is the number of what a register holds, and the first word of its state.
// Equal contents have one number. The negative ones are unobserved and unknown.
type value int32

const unset value = 0 // the initial value, which nothing writes

// An access is an operation on a register. A Read checks, a Write writes, and a
// CompareAndSwap does both unless it failed. A pending CompareAndSwap is taken to
// succeed, since to fail is the same as to be left out. A pending Read does neither.
type access struct {
	expects, stores value
	checks, writes  bool
	differs         bool // it found something other than what it expects
}

// A usage sums up what the operations do with one value of a register.
type usage struct {
	sources    int32 // how many may write it
	firstFound int32 // the earliest return of one that found it
	expected   bool  // some access compares the register with it
	// Wanted covers the operations that need it there, and unwanted those that
	// need it gone.
	wanted, unwanted hull
}

// A hull is the least interval around some spans. The zero value is empty.
type hull struct{ from, until int32 } // until is one past the end

func (h hull) holds(instant int32) bool { return h.from <= instant && instant < h.until }

func (h hull) with(other hull) hull {
	switch {
	case h == hull{}:
		return other
	case other == hull{}:
		return h
	}
	return hull{min(h.from, other.from), max(h.until, other.until)}
}

// A compiledRegister holds the accesses of one history.
//
// Its state is the register's value, or unobserved if no access expects that value:
// each check then finds it different, and each write replaces it. So the machine
// allows the orders that the model does, but for two shortcuts with pending writes.
// They are argued at [compiledRegister.needed] and [compiledRegister.deadline]. Both
// only take orders away, so neither can make a history pass.
//
// Pending writes with equal accesses are interchangeable, and form a class. A pending
// Read changes nothing, and is in none.
type compiledRegister struct {
	spans    []timeline.Span
	accesses []access // by operation
	uses     []usage  // by value
}

func compileRegister[T any](ctx context.Context, spans []timeline.Span, operation func(int32) (*RegisterInput[T], *history.Output[T])) func([]int32) *search.Machine[builtin.State] {
	values := same.Element[T]().Numbering(0)
	number := func(v T) value { return value(values.Of(v)) + 1 }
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
	m := machine(builtin.State{int32(unset)}, r.step, func(op int32) bool { return !r.accesses[op].writes })
	classes := same.Element[access]().Numbering(0)
	m.Deadline = r.deadline
	m.Class = func(op int32) int {
		if !r.accesses[op].writes {
			return -1
		}
		return classes.Of(r.accesses[op])
	}
	return func([]int32) *search.Machine[builtin.State] { return m }
}

// survey fills uses, and merges the values that nothing looks for.
func (r *compiledRegister) survey(ctx context.Context, values int) {
	r.uses = slices.Repeat([]usage{{firstFound: timeline.Never}}, values)
	var swaps []access // the pending ones
	for op, a := range r.accesses {
		if a.writes {
			r.uses[a.stores].sources++
		}
		if !a.checks {
			continue
		}
		u := &r.uses[a.expects]
		u.expected = true
		switch span := r.spans[op]; {
		case span.Pending():
			swaps = append(swaps, a)
		case a.differs:
			u.unwanted = u.unwanted.with(hull{span.Call, span.Return + 1})
		default:
			u.wanted = u.wanted.with(hull{span.Call, span.Return + 1})
			u.firstFound = min(u.firstFound, span.Return)
		}
	}
	// A value is also wanted when a pending swap leads from it to one that is.
	for changed := true; changed && ctx.Err() == nil; {
		changed = false
		for _, a := range slices.Backward(swaps) {
			from := &r.uses[a.expects].wanted
			wider := from.with(r.uses[a.stores].wanted)
			changed = changed || wider != *from
			*from = wider
		}
	}
	for op := range r.accesses {
		if a := &r.accesses[op]; a.writes && !r.uses[a.stores].expected {
			a.stores = value(unobserved[0])
		}
	}
}

// step applies op to s. If now is Never the caller is following an order, and not
// searching, so no write is put off.
func (r *compiledRegister) step(s builtin.State, op, now int32) (builtin.State, bool) {
	switch a := &r.accesses[op]; {
	case a.checks && s != unknown && (value(s[0]) == a.expects) == a.differs:
		return s, false
	case a.writes && r.spans[op].Pending() && now != timeline.Never && r.deadline(op) == timeline.Never:
		return builtin.State{int32(a.stores)}, s != unknown && r.needed(value(s[0]), a.stores, now)
	case a.writes:
		s[0] = int32(a.stores)
	case !a.differs:
		s[0] = int32(a.expects)
	}
	return s, true
}

// needed reports whether there can be a reason for a pending write to replace one
// value with another, when now is the earliest return of the operations that are left.
// If there is none, the write waits or is left out. A write with a deadline counts here
// as one that returned.
//
// That loses no answer. Of the legal orders, take one with the fewest pending writes,
// and with those as late as can be; having no return, they can always come later. In
// it, take a run of such writes and the operation x that follows. There is an x, and
// it checks, or the run could go. It comes next of those that returned, so now lies
// within its span.
//
//   - If x finds the value that it expects, the last write of the run stored it. Only
//     the first can be a Write, or those before could go. So pending swaps lead from
//     each value of the run to that of x, and survey has made each wanted during x.
//   - If x is a swap that failed, the run starts from the value that x expects, or it
//     could come after x. Its first write replaces that value, which is unwanted
//     during x, and the others could come after x. So there are none.
//
// Each write of that order is therefore needed. A hull covers more than its spans,
// which only lets more writes through. From the unknown state no write is needed,
// since that state allows all that the written value would.
func (r *compiledRegister) needed(from, to value, now int32) bool {
	return to >= 0 && r.uses[to].wanted.holds(now) || from >= 0 && r.uses[from].unwanted.holds(now)
}

// deadline returns the instant by which op has taken effect in every order, or Never.
//
// If op is a Write and nothing else can store its value, it comes before each operation
// that found the value, and so before all that are called after the first of those
// returned. To search it as if it returned then rules out no legal order. If that is
// before its own call, no order is legal, and the search needs no deadline to see it.
func (r *compiledRegister) deadline(op int32) int32 {
	if a := r.accesses[op]; a.writes && !a.checks && a.stores >= 0 {
		if u := &r.uses[a.stores]; u.sources == 1 && u.firstFound >= r.spans[op].Call {
			return u.firstFound
		}
	}
	return timeline.Never
}
