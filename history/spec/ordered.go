package spec

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// OrderedSet is [Set] with the methods Min and Max, which set Value and OK as a
// Peek does. Keys are ordered as by [cmp.Compare].
//
// Min and Max depend on every key, so the history is checked whole. One that has
// neither is checked faster with Set.
func OrderedSet[K cmp.Ordered]() history.Spec[history.Input[K], history.Output[K]] {
	return orderedSet("ordered set", cmp.Compare[K])
}

// OrderedSetFunc is [OrderedSet] for keys that are ordered by compare, as in
// [SetFunc]. Of the keys that compare as 0, the set holds the one whose Add
// succeeded.
func OrderedSetFunc[K any](compare func(a, b K) int) history.Spec[history.Input[K], history.Output[K]] {
	return orderedSet("ordered set (custom order)", compare)
}

func orderedSet[K any](name string, compare func(a, b K) int) history.Spec[history.Input[K], history.Output[K]] {
	t := treaps[K]{compare, same.Element[K]()}
	r := rules[*treap[K], history.Input[K], K]{signature: orderedSignature[K], apply: t.apply, build: addAll[K], absent: "empty"}
	r.traits.Affects = func(a, b *history.Input[K]) bool {
		return extreme(b.Method) || !extreme(a.Method) && compare(a.Value, b.Value) == 0
	}
	return r.spec(history.Model[*treap[K], history.Input[K], history.Output[K]]{
		Name: name, Init: zero[*treap[K]], Equal: t.equal, Hash: (*treap[K]).hash, DescribeState: describeKeys[K],
	})
}

func extreme(m history.Method) bool { return m == history.Min || m == history.Max }

func orderedSignature[K any](in history.Input[K]) signature {
	if extreme(in.Method) {
		return setsOK | setsFound | reads
	}
	return setSignature(in)
}

func (t treaps[K]) apply(s *treap[K], in history.Input[K]) (_ *treap[K], out history.Output[K]) {
	switch in.Method {
	case history.Min:
		out.Value, out.OK = s.outermost(lesser)
	case history.Max:
		out.Value, out.OK = s.outermost(greater)
	case history.Contains:
		out.OK = t.contains(s, in.Value)
	case history.Add:
		out.OK = !t.contains(s, in.Value)
		if out.OK {
			s = t.with(s, in.Value)
		}
	case history.Remove:
		out.OK = t.contains(s, in.Value)
		if out.OK {
			s = t.without(s, in.Value)
		}
	}
	return s, out
}

func addAll[K any](s *treap[K], _ history.Input[K]) []history.Input[K] {
	return calls(history.Add, slices.Collect(func(yield func(K) bool) { s.ascend(yield) })...)
}

func describeKeys[K any](s *treap[K]) string {
	if s == nil {
		return "empty"
	}
	var first []string
	s.ascend(func(k K) bool {
		first = append(first, fmt.Sprint(k))
		return len(first) < shown
	})
	return "{" + abbreviate(first, s.size) + "}"
}
