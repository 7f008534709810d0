// Package treiber provides Treiber's lock-free stack.
package treiber

import (
	"context"
	"iter"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/backoff"
	"github.com/linpoint/linpoint/internal/waiters"
)

// A Stack is an unbounded last-in, first-out stack.
type Stack[T any] struct {
	top             atomic.Pointer[node[T]]
	log             *history.Log[history.Input[T], history.Output[T]]
	filled, emptied waiters.Group
}

type node[T any] struct {
	value T
	next  *node[T]
	depth int
}

func (n *node[T]) len() int {
	if n == nil {
		return 0
	}
	return n.depth
}

// Record makes the stack record into rec.
func (s *Stack[T]) Record(rec *history.Recorder) *history.Log[history.Input[T], history.Output[T]] {
	s.log = history.NewLog[history.Input[T], history.Output[T]](rec, "treiber")
	return s.log
}

// Push puts v on top of the stack.
func (s *Stack[T]) Push(v T) {
	op := s.log.Call(history.Input[T]{Method: history.Push, Value: v})
	n := &node[T]{value: v}
	for b := (backoff.Backoff{}); ; b.Retry(op) {
		op.Load(&s.top)
		top := s.top.Load()
		n.next, n.depth = top, top.len()+1
		op.Point("push", &s.top, top, n)
		if op.Done(s.top.CompareAndSwap(top, n)) {
			break
		}
	}
	s.filled.Notify(op)
	s.log.Return(op, history.Output[T]{})
}

// Pop removes and returns the top value.
func (s *Stack[T]) Pop() (T, bool) {
	op := s.log.Call(history.Input[T]{Method: history.Pop})
	v, ok := s.pop(op)
	s.log.Return(op, history.Output[T]{Value: v, OK: ok})
	return v, ok
}

func (s *Stack[T]) pop(op *history.Op) (v T, ok bool) {
	for b := (backoff.Backoff{}); ; b.Retry(op) {
		op.Load(&s.top)
		top := s.top.Load()
		if top == nil {
			return v, false
		}
		op.Point("pop", &s.top, top, top.next)
		if op.Done(s.top.CompareAndSwap(top, top.next)) {
			return top.value, true
		}
	}
}

// PopWait is Pop that waits for a value.
func (s *Stack[T]) PopWait(ctx context.Context) (v T, err error) {
	op := s.log.Call(history.Input[T]{Method: history.PopWait})
	err = s.filled.Until(ctx, op, func() (ok bool) { v, ok = s.pop(op); return ok }, func() bool { return true })
	s.log.Return(op, history.Output[T]{Value: v, OK: err == nil})
	return v, err
}

// All yields the values from the top down.
func (s *Stack[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for n := s.top.Load(); n != nil && yield(n.value); n = n.next {
		}
	}
}
