package msqueue

import (
	"context"
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/lockfree/waiters"
)

// NewBounded returns an empty queue that holds at most capacity values. It takes
// no memory for them in advance. NewBounded panics if capacity is not positive.
func NewBounded[T any](capacity int) *Segmented[T] {
	if capacity <= 0 {
		panic(fmt.Sprintf("msqueue: NewBounded with capacity %d; it must be positive", capacity))
	}
	return &Segmented[T]{capacity: uint64(capacity)}
}

// Cap returns the queue's capacity, or 0 if it has none.
func (q *Segmented[T]) Cap() int { return int(q.capacity) }

// Len returns the number of values. It is exact and linearizable, but takes more
// than constant time: it visits each segment, and as a rule each slot that no Len
// has seen yet. It may make an enqueuer that is under way draw again.
func (q *Segmented[T]) Len() int {
	op := q.log.Call(history.Input[T]{Method: history.Len})
	n := int(q.measure(op).values)
	q.log.Return(op, history.Output[T]{N: n})
	return n
}

// An extent is what a queue held at one instant.
type extent struct {
	values uint64
	end    uint64 // the number of the next slot to be drawn
	closed bool
}

// measure finds the slots that lay between the two ends at one instant, and then
// settles them. A slot that is filled after that was drawn before, so its value
// counts.
func (q *Segmented[T]) measure(op *history.Op) extent {
	for ; ; op.Retry() {
		op.Load(&q.head)
		first := q.head.Load()
		if first == nil {
			return extent{}
		}
		op.Load(&first.passed)
		from := first.passed.Load()
		last := q.last(op)
		op.Load(&last.drawn)
		drawn := last.drawn.Load()
		e := extent{end: last.base + min(drawn, last.size())}
		if drawn >= last.size() {
			op.Load(&last.next)
			next := last.next.Load()
			if next != nil && !next.closes {
				q.help(op, last, next)
				continue
			}
			e.closed = next != nil
		}
		// That was the back just now. If the front is unchanged, it was the front then.
		op.Load(&first.passed)
		if first.passed.Load() != from {
			continue
		}
		op.Load(&q.head)
		if q.head.Load() != first {
			continue
		}
		for s := first; s != last; s = s.next.Load() {
			op.Load(&s.drawn)
			e.values += s.count(op, from, s.drawn.Load())
			from = 0
		}
		e.values += last.count(op, from, drawn)
		return e
	}
}

// raiseLimit succeeds unless the queue is full or closed. The caller, who wants
// the slot with the given number, then has to start again.
func (q *Segmented[T]) raiseLimit(op *history.Op, ticket uint64, patient bool) outcome {
	limit := q.passed(op) + q.capacity
	if patient && limit < ticket+min(q.capacity/8, longRun) && !op.Controlled() {
		// The consumers have plenty to do, and each look at their count costs them
		// a cache miss. So let them make room for a run of values.
		backoff.Spin(waiters.Pause)
		limit = q.passed(op) + q.capacity
	}
	if limit <= ticket {
		// That took every slot for a value, and some may be spoiled.
		e := q.measure(op)
		if e.closed {
			return closed
		}
		if e.values >= q.capacity {
			return blocked
		}
		limit = e.end + q.capacity - e.values
	}
	op.Store(&q.limit)
	q.limit.Store(limit)
	return succeeded
}

// longRun is how many values are enough to share the cost of a cache miss.
const longRun = 64

// passed returns a lower bound on the slots that dequeuers have passed in all.
func (q *Segmented[T]) passed(op *history.Op) uint64 {
	op.Load(&q.head)
	first := q.head.Load()
	op.Load(&first.passed)
	return first.base + first.passed.Load()
}

// awaitRoom enqueues v once the queue is not full. Last is the outcome of the caller's try.
func (q *Segmented[T]) awaitRoom(ctx context.Context, op *history.Op, last outcome, v T) error {
	return wait(ctx, op, &q.drained, last,
		func() outcome { return q.enqueue(op, v, false) },
		func() bool { e := q.measure(op); return e.closed || e.values < q.capacity })
}
