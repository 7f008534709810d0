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

// A compiled machine tells apart only the states that its history can: all
// values that no operation looks for are one. That is what keeps many timed-out
// writes, or concurrent appends, from multiplying the states of a search.
var (
	unseen  = builtin.State{-1} // a value that nothing looks for
	unknown = builtin.State{-2} // any value at all
)

// machine completes a compiled machine whose step gives at most one state.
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

// compileKV takes a state to be a prefix of the strings that Get returned: the
// range of them, in sorted order, that start with it, and its length.
func compileKV(ctx context.Context, spans []timeline.Span, operation func(int32) (*KVInput, *history.Output[string])) func([]int32) *search.Machine[builtin.State] {
	type call struct {
		result     builtin.State // of a Get or a Put
		suffix     string
		gets, puts bool
	}
	calls := make([]call, len(spans))
	return func(ops []int32) *search.Machine[builtin.State] {
		var seen []string
		for _, op := range ops {
			if in, out := operation(op); in.Method == history.Get && out != nil {
				seen = append(seen, out.Value)
			}
		}
		search.Sort(ctx, seen, strings.Compare)
		seen = slices.Compact(seen)
		extend := func(s builtin.State, suffix string) builtin.State {
			among, end := seen[s[0]:s[1]], int(s[2])+len(suffix)
			next := func(i int) string { return among[i][s[2]:min(end, len(among[i]))] }
			from := sort.Search(len(among), func(i int) bool { return next(i) >= suffix })
			if from == len(among) || next(from) != suffix {
				return unseen
			}
			n := sort.Search(len(among)-from, func(i int) bool { return next(from+i) > suffix })
			return builtin.State{s[0] + int32(from), s[0] + int32(from+n), int32(end)}
		}
		empty := builtin.State{0, int32(len(seen)), 0}
		for _, op := range ops {
			if ctx.Err() != nil {
				break // and seen may not be sorted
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
			case s != unseen && s != unknown:
				s = extend(s, c.suffix)
			}
			return s, s != unseen || !spans[op].Pending()
		}, func(op int32) bool { return calls[op].gets })
		classes := same.Element[call]().Numbering(0)
		m.Class = func(op int32) int {
			if c := calls[op]; c != (call{}) && c.result != unseen {
				return classes.Of(c)
			}
			return -1
		}
		return m
	}
}
