package main

import (
	"sync"

	"github.com/linpoint/linpoint/history"
)

// A queue is a first-in, first-out queue under a lock, in which a fault can be
// planted. A service that wants no fault can use msqueue.Queue in its place.
type queue[T any] struct {
	log *history.Log[history.Input[T], history.Output[T]]

	mu         sync.Mutex // guards the rest
	values     []T
	operations int
	// The first value that is dequeued after this many operations also stays in the
	// queue. It is 0 if there is no fault to come.
	faultAfter int
}

// Record makes the queue record its operations in rec, and returns its log. Call it
// before the queue is shared.
func (q *queue[T]) Record(rec *history.Recorder) *history.Log[history.Input[T], history.Output[T]] {
	q.log = history.NewLog[history.Input[T], history.Output[T]](rec, "jobs")
	return q.log
}

// Enqueue adds v at the back of the queue.
func (q *queue[T]) Enqueue(v T) {
	op := q.log.Call(history.Input[T]{Method: history.Enqueue, Value: v})
	op.Lock("enqueue", &q.mu)
	q.operations++
	op.Point("append", &q.values, nil, nil) // the lock orders the points
	q.values = append(q.values, v)
	op.Done(true)
	op.Unlock(&q.mu)
	q.log.Return(op, history.Output[T]{})
}

// Dequeue removes and returns the value at the front, or false if the queue is empty.
func (q *queue[T]) Dequeue() (v T, ok bool) {
	op := q.log.Call(history.Input[T]{Method: history.Dequeue})
	op.Lock("dequeue", &q.mu)
	q.operations++
	if len(q.values) > 0 {
		op.Point("remove", &q.values, nil, nil)
		v, ok = q.values[0], true
		if q.faultAfter > 0 && q.operations > q.faultAfter {
			q.faultAfter = 0 // the fault: v is not removed, so it is delivered again
		} else {
			clear(q.values[:1])
			q.values = q.values[1:]
		}
		op.Done(true)
	}
	op.Unlock(&q.mu)
	q.log.Return(op, history.Output[T]{Value: v, OK: ok})
	return v, ok
}
