package spec

import (
	"fmt"
	"slices"
	"sort"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/monitor"
)

// Set specifies a set with the methods Add, Remove and Contains. Add and
// Remove report whether they changed the set. Each key is checked on its own.
func Set[K comparable]() history.Spec[history.Input[K], history.Output[K]] {
	return set("set", history.ByKey(argument[K]))
}

// SetFunc is [Set] for keys that are the same when compare returns 0. Compare
// must be a strict weak ordering, as for [slices.SortFunc].
func SetFunc[K any](compare func(a, b K) int) history.Spec[history.Input[K], history.Output[K]] {
	return set("set (custom order)", func() func(history.Input[K]) int {
		keys := sortedKeys[K]{compare: compare, runs: make([][]numbered[K], 1)}
		return func(in history.Input[K]) int { return keys.number(in.Value) }
	})
}

func argument[T any](in history.Input[T]) T { return in.Value }

func set[K any](name string, partition func() func(history.Input[K]) int) history.Spec[history.Input[K], history.Output[K]] {
	r := rules[bool, history.Input[K], K]{
		signature: setSignature[K],
		apply: func(present bool, in history.Input[K]) (bool, history.Output[K]) {
			switch in.Method {
			case history.Add:
				return true, history.Output[K]{OK: !present}
			case history.Remove:
				return false, history.Output[K]{OK: present}
			}
			return present, history.Output[K]{OK: present}
		},
		build: func(present bool, part history.Input[K]) []history.Input[K] {
			if !present {
				return nil
			}
			return calls(history.Add, part.Value)
		},
	}
	r.traits.Shape = monitor.Set
	r.traits.Classify = func(int) func(*history.Input[K], *history.Output[K]) monitor.Op { return classifySet[K] }
	return r.spec(history.Model[bool, history.Input[K], history.Output[K]]{
		Name: name, Init: zero[bool], Equal: equal[bool], Partition: partition,
		Reveals: func(in history.Input[K], out history.Output[K]) (bool, bool) {
			return in.Method == history.Add || in.Method == history.Contains && out.OK, true
		},
		DescribeState: func(present bool) string {
			if present {
				return "present"
			}
			return "absent"
		},
	})
}

func setSignature[K any](in history.Input[K]) signature {
	switch in.Method {
	case history.Add, history.Remove:
		return setsOK | readsIfNot
	case history.Contains:
		return setsOK | reads
	}
	return 0
}

func classifySet[K any](in *history.Input[K], out *history.Output[K]) (op monitor.Op) {
	switch ok := out == nil || out.OK; {
	case in.Method == history.Add && ok:
		op.Kind = monitor.Add
	case in.Method == history.Remove && ok:
		op.Kind = monitor.Take
	case out == nil:
		op.Kind = monitor.Skip
	case in.Method == history.Add || ok:
		op.Kind = monitor.Peek
	default:
		op.Kind = monitor.Empty
	}
	return op
}

// Multiset specifies a set that counts copies. Add returns nothing, Remove
// takes one copy and sets OK if there was one, Contains sets OK and Count sets
// N. Each value is checked on its own.
func Multiset[T comparable]() history.Spec[history.Input[T], history.Output[T]] {
	r := rules[int, history.Input[T], T]{
		signature: func(in history.Input[T]) signature {
			switch in.Method {
			case history.Add:
				return void
			case history.Remove:
				return setsOK | readsIfNot
			case history.Contains:
				return setsOK | reads
			case history.Count:
				return setsN | reads
			}
			return 0
		},
		apply: func(n int, in history.Input[T]) (int, history.Output[T]) {
			switch in.Method {
			case history.Add:
				return n + 1, history.Output[T]{}
			case history.Remove:
				return max(n-1, 0), history.Output[T]{OK: n > 0}
			case history.Contains:
				return n, history.Output[T]{OK: n > 0}
			}
			return n, history.Output[T]{N: n}
		},
		build: func(n int, part history.Input[T]) []history.Input[T] {
			return slices.Repeat(calls(history.Add, part.Value), n)
		},
	}
	return r.spec(history.Model[int, history.Input[T], history.Output[T]]{
		Name: "multiset", Init: zero[int], Partition: history.ByKey(argument[T]),
		DescribeState: func(n int) string { return fmt.Sprintf("count %d", n) },
		Reveals: func(in history.Input[T], out history.Output[T]) (int, bool) {
			if in.Method == history.Count {
				return out.N, out.N >= 0
			}
			return 0, in.Method != history.Add && !out.OK
		},
	})
}

// sortedKeys numbers keys that can only be compared. It holds them in sorted
// runs of bounded length, so that an insertion moves few.
type sortedKeys[K any] struct {
	compare func(a, b K) int
	runs    [][]numbered[K]
	count   int
}

type numbered[K any] struct {
	key    K
	number int
}

func (s *sortedKeys[K]) number(key K) int {
	const longest = 256
	r := sort.Search(len(s.runs)-1, func(r int) bool { return s.compare(key, s.runs[r+1][0].key) < 0 })
	at, found := slices.BinarySearchFunc(s.runs[r], key, func(n numbered[K], key K) int { return s.compare(n.key, key) })
	if found {
		return s.runs[r][at].number
	}
	s.runs[r] = slices.Insert(s.runs[r], at, numbered[K]{key, s.count})
	if run := s.runs[r]; len(run) == longest {
		s.runs[r] = run[:longest/2]
		s.runs = slices.Insert(s.runs, r+1, slices.Clone(run[longest/2:]))
	}
	s.count++
	return s.count - 1
}
