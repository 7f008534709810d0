// Package stack is the part that the Treiber and HSY stacks have in common:
// the list, and every method but Push and Pop.
package stack

import (
	"context"
	"iter"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/lockfree/waiters"
	"github.com/linpoint/linpoint/internal/pad"
)

// A Node never changes once it is on the stack, and is never used again once it
// is off. So one load of the top is a snapshot of the whole stack, and a CAS
// that finds the node it expects also finds the list below that it expects:
// the collector rules out the ABA problem.
type Node[T any] struct {
	Value T
	Next  *Node[T]
	Depth int // the number of nodes from this one down
}

// Len returns the length of the list that starts at n.
func (n *Node[T]) Len() int {
	if n == nil {
		return 0
	}
	return n.Depth
}

// A List is the state of a stack.
type List[T any] struct {
	Top     atomic.Pointer[Node[T]] // nil if empty; every write is a linearization point
	_       pad.Line                // the rest is read by every operation, and seldom written
	Filled  waiters.Group           // to be notified after a push
	Emptied waiters.Group           // to be notified after Top becomes nil
	Log     *history.Log[history.Input[T], history.Output[T]]
}

// Record attaches a log called name.
func (l *List[T]) Record(rec *history.Recorder, name string) *history.Log[history.Input[T], history.Output[T]] {
	if rec != nil && l.Top.Load() != nil {
		panic(name + ": Record on a stack that is not empty")
	}
	l.Log = history.NewLog[history.Input[T], history.Output[T]](rec, name)
	return l.Log
}

// observe starts an operation that consists of one load of the top.
func (l *List[T]) observe(method history.Method) (*history.Op, *Node[T]) {
	op := l.Log.Call(history.Input[T]{Method: method})
	op.Bound(1)
	return op, l.top(op)
}

func (l *List[T]) top(op *history.Op) *Node[T] {
	op.Load(&l.Top)
	return l.Top.Load()
}

// Peek returns the top value.
func (l *List[T]) Peek() (v T, ok bool) {
	op, top := l.observe(history.Peek)
	if top != nil {
		v, ok = top.Value, true
	}
	l.Log.Return(op, history.Output[T]{Value: v, OK: ok})
	return v, ok
}

// Len returns the number of values.
func (l *List[T]) Len() int {
	op, top := l.observe(history.Len)
	l.Log.Return(op, history.Output[T]{N: top.Len()})
	return top.Len()
}

// IsEmpty reports whether there are no values.
func (l *List[T]) IsEmpty() bool {
	op, top := l.observe(history.IsEmpty)
	l.Log.Return(op, history.Output[T]{OK: top == nil})
	return top == nil
}

// Clear removes all values.
func (l *List[T]) Clear() {
	op := l.Log.Call(history.Input[T]{Method: history.Clear})
	var b backoff.Backoff
	for ; ; b.Retry(op) {
		top := l.top(op)
		if top == nil {
			break
		}
		op.Point("clear", &l.Top, top, nil)
		if op.Done(l.Top.CompareAndSwap(top, nil)) {
			l.Emptied.Notify(op)
			break
		}
	}
	l.Log.Return(op, history.Output[T]{})
}

// All yields the values from the top down.
func (l *List[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for n := l.Top.Load(); n != nil && yield(n.Value); {
			n = n.Next
		}
	}
}

// PopWait calls pop until it finds a value.
func (l *List[T]) PopWait(ctx context.Context, pop func(*history.Op) (T, bool)) (v T, err error) {
	op := l.Log.Call(history.Input[T]{Method: history.PopWait})
	v, ok := pop(op)
	if !ok {
		err = l.Filled.Await(ctx, op,
			func() bool { v, ok = pop(op); return ok },
			func() bool { return l.top(op) != nil })
	}
	l.Log.Return(op, history.Output[T]{Value: v, OK: err == nil})
	return v, err
}

// WaitEmpty returns when it sees no values.
func (l *List[T]) WaitEmpty(ctx context.Context) error {
	op := l.Log.Call(history.Input[T]{Method: history.WaitEmpty})
	empty := func() bool { return l.top(op) == nil }
	var err error
	if !empty() {
		err = l.Emptied.Await(ctx, op, empty, empty)
	}
	l.Log.Return(op, history.Output[T]{OK: err == nil})
	return err
}

// An instance makes this package inline the waiters' fast path, and so pass its
// body on to the stacks.
var _ List[int]
