package spec

import (
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/sequence"
	"github.com/linpoint/linpoint/internal/same"
)

// watchable returns what a watcher needs of the container with the rules r.
func (c *container[T]) watchable(r rules[contents[T], history.Input[T], T]) *builtin.Container[history.Input[T], history.Output[T]] {
	identity, byContents := same.Identical[T](), same.Element[T]().Equal
	equal := func(identical bool) func(a, b T) bool {
		if identical {
			return identity.Equal
		}
		return byContents
	}
	return &builtin.Container[history.Input[T], history.Output[T]]{
		Capacity: c.capacity, Kind: c.kind,
		Identities: func() builtin.Spec[history.Input[T], history.Output[T]] {
			return c.comparing(identity, true).(builtin.Spec[history.Input[T], history.Output[T]])
		},
		Accept: func(s any, in *history.Input[T], out *history.Output[T], identical bool) (any, bool) {
			next, ok := r.accept(s.(contents[T]), *in, *out, equal(identical))
			if !ok || next == s.(contents[T]) {
				return s, ok
			}
			return next, true
		},
		Identical: func(a, b any) bool { return a.(contents[T]).equal(b.(contents[T]), identity) },
		Track: func(s any, identical bool) builtin.Tracker[history.Input[T], history.Output[T]] {
			t := &tracker[T]{container: c, rules: &r, equal: equal(identical), settled: s.(contents[T])}
			t.addSetsOK = c.signature(history.Input[T]{Method: c.add})&setsOK != 0
			return t
		},
	}
}

// A tracker is the state of a container with its latest additions in a buffer. A
// value that is taken from there never costs a node of the immutable sequence.
// Whatever else happens is left to the rules.
type tracker[T any] struct {
	*container[T]
	rules     *rules[contents[T], history.Input[T], T]
	equal     func(a, b T) bool
	addSetsOK bool
	settled   contents[T]
	added     sequence.Deque[T] // after those of settled, the latest at the back
}

func (t *tracker[T]) Len() int { return t.settled.values.Len() + t.added.Len() }

func (t *tracker[T]) Accept(in *history.Input[T], out *history.Output[T]) (monitor.Kind, bool) {
	switch {
	case out.Closed:
	case in.Method == t.add:
		if (out.OK || !t.addSetsOK) && !t.settled.closed && t.Len() != t.capacity {
			t.added.PushBack(in.Value)
			return monitor.Add, true
		}
	case (in.Method == t.take || in.Method == t.wait) && out.OK:
		if t.shape == monitor.Queue && t.settled.values.Len() > 0 || t.added.Len() == 0 {
			return monitor.Take, t.apply(in, out)
		}
		return monitor.Take, t.takeAdded(out.Value)
	}
	t.settle()
	return t.kind(in, out), t.apply(in, out)
}

// takeAdded takes v from the buffer, if it is the next to come out.
func (t *tracker[T]) takeAdded(v T) bool {
	switch {
	case t.shape == monitor.Queue && t.equal(t.added.Front(), v):
		t.added.PopFront()
	case t.shape == monitor.Stack && t.equal(t.added.Back(), v):
		t.added.PopBack()
	default:
		return false
	}
	return true
}

// apply leaves an operation that the buffer has no bearing on to the rules.
func (t *tracker[T]) apply(in *history.Input[T], out *history.Output[T]) bool {
	next, ok := t.rules.accept(t.settled, *in, *out, t.equal)
	if ok {
		t.settled = next
	}
	return ok
}

// settle empties the buffer into the state.
func (t *tracker[T]) settle() {
	for t.added.Len() > 0 {
		t.settled, _ = t.container.apply(t.settled, history.Input[T]{Method: t.add, Value: t.added.PopFront()})
	}
}

func (t *tracker[T]) State() any {
	t.settle()
	return t.settled
}

func (t *tracker[T]) Set(s any) { t.settled, t.added = s.(contents[T]), sequence.Deque[T]{} }
