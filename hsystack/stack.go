// Package hsystack provides the elimination-backoff stack of Hendler, Shavit
// and Yerushalmi.
package hsystack

import (
	"context"
	"iter"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/lockfree/stack"
)

// A Stack is an unbounded last-in, first-out stack in which a push and a pop
// that both keep losing the race for the top can meet on the side and cancel out. Pick
// it over package treiber, or a mutex and a slice, when many cores push and pop
// at similar rates. The zero value is an empty stack that records nothing. A
// Stack must not be copied after first use.
//
// The algorithm is from D. Hendler, N. Shavit and L. Yerushalmi, "A Scalable
// Lock-free Stack Algorithm", SPAA 2004.
//
// Push, Pop and Clear are lock-free. Peek, Len, IsEmpty and All are wait-free.
// PopWait and WaitEmpty sleep; only while one does, the call that wakes it
// enters the runtime, which may take a lock.
//
// An eliminated pair takes effect at the pop's CAS of the slot, push first. Any
// other operation that changes the stack takes effect at its successful CAS of
// the top, and the rest at their last load of the top.
//
// In the terms of the Go memory model, Push(v) synchronizes before any call
// that returns or yields that v.
//
// A Stack takes about 2 KiB. Push allocates one node, of two words more than a
// T, and an offer each time it backs off. Pop allocates nothing.
type Stack[T any] struct {
	list  stack.List[T]
	array eliminationArray[T]
}

// Push puts v on top of the stack.
func (s *Stack[T]) Push(v T) {
	l := &s.list
	op := l.Log.Call(history.Input[T]{Method: history.Push, Value: v})
	n := &stack.Node[T]{Value: v}
	var b backoff.Backoff
	for ; ; op.Retry() {
		op.Load(&l.Top)
		top := l.Top.Load()
		n.Next = top
		n.Depth = top.Len() + 1
		op.Point("push", &l.Top, top, n)
		if op.Done(l.Top.CompareAndSwap(top, n)) {
			l.Filled.Notify(op)
			break
		}
		if delay, visit := backOff(op, &b); visit && s.array.give(op, v, delay) {
			break
		}
	}
	l.Log.Return(op, history.Output[T]{})
}

// Pop removes and returns the top value, or false if the stack is empty.
func (s *Stack[T]) Pop() (T, bool) {
	op := s.list.Log.Call(history.Input[T]{Method: history.Pop})
	v, ok := s.pop(op)
	s.list.Log.Return(op, history.Output[T]{Value: v, OK: ok})
	return v, ok
}

func (s *Stack[T]) pop(op *history.Op) (T, bool) {
	l := &s.list
	var b backoff.Backoff
	for ; ; op.Retry() {
		op.Load(&l.Top)
		top := l.Top.Load()
		if top == nil {
			return s.array.take(op, &s.array.slots[0]) // a value on offer beats "empty"
		}
		op.Point("pop", &l.Top, top, top.Next)
		if op.Done(l.Top.CompareAndSwap(top, top.Next)) {
			if top.Next == nil {
				l.Emptied.Notify(op)
			}
			return top.Value, true
		}
		if delay, visit := backOff(op, &b); visit {
			if v, ok := s.array.await(op, delay); ok {
				return v, true
			}
		}
	}
}

// Stats counts what a [Stack] has done since it was made.
type Stats struct {
	// Eliminations is the number of pairs that met without touching the top.
	Eliminations uint64
}

// Stats returns the stack's counters.
func (s *Stack[T]) Stats() Stats { return Stats{Eliminations: s.array.eliminations()} }

// PopWait is like Pop, but sleeps while the stack is empty. If ctx is done
// first it returns ctx.Err(), and has removed nothing. A value that is already
// there is returned even if ctx is done.
func (s *Stack[T]) PopWait(ctx context.Context) (T, error) { return s.list.PopWait(ctx, s.pop) }

// WaitEmpty sleeps until it sees the stack empty, or returns ctx.Err(). It may
// sleep through a moment of emptiness that a Push ends at once.
func (s *Stack[T]) WaitEmpty(ctx context.Context) error { return s.list.WaitEmpty(ctx) }

// Peek returns the top value without removing it, or false if the stack is empty.
func (s *Stack[T]) Peek() (T, bool) { return s.list.Peek() }

// Len returns the number of values, in constant time.
func (s *Stack[T]) Len() int { return s.list.Len() }

// IsEmpty reports whether the stack is empty.
func (s *Stack[T]) IsEmpty() bool { return s.list.IsEmpty() }

// Clear removes all values at once.
func (s *Stack[T]) Clear() { s.list.Clear() }

// All yields the values from the top down, as they were when the iteration
// began. It is not recorded.
func (s *Stack[T]) All() iter.Seq[T] { return s.list.All() }

// Record makes the stack record its operations in rec, and returns its log, to
// be checked against spec.Stack. Call it before the stack is shared; it panics
// if the stack is not empty. A nil rec records nothing.
func (s *Stack[T]) Record(rec *history.Recorder) *history.Log[history.Input[T], history.Output[T]] {
	return s.list.Record(rec, "hsystack")
}

// The compiler inlines history's hooks into a program that does not import
// history only if this package has inlined them itself, which takes an instance.
var _ Stack[int]
