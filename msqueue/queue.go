// Package msqueue provides lock-free queues: [Segmented], for pipelines, and
// [Queue], which is Michael and Scott's.
package msqueue

import (
	"context"
	"iter"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/lockfree/waiters"
	"github.com/linpoint/linpoint/internal/pad"
)

// A Queue is an unbounded first-in, first-out queue of linked nodes. Pick it when
// there are many queues that hold little, or when Len must take constant time;
// [Segmented] is faster, and can have a capacity. The zero value is an empty
// queue that records nothing. A Queue must not be copied after first use.
//
// The algorithm is from M. M. Michael and M. L. Scott, "Simple, Fast, and
// Practical Non-Blocking and Blocking Concurrent Queue Algorithms", PODC 1996.
//
// Enqueue, TryEnqueue, Dequeue, Close and Len are lock-free, and IsEmpty is
// wait-free. DequeueWait and Consume sleep; only while one does, the call that
// wakes it enters the runtime, which may take a lock.
//
// Enqueue and Close take effect at the CAS that links their node, and a Dequeue
// that finds a value at its CAS of the head. An empty Dequeue, a refused Enqueue
// and Len take effect at their last load of a link, and IsEmpty at its load of
// the head's link, or just before that head was replaced.
//
// In the terms of the Go memory model, Enqueue(v) synchronizes before the call
// that returns that v, and Close before any call that finds the queue closed.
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
	// tail is the last node or the one before it, and never the closing node. It
	// is nil until head is set.
	tail atomic.Pointer[node[T]]
	_    pad.Line
}

// Nodes are never used again, so the collector rules out the ABA problem, and
// the paper's counted pointers and re-reads are not needed.
type node[T any] struct {
	next  atomic.Pointer[node[T]] // written once
	index uint                    // one more than its predecessor's, except in the closing node; may wrap
	value T                       // once linked, touched only by whoever makes this node the head
}

// closes reports whether next, which follows n, is the node that Close linked.
// Linking it is one step with enqueuing, since both need the same nil link.
func (n *node[T]) closes(next *node[T]) bool { return next.index == n.index }

// Enqueue adds v at the back of the queue. It panics with [ErrClosed] if the
// queue is closed.
func (q *Queue[T]) Enqueue(v T) {
	op := q.log.Call(history.Input[T]{Method: history.Enqueue, Value: v})
	ok := q.link(op, "enqueue", &node[T]{value: v}, 1)
	q.log.Return(op, history.Output[T]{Closed: !ok})
	if !ok {
		panic(ErrClosed)
	}
}

// TryEnqueue is like Enqueue, but returns false if the queue is closed.
func (q *Queue[T]) TryEnqueue(v T) bool {
	op := q.log.Call(history.Input[T]{Method: history.TryEnqueue, Value: v})
	ok := q.link(op, "enqueue", &node[T]{value: v}, 1)
	q.log.Return(op, history.Output[T]{OK: ok})
	return ok
}

// Close makes the queue refuse further values. Those that it holds can still be
// taken. It may be called more than once, and while others enqueue.
func (q *Queue[T]) Close() {
	op := q.log.Call(history.Input[T]{Method: history.Close})
	q.link(op, "close", new(node[T]), 0)
	q.log.Return(op, history.Output[T]{})
}

// link appends n, which holds one value or none, unless the queue is closed.
func (q *Queue[T]) link(op *history.Op, site string, n *node[T], values uint) bool {
	var b backoff.Backoff
	for ; ; b.Retry(op) {
		op.Load(&q.tail)
		tail := q.tail.Load()
		if tail == nil {
			tail = start(op, &q.head, &q.tail)
		}
		op.Load(&tail.next)
		if next := tail.next.Load(); next != nil {
			if tail.closes(next) {
				return false
			}
			q.help(op, tail, next)
			continue
		}
		n.index = tail.index + values
		op.Link(site, &tail.next, tail, n)
		if op.Done(tail.next.CompareAndSwap(nil, n)) {
			if values > 0 {
				op.CAS("swing", &q.tail)
				op.Done(q.tail.CompareAndSwap(tail, n))
			}
			q.filled.Notify(op)
			return true
		}
	}
}

// Dequeue removes and returns the value at the front, or false if the queue is empty.
func (q *Queue[T]) Dequeue() (T, bool) {
	op := q.log.Call(history.Input[T]{Method: history.Dequeue})
	v, found := q.dequeue(op)
	q.log.Return(op, history.Output[T]{Value: v, OK: found == succeeded})
	return v, found == succeeded
}

func (q *Queue[T]) dequeue(op *history.Op) (v T, _ outcome) {
	var b backoff.Backoff
	for ; ; b.Retry(op) {
		op.Load(&q.head)
		head := q.head.Load()
		if head == nil {
			return v, blocked
		}
		op.Load(&head.next)
		next := head.next.Load()
		if next == nil {
			return v, blocked
		}
		if head.closes(next) {
			return v, closed
		}
		op.Load(&q.tail)
		if q.tail.Load() == head {
			q.help(op, head, next)
		}
		op.Point("dequeue", &q.head, head, next)
		if op.Done(q.head.CompareAndSwap(head, next)) {
			v, next.value = next.value, v // the new dummy must not keep the value alive
			return v, succeeded
		}
	}
}

// help moves a lagging tail on, for an enqueuer that has not got to it.
func (q *Queue[T]) help(op *history.Op, tail, next *node[T]) {
	op.CAS("help", &q.tail)
	op.Done(q.tail.CompareAndSwap(tail, next))
}

// DequeueWait is like Dequeue, but sleeps while the queue is empty. Once it is
// also closed, DequeueWait returns [ErrClosed]. If ctx is done first it returns
// ctx.Err(), and has removed nothing. A value that is already there is returned
// even if ctx is done.
func (q *Queue[T]) DequeueWait(ctx context.Context) (v T, err error) {
	op := q.log.Call(history.Input[T]{Method: history.DequeueWait})
	v, found := q.dequeue(op)
	if found != succeeded {
		err = wait(ctx, op, &q.filled, found,
			func() (found outcome) { v, found = q.dequeue(op); return found },
			func() bool { _, next := q.front(op); return next != nil })
	}
	q.log.Return(op, waited(v, err))
	return v, err
}

// Consume yields values as DequeueWait removes them, until the queue is closed
// and empty or ctx is done. It removes no value that it does not yield. Any
// number of goroutines may consume at once.
func (q *Queue[T]) Consume(ctx context.Context) iter.Seq[T] { return consume(ctx, q.DequeueWait) }

// IsEmpty reports whether the queue is empty.
func (q *Queue[T]) IsEmpty() bool {
	op := q.log.Call(history.Input[T]{Method: history.IsEmpty})
	op.Bound(2)
	empty := q.isEmpty(op)
	q.log.Return(op, history.Output[T]{OK: empty})
	return empty
}

func (q *Queue[T]) isEmpty(op *history.Op) bool {
	head, next := q.front(op)
	return next == nil || head.closes(next)
}

// front returns the dummy and the node after it. Either may be nil.
func (q *Queue[T]) front(op *history.Op) (head, next *node[T]) {
	op.Load(&q.head)
	head = q.head.Load()
	if head == nil {
		return nil, nil
	}
	op.Load(&head.next)
	return head, head.next.Load()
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
		if next := tail.next.Load(); next != nil && !tail.closes(next) {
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
// if the queue is closed or not empty. A nil rec records nothing.
func (q *Queue[T]) Record(rec *history.Recorder) *history.Log[history.Input[T], history.Output[T]] {
	if rec != nil {
		if _, next := q.front(nil); next != nil {
			panic(notFresh)
		}
	}
	q.log = history.NewLog[history.Input[T], history.Output[T]](rec, "msqueue")
	return q.log
}

// The compiler inlines history's hooks into a program that does not import
// history only if this package has inlined them itself, which takes an instance.
var _ Queue[int]
