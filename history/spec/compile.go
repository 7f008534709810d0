package spec

import (
	"context"
	"slices"
	"sort"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/same"
)

// A compiled machine tells apart only the states that its history can. That keeps
// many timed-out writes, or concurrent appends, from multiplying the states of a
// search. Nothing verifies a refutation, so each machine has to keep the promises
// of [search.Machine], and says why it does.
//
// Every compiled state stands for a set of the model's states. The invariant is
// that, after any order, the model's state is in the set. Apart from the two
// below, each set has one member.
var (
	// unobserved stands for the values that no operation of the history looks for.
	// Each operation gives one answer for all of them, and takes them all to one
	// compiled state. So the same orders go on from each, and to merge them neither
	// loses an order nor adds one.
	unobserved = builtin.State{-1}

	// unknown stands for every value. It accepts every operation that returned, and
	// lasts until one stores a whole value or reports one. After that the state is
	// exact, whatever it was before. So it loses no order of the operations that
	// returned. It adds some, but no step leads to it from another state: only the
	// searches that start from it meet it, and they only ever refute.
	unknown = builtin.State{-2}
)

// machine completes a compiled machine whose step gives at most one state.
//
// An operation for which reads holds leaves the state as it is. If the state allows
// it, it is safe to take at once: an order that has it later is still legal with it
// moved to the front. That is not so in the unknown state, which a read narrows to
// one value.
func machine(start builtin.State, step func(s builtin.State, op, now int32) (builtin.State, bool), reads func(op int32) bool) *search.Machine[builtin.State] {
	return &search.Machine[builtin.State]{
		Start: start,
		Next: func(next []builtin.State, s builtin.State, op, now int32) []builtin.State {
			if t, ok := step(s, op, now); ok {
				return append(next, t)
			}
			return next
		},
		Safe: func(s builtin.State, op, now int32) (builtin.State, bool) {
			if !reads(op) || s == unknown {
				return s, false
			}
			return step(s, op, now)
		},
		Equal:   equal[builtin.State],
		Hash:    func(s builtin.State) uint64 { return uint64(s[0])<<32 + uint64(s[2]) },
		Unknown: func(int32) builtin.State { return unknown },
	}
}

// compileKV compiles the operations on one key at a time.
//
// A string is observed if a Get of the key returned it. A state {from, to, length}
// stands for a prefix of an observed string: in sorted order, those that start with
// it are observed[from:to], and it is their first length bytes. A prefix has only
// one such form, so a Get is legal exactly when the state equals that of its result.
//
// Any other string is unobserved. No Get returned it, and no Append can make it a
// prefix again, so only a Put leads out of that state.
//
// A pending Put or Append is refused if it leads to the unobserved state. In an order
// that has one, no Get comes between it and the next Put, or the end. Only Appends
// do, which are legal in any state, so the order is legal without it.
//
// Pending operations with the same method and effect are interchangeable, and form a
// class. A pending Get and an Append of nothing change no state, and are in none.
func compileKV(ctx context.Context, spans []timeline.Span, operation func(int32) (*KVInput, *history.Output[string])) func([]int32) *search.Machine[builtin.State] {
	type call struct {
		result     builtin.State // of a Get or a Put
		suffix     string
		gets, puts bool
	}
	calls := make([]call, len(spans))
	return func(ops []int32) *search.Machine[builtin.State] {
		var observed []string
		for _, op := range ops {
			if in, out := operation(op); in.Method == history.Get && out != nil {
				observed = append(observed, out.Value)
			}
		}
		search.Sort(ctx, observed, strings.Compare)
		observed = slices.Compact(observed)
		extend := func(s builtin.State, suffix string) builtin.State {
			among := observed[s[0]:s[1]]
			end := int(s[2]) + len(suffix)
			// The strings share all that comes before, so these pieces are sorted too.
			next := func(i int) string { return among[i][s[2]:min(end, len(among[i]))] }
			from := sort.Search(len(among), func(i int) bool { return next(i) >= suffix })
			if from == len(among) || next(from) != suffix {
				return unobserved
			}
			n := sort.Search(len(among)-from, func(i int) bool { return next(from+i) > suffix })
			return builtin.State{s[0] + int32(from), s[0] + int32(from+n), int32(end)}
		}
		empty := builtin.State{0, int32(len(observed)), 0}
		for _, op := range ops {
			if ctx.Err() != nil {
				break // and observed may not be sorted
			}
			switch in, out := operation(op); {
			case in.Method == history.Append:
				calls[op] = call{suffix: in.Value}
			case in.Method == history.Put:
				calls[op] = call{result: extend(empty, in.Value), puts: true}
			case out != nil:
				calls[op] = call{result: extend(empty, out.Value), gets: true}
			}
		}
		m := machine(empty, func(s builtin.State, op, _ int32) (builtin.State, bool) {
			switch c := &calls[op]; {
			case c.gets:
				return c.result, s == c.result || s == unknown
			case c.puts:
				s = c.result
			case s != unobserved && s != unknown:
				s = extend(s, c.suffix)
			}
			return s, s != unobserved || !spans[op].Pending()
		}, func(op int32) bool { return calls[op].gets })
		classes := same.Element[call]().Numbering(0)
		m.Class = func(op int32) int {
			if c := calls[op]; c != (call{}) && c.result != unobserved {
				return classes.Of(c)
			}
			return -1
		}
		return m
	}
}
