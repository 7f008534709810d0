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

// A Segmented is a first-in, first-out queue of linked arrays. Pick it over a
// buffered channel to hand many values from producers to consumers, to close
// while producers still run, or when producers must never block; a channel gives
// select, which it does not. The zero value is an empty queue without a capacity
// that records nothing; [NewBounded] makes one with a capacity. A Segmented must
// not be copied after first use.
//
// The algorithm is the FAAArrayQueue of A. Correia and P. Ramalhete, 2016, after
// A. Morrison and Y. Afek, "Fast Concurrent Queues for x86 Processors", PPoPP
// 2013. An enqueuer draws a slot by fetch-and-add and then fills it, unless a
// dequeuer got there first and spoiled it. Here dequeuers advance by CAS, so that
// they can back off, and so that looking at an empty queue spoils nothing.
//
// TryEnqueue, Dequeue, Close, Len and IsEmpty are lock-free, and so is Enqueue
// without a capacity. The other methods may sleep; only while one does, the call
// that wakes it enters the runtime, which may take a lock.
//
// An enqueue takes effect at the draw whose slot it goes on to fill, or at the
// CAS that links a segment with its value, and Close at the CAS that links one
// with none. A dequeue that finds a value takes effect at its CAS of the count of
// passed slots. The rest take effect at a load of a count or of a link.
//
// In the terms of the Go memory model, enqueuing v synchronizes before the call
// that returns that v, and Close before any call that finds the queue closed.
//
// Nothing is allocated for each value. Enqueuing allocates a segment now and
// then, of up to 32 KiB or 16 values, and the queue keeps the last one.
type Segmented[T any] struct {
	log      *history.Log[history.Input[T], history.Output[T]]
	capacity uint64 // 0 if there is none
	// head is the segment that dequeuers are in. It is nil until the first
	// enqueue or Close.
	head atomic.Pointer[segment[T]]
	// tail is the last segment that is not the closing one, or the one before.
	// It is nil until head is set.
	tail            atomic.Pointer[segment[T]]
	filled, drained waiters.Group
	_               pad.Line
	_               pad.Align64
	// A slot whose number in the whole queue is below limit can be drawn without
	// passing the capacity. Values only leave, so a limit that once held always does.
	limit atomic.Uint64
	_     pad.Line
}

// Enqueue adds v at the back of the queue. Like a send on a channel, it sleeps
// while the queue is full, and panics if the queue is closed: with [ErrClosed].
func (q *Segmented[T]) Enqueue(v T) {
	op := q.log.Call(history.Input[T]{Method: history.Enqueue, Value: v})
	result := q.enqueue(op, v, true)
	if result == blocked && q.awaitRoom(context.Background(), op, result, v) == nil {
		result = succeeded
	}
	q.log.Return(op, history.Output[T]{OK: result == succeeded && q.capacity > 0, Closed: result != succeeded})
	if result != succeeded {
		panic(ErrClosed)
	}
}

// TryEnqueue is like Enqueue, but returns false if the queue is full or closed.
func (q *Segmented[T]) TryEnqueue(v T) bool {
	op := q.log.Call(history.Input[T]{Method: history.TryEnqueue, Value: v})
	ok := q.enqueue(op, v, false) == succeeded
	q.log.Return(op, history.Output[T]{OK: ok})
	return ok
}

// EnqueueWait is like Enqueue, but returns [ErrClosed] if the queue is closed,
// and ctx.Err() if ctx is done while it is full. It has added v if and only if
// the error is nil. If there is room, it adds v even if ctx is done.
func (q *Segmented[T]) EnqueueWait(ctx context.Context, v T) (err error) {
	op := q.log.Call(history.Input[T]{Method: history.EnqueueWait, Value: v})
	if result := q.enqueue(op, v, true); result != succeeded {
		err = q.awaitRoom(ctx, op, result, v)
	}
	q.log.Return(op, waited(*new(T), err))
	return err
}

// enqueue adds v unless the queue is full or closed. A patient caller is one that
// would wait for room.
func (q *Segmented[T]) enqueue(op *history.Op, v T, patient bool) outcome {
	var b backoff.Backoff
	for {
		op.Load(&q.tail) // as in last, which is too large to be inlined
		s := q.tail.Load()
		if s == nil {
			s = start(op, &q.head, &q.tail)
		}
		var i uint64
		if q.capacity == 0 {
			op.Store(&s.drawn)
			op.Draw("enqueue")
			i = s.drawn.Inc() - 1
		} else {
			op.Load(&s.drawn)
			i = s.drawn.Load()
			op.Load(&q.limit)
			if ticket := s.base + min(i, s.size()); ticket >= q.limit.Load() {
				if room := q.raiseLimit(op, ticket, patient); room != succeeded {
					return room
				}
				continue
			}
			op.Store(&s.drawn)
			op.Draw("enqueue")
			if i < s.size() && !s.drawn.CompareAndSwap(i, i+1) {
				op.Done(false)
				b.Retry(op)
				continue
			}
		}
		if i >= s.size() {
			op.Done(false)
			if result := q.extend(op, s, "append", func() *segment[T] { return s.successor(op, v) }); result != blocked {
				return result
			}
			continue
		}
		slot := &s.slots[i]
		slot.value = v
		op.Ticket("enqueue", &slot.state, s.base+i)
		if op.Done(slot.state.CompareAndSwap(vacant, filled)) {
			q.filled.Notify(op)
			return succeeded
		}
		slot.value = *new(T)
		op.Retry()
	}
}

// last returns the tail.
func (q *Segmented[T]) last(op *history.Op) *segment[T] {
	op.Load(&q.tail)
	if s := q.tail.Load(); s != nil {
		return s
	}
	return start(op, &q.head, &q.tail)
}

// extend links a new segment after s, whose slots have all been drawn. It is
// blocked if another got there first, and the caller has to start again.
func (q *Segmented[T]) extend(op *history.Op, s *segment[T], site string, build func() *segment[T]) outcome {
	op.Load(&s.next)
	next := s.next.Load()
	switch {
	case next != nil && next.closes:
		return closed
	case next != nil:
		q.help(op, s, next)
		return blocked
	}
	next = build()
	op.Draw(site)
	op.Ticket(site, &s.next, s.base+s.size())
	if !op.Done(s.next.CompareAndSwap(nil, next)) {
		op.Retry()
		return blocked
	}
	if !next.closes {
		op.CAS("swing", &q.tail)
		op.Done(q.tail.CompareAndSwap(s, next))
	}
	q.filled.Notify(op)
	return succeeded
}

// help moves a lagging tail on, for an enqueuer that has not got to it.
func (q *Segmented[T]) help(op *history.Op, tail, next *segment[T]) {
	op.CAS("help", &q.tail)
	op.Done(q.tail.CompareAndSwap(tail, next))
}

// Close makes the queue refuse further values. Those that it holds can still be
// taken. It may be called more than once, and while others enqueue.
func (q *Segmented[T]) Close() {
	op := q.log.Call(history.Input[T]{Method: history.Close})
	for result := blocked; result == blocked; {
		// Once the last segment has nothing to draw, every enqueuer needs its
		// link, and so closing is one step with enqueuing. One that has drawn
		// already comes before the close if it fills its slot, and else after.
		s := q.last(op)
		result = q.extend(op, s, "close", func() *segment[T] {
			op.Store(&s.drawn)
			s.drawn.Add(sealed)
			return &segment[T]{closes: true}
		})
	}
	q.drained.Notify(op)
	q.log.Return(op, history.Output[T]{})
}

// Dequeue removes and returns the value at the front, or false if the queue is empty.
func (q *Segmented[T]) Dequeue() (T, bool) {
	op := q.log.Call(history.Input[T]{Method: history.Dequeue})
	v, found := q.dequeue(op)
	q.log.Return(op, history.Output[T]{Value: v, OK: found == succeeded})
	return v, found == succeeded
}

// dequeue repeats the loop of front, since a call costs a twentieth of its time.
func (q *Segmented[T]) dequeue(op *history.Op) (v T, _ outcome) {
	var b backoff.Backoff
	for {
		op.Load(&q.head)
		s := q.head.Load()
		if s == nil {
			return v, blocked
		}
		op.Load(&s.passed)
		i := s.passed.Load()
		if i < s.size() {
			// The slot comes before the count, which is on the enqueuers' cache line.
			slot := &s.slots[i]
			op.Load(&slot.state)
			if slot.state.Load() == filled {
				op.Point("dequeue", &s.passed, nil, nil)
				if !op.Done(s.passed.CompareAndSwap(i, i+1)) {
					b.Retry(op)
					continue
				}
				v, slot.value = slot.value, v // the slot must not keep the value alive
				if q.capacity > 0 {
					q.drained.Notify(op)
				}
				return v, succeeded
			}
		}
		if found := q.unblock(op, s, i); found != succeeded {
			return v, found
		}
	}
}

// front returns the first slot that was not passed when it looked, once that is
// a filled one, or says why there is none.
func (q *Segmented[T]) front(op *history.Op) (s *segment[T], i uint64, _ outcome) {
	for {
		op.Load(&q.head)
		s = q.head.Load()
		if s == nil {
			return nil, 0, blocked
		}
		op.Load(&s.passed)
		i = s.passed.Load()
		if i < s.size() {
			op.Load(&s.slots[i].state)
			if s.slots[i].state.Load() == filled {
				return s, i, succeeded
			}
		}
		if found := q.unblock(op, s, i); found != succeeded {
			return nil, 0, found
		}
	}
}

// unblock is for a caller that found no value at the front, which was slot i of s
// or the end of s. Either it finds the queue empty, or it succeeds: the slot has
// been filled or the front has moved on, and the caller has to look again.
func (q *Segmented[T]) unblock(op *history.Op, s *segment[T], i uint64) outcome {
	if i == s.size() {
		op.Load(&s.next)
		next := s.next.Load()
		if next == nil {
			return blocked
		}
		if next.closes {
			return closed
		}
		op.CAS("advance", &q.head)
		op.Done(q.head.CompareAndSwap(s, next))
		return succeeded
	}
	op.Load(&s.drawn)
	drawn := s.drawn.Load()
	if drawn <= i {
		return blocked // all that was drawn is passed, and s has no successor yet
	}
	if !s.settle(op, i, drawn) {
		op.CAS("skip", &s.passed)
		op.Done(s.passed.CompareAndSwap(i, i+1))
	}
	return succeeded
}

// DequeueWait is like Dequeue, but sleeps while the queue is empty. Once it is
// also closed, DequeueWait returns [ErrClosed]. If ctx is done first it returns
// ctx.Err(), and has removed nothing. A value that is already there is returned
// even if ctx is done.
func (q *Segmented[T]) DequeueWait(ctx context.Context) (v T, err error) {
	op := q.log.Call(history.Input[T]{Method: history.DequeueWait})
	v, found := q.dequeue(op)
	if found != succeeded {
		err = wait(ctx, op, &q.filled, found,
			func() (found outcome) { v, found = q.dequeue(op); return found },
			func() bool { _, _, found := q.front(op); return found != blocked })
	}
	q.log.Return(op, waited(v, err))
	return v, err
}

// Consume yields values as DequeueWait removes them, until the queue is closed
// and empty or ctx is done. It removes no value that it does not yield. Any
// number of goroutines may consume at once.
func (q *Segmented[T]) Consume(ctx context.Context) iter.Seq[T] { return consume(ctx, q.DequeueWait) }

// IsEmpty reports whether the queue is empty.
func (q *Segmented[T]) IsEmpty() bool {
	op := q.log.Call(history.Input[T]{Method: history.IsEmpty})
	for ; ; op.Retry() {
		s, i, found := q.front(op)
		if found == succeeded {
			op.Load(&s.passed)
			if s.passed.Load() != i {
				continue // the slot may have been filled and taken since front saw the count
			}
		}
		q.log.Return(op, history.Output[T]{OK: found != succeeded})
		return found != succeeded
	}
}

// Record makes the queue record its operations in rec, and returns its log, to
// be checked against spec.Queue, with spec.Capacity if the queue has one. Call it
// before the queue is shared; it panics if the queue is closed or not empty. A
// nil rec records nothing.
func (q *Segmented[T]) Record(rec *history.Recorder) *history.Log[history.Input[T], history.Output[T]] {
	if rec != nil {
		if _, _, found := q.front(nil); found != blocked {
			panic(notFresh)
		}
	}
	q.log = history.NewLog[history.Input[T], history.Output[T]](rec, "msqueue-segmented")
	return q.log
}

// See the instance of Queue.
var _ Segmented[int]
