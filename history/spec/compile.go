package spec

import (
	"slices"
	"sort"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/builtin"
	"github.com/linpoint/linpoint/internal/same"
	"github.com/linpoint/linpoint/internal/search"
	"github.com/linpoint/linpoint/internal/timeline"
)

// A compiled machine tells apart only the states that its history can: all
// values that no operation looks for are one. That is what keeps many timed-out
// writes, or concurrent appends, from multiplying the states of a search.
var (
	unseen  = builtin.State{-1} // a value that nothing looks for
	unknown = builtin.State{-2} // any value at all
)

// machine completes a compiled machine whose step gives at most one state.
func machine(start builtin.State, step func(s builtin.State, op int32) (builtin.State, bool), reads func(op int32) bool) *search.Machine[builtin.State] {
	return &search.Machine[builtin.State]{
		Start: start,
		Next: func(next []builtin.State, s builtin.State, op, _ int32) []builtin.State {
			if t, ok := step(s, op); ok {
				return append(next, t)
			}
			return next
		},
		Safe: func(s builtin.State, op, _ int32) (builtin.State, bool) {
			if !reads(op) || s == unknown {
				return s, false
			}
			return step(s, op)
		},
		Equal:   equal[builtin.State],
		Hash:    func(s builtin.State) uint64 { return uint64(s[0])<<32 + uint64(s[2]) },
		Unknown: func(int32) builtin.State { return unknown },
	}
}

// An access is an operation on a register, with numbers for values.
type access struct {
	expects, stores int32
	checks, writes  bool
	differs         bool // it found something other than what it expects
}

func compileRegister[T any](spans []timeline.Span, operation func(int32) (*RegisterInput[T], *history.Output[T])) func([]int32) *search.Machine[builtin.State] {
	return func(ops []int32) *search.Machine[builtin.State] {
		const unset = 0
		values := same.Element[T]().Numbering(0)
		number := func(v T) int32 { return int32(values.Of(v)) + 1 }
		accesses := make([]access, len(spans))
		for _, op := range ops {
			switch in, out := operation(op); {
			case in.Method == history.Write:
				accesses[op] = access{stores: number(in.Value), writes: true}
			case in.Method == history.CompareAndSwap && out != nil && !out.OK:
				accesses[op] = access{expects: number(in.Old), checks: true, differs: true}
			case in.Method == history.CompareAndSwap:
				accesses[op] = access{expects: number(in.Old), stores: number(in.Value), checks: true, writes: true}
			case out != nil && out.OK:
				accesses[op] = access{expects: number(out.Value), checks: true}
			case out != nil:
				accesses[op] = access{expects: unset, checks: true}
			}
		}
		type usage struct {
			sources, firstSeen int32
			expected           bool
		}
		uses := slices.Repeat([]usage{{firstSeen: timeline.Never}}, values.Len()+1)
		anyDiffers := false
		for _, op := range ops {
			a := accesses[op]
			if u := &uses[a.expects]; a.checks {
				if u.expected = true; !a.differs {
					u.firstSeen = min(u.firstSeen, spans[op].Return)
				}
			}
			if anyDiffers = anyDiffers || a.differs; a.writes {
				uses[a.stores].sources++
			}
		}
		for _, op := range ops {
			if a := &accesses[op]; a.writes && !uses[a.stores].expected {
				a.stores = unseen[0]
			}
		}
		m := machine(builtin.State{unset}, func(s builtin.State, op int32) (builtin.State, bool) {
			a := &accesses[op]
			if a.checks && s != unknown && (s[0] == a.expects) == a.differs {
				return s, false
			} else if a.writes {
				s[0] = a.stores
			} else if !a.differs {
				s[0] = a.expects
			}
			return s, true
		}, func(op int32) bool { return !accesses[op].writes })
		classes := same.Element[access]().Numbering(0)
		m.Class = func(op int32) int {
			if a := accesses[op]; a.writes && (a.stores != unseen[0] || anyDiffers) {
				return classes.Of(a)
			}
			return -1
		}
		// The only write of a value happened before anything returned that value.
		m.Deadline = func(op int32) int32 {
			if a := accesses[op]; a.writes && !a.checks && a.stores != unseen[0] {
				if u := uses[a.stores]; u.sources == 1 && u.firstSeen >= spans[op].Call {
					return u.firstSeen
				}
			}
			return timeline.Never
		}
		return m
	}
}

// compileKV takes a state to be a prefix of the strings that Get returned: the
// range of them, in sorted order, that start with it, and its length.
func compileKV(spans []timeline.Span, operation func(int32) (*KVInput, *history.Output[string])) func([]int32) *search.Machine[builtin.State] {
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
		slices.Sort(seen)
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
			switch in, out := operation(op); {
			case in.Method == history.Append:
				calls[op] = call{suffix: in.Value}
			case in.Method == history.Put:
				calls[op] = call{result: extend(empty, in.Value), puts: true}
			case out != nil:
				calls[op] = call{result: extend(empty, out.Value), gets: true}
			}
		}
		m := machine(empty, func(s builtin.State, op int32) (builtin.State, bool) {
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
