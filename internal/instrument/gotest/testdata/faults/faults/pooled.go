// Package faults has structures that know nothing of linpoint. Each has a fault
// unless it is mended.
package faults

import (
	"sync"
	"sync/atomic"

	uber "go.uber.org/atomic"
)

type stackNode struct {
	value int
	next  *stackNode
}

var stackNodes = sync.Pool{New: func() any { return new(stackNode) }}

// A Stack is Treiber's, and recycles its nodes.
type Stack struct {
	top    uber.Pointer[stackNode]
	Mended bool
}

func (s *Stack) Push(v int) {
	n := stackNodes.Get().(*stackNode)
	for n.value = v; ; {
		if n.next = s.top.Load(); s.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (s *Stack) Pop() (int, bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return 0, false
		}
		if s.top.CompareAndSwap(top, top.next) { // the CAS that ABA fools
			v := top.value
			if !s.Mended {
				stackNodes.Put(top)
			}
			return v, true
		}
	}
}

type queueNode struct {
	value int
	next  atomic.Pointer[queueNode]
}

// A Queue is Michael and Scott's, and recycles its nodes.
type Queue struct {
	head, tail atomic.Pointer[queueNode]
	nodes      sync.Pool
	mended     bool
}

func NewQueue(mended bool) *Queue {
	q, dummy := &Queue{mended: mended}, new(queueNode)
	q.nodes.New = func() any { return new(queueNode) }
	q.head.Store(dummy)
	q.tail.Store(dummy)
	return q
}

func (q *Queue) Enqueue(v int) {
	n := q.nodes.Get().(*queueNode)
	n.value = v
	n.next.Store(nil)
	for {
		tail := q.tail.Load()
		next := tail.next.Load()
		switch {
		case tail != q.tail.Load():
		case next != nil:
			q.tail.CompareAndSwap(tail, next)
		case tail.next.CompareAndSwap(nil, n):
			q.tail.CompareAndSwap(tail, n)
			return
		}
	}
}

func (q *Queue) Dequeue() (int, bool) {
	for {
		head, tail := q.head.Load(), q.tail.Load()
		next := head.next.Load()
		switch {
		case head != q.head.Load():
		case next == nil:
			return 0, false
		case head == tail:
			q.tail.CompareAndSwap(tail, next)
		default:
			if v := next.value; q.head.CompareAndSwap(head, next) {
				if !q.mended {
					q.nodes.Put(head)
				}
				return v, true
			}
		}
	}
}
