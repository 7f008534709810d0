// Package msqueue provides the lock-free queue of Michael and Scott.
package msqueue

import (
	"context"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/backoff"
	"github.com/linpoint/linpoint/internal/pad"
	"github.com/linpoint/linpoint/internal/waiters"
)

// A Queue is an unbounded first-in, first-out queue. Pick it over a buffered
// channel when producers must never block or when goroutines contend for it; a
// channel gives back-pressure and select, which it does not. The zero value is
// an empty queue that records nothing. A Queue must not be copied after first use.
//
// The algorithm is from M. M. Michael and M. L. Scott, "Simple, Fast, and
// Practical Non-Blocking and Blocking Concurrent Queue Algorithms", PODC 1996.
//
// Enqueue, Dequeue and Len are lock-free, and IsEmpty is wait-free. DequeueWait
// sleeps; only while one does, the Enqueue that wakes it enters the runtime,
// which may take a lock.
//
// Enqueue takes effect at the CAS that links its node, and a Dequeue that finds
// a value at its CAS of the head. An empty Dequeue and Len take effect at their
// last load of a nil link, and IsEmpty at its load of the head's link, or just
// before that head was replaced.
//
// In the terms of the Go memory model, Enqueue(v) synchronizes before the call
// that returns that v.
//
// Enqueue allocates one node, of two words more than a T. Dequeue allocates nothing.
type Queue[T any] struct {
	log    *history.Log[history.Input[T], history.Output[T]]
	filled waiters.Group
	_      pad.Line
	// head is a dummy: the values are in the nodes after it. It never passes
	// tail. It is nil until the first Enqueue.
	head atomic.Pointer[node[T]]
	_    pad.Line
	// tail is the last node or the one before it. It is nil until head is set.
	tail atomic.Pointer[node[T]]
	_    pad.Line
}

// Nodes are never used again, so the collector rules out the ABA problem, and
// the paper's counted pointers and re-reads are not needed.
type node[T any] struct {
	next  atomic.Pointer[node[T]] // written once
	index uint                    // one more than its predecessor's; may wrap
	value T                       // once linked, touched only by whoever makes this node the head
}

// Enqueue adds v at the back of the queue.
func (q *Queue[T]) Enqueue(v T) {
	op := q.log.Call(history.Input[T]{Method: history.Enqueue, Value: v})
	n := &node[T]{value: v}
	var b backoff.Backoff
	for ; ; b.Retry(op) {
		op.Load(&q.tail)
		tail := q.tail.Load()
		if tail == nil {
			tail = q.init(op)
		}
		op.Load(&tail.next)
		if next := tail.next.Load(); next != nil {
			q.help(op, tail, next)
			continue
		}
		n.index = tail.index + 1
		op.Link("enqueue", &tail.next, tail, n)
		if op.Done(tail.next.CompareAndSwap(nil, n)) {
			op.CAS("swing", &q.tail)
			op.Done(q.tail.CompareAndSwap(tail, n))
			break
		}
	}
	q.filled.Notify(op)
	q.log.Return(op, history.Output[T]{})
}

// Dequeue removes and returns the value at the front, or false if the queue is empty.
func (q *Queue[T]) Dequeue() (T, bool) {
	op := q.log.Call(history.Input[T]{Method: history.Dequeue})
	v, ok := q.dequeue(op)
	q.log.Return(op, history.Output[T]{Value: v, OK: ok})
	return v, ok
}

func (q *Queue[T]) dequeue(op *history.Op) (v T, ok bool) {
	var b backoff.Backoff
	for ; ; b.Retry(op) {
		op.Load(&q.head)
		head := q.head.Load()
		if head == nil {
			return v, false
		}
		op.Load(&head.next)
		next := head.next.Load()
		if next == nil {
			return v, false
		}
		op.Load(&q.tail)
		if q.tail.Load() == head {
			q.help(op, head, next)
		}
		op.Point("dequeue", &q.head, head, next)
		if op.Done(q.head.CompareAndSwap(head, next)) {
			v, next.value = next.value, v // the new dummy must not keep the value alive
			return v, true
		}
	}
}

// help moves a lagging tail on, for an enqueuer that has not got to it.
func (q *Queue[T]) help(op *history.Op, tail, next *node[T]) {
	op.CAS("help", &q.tail)
	op.Done(q.tail.CompareAndSwap(tail, next))
}

// init installs the first dummy, or finishes doing so for another goroutine,
// and returns the tail.
func (q *Queue[T]) init(op *history.Op) *node[T] {
	op.CAS("init", &q.head)
	op.Done(q.head.CompareAndSwap(nil, new(node[T])))
	op.Load(&q.head)
	dummy := q.head.Load() // still the first, if the next CAS succeeds
	op.CAS("init", &q.tail)
	op.Done(q.tail.CompareAndSwap(nil, dummy))
	op.Load(&q.tail)
	return q.tail.Load()
}

// DequeueWait is like Dequeue, but sleeps while the queue is empty. If ctx is
// done first it returns ctx.Err(), and has removed nothing. A value that is
// already there is returned even if ctx is done.
func (q *Queue[T]) DequeueWait(ctx context.Context) (v T, err error) {
	op := q.log.Call(history.Input[T]{Method: history.DequeueWait})
	err = q.filled.Until(ctx, op,
		func() (ok bool) { v, ok = q.dequeue(op); return ok },
		func() bool { return !q.isEmpty(op) })
	q.log.Return(op, history.Output[T]{Value: v, OK: err == nil})
	return v, err
}

// IsEmpty reports whether the queue is empty.
func (q *Queue[T]) IsEmpty() bool {
	op := q.log.Call(history.Input[T]{Method: history.IsEmpty})
	op.Bound(2)
	empty := q.isEmpty(op)
	q.log.Return(op, history.Output[T]{OK: empty})
	return empty
}

func (q *Queue[T]) isEmpty(op *history.Op) bool {
	op.Load(&q.head)
	head := q.head.Load()
	if head == nil {
		return true
	}
	op.Load(&head.next)
	return head.next.Load() == nil
}

// Len returns the number of values, without walking them.
func (q *Queue[T]) Len() int {
	op := q.log.Call(history.Input[T]{Method: history.Len})
	n := q.len(op)
	q.log.Return(op, history.Output[T]{N: n})
	return n
}

func (q *Queue[T]) len(op *history.Op) int {
	for ; ; op.Retry() {
		op.Load(&q.head)
		head := q.head.Load()
		op.Load(&q.tail)
		tail := q.tail.Load()
		if tail == nil {
			return 0
		}
		op.Load(&tail.next)
		if next := tail.next.Load(); next != nil {
			q.help(op, tail, next)
			continue
		}
		// The tail was last just now. If the head is unchanged, it was the head then.
		op.Load(&q.head)
		if q.head.Load() == head {
			return int(tail.index - head.index)
		}
	}
}

// Record makes the queue record its operations in rec, and returns its log, to
// be checked against spec.Queue. Call it before the queue is shared; it panics
// if the queue is not empty. A nil rec records nothing.
func (q *Queue[T]) Record(rec *history.Recorder) *history.Log[history.Input[T], history.Output[T]] {
	if rec != nil && !q.isEmpty(nil) {
		panic("msqueue: Record on a queue that is not empty")
	}
	q.log = history.NewLog[history.Input[T], history.Output[T]](rec, "msqueue")
	return q.log
}

// The compiler inlines history's hooks into a program that does not import
// history only if this package has inlined them itself, which takes an instance.
var _ Queue[int]
