package msqueue

import (
	"context"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/lockfree/waiters"
)

// DequeueBatch waits for a value as DequeueWait does, and then removes as many
// more as are ready and fit. It puts them in batch, in order, and returns their
// number, which is 0 only with an error or if batch is empty. It waits less than
// a microsecond for batch to fill.
//
// A run of values costs one CAS, but the batch is not one operation: other
// consumers may take values in between, and each value is recorded on its own.
func (q *Segmented[T]) DequeueBatch(ctx context.Context, batch []T) (int, error) {
	if len(batch) == 0 {
		return 0, nil
	}
	v, err := q.DequeueWait(ctx)
	if err != nil {
		return 0, err
	}
	batch[0] = v
	for n, paused := 1, false; ; {
		taken, caughtUp := q.takeRun(batch[n:])
		n += taken
		switch {
		case n == len(batch), caughtUp && paused:
			return n, nil
		case caughtUp:
			// Following a producer slot by slot would slow both down.
			backoff.Spin(waiters.Pause)
			paused = true
		default:
			v, ok := q.Dequeue()
			if !ok {
				return n, nil
			}
			batch[n] = v
			n++
		}
	}
}

// takeRun tries once to move the filled slots at the front into batch, and reports
// whether a vacant one follows them. It leaves lost races, spoiled slots and the
// end of the segment to Dequeue.
func (q *Segmented[T]) takeRun(batch []T) (taken int, caughtUp bool) {
	if len(batch) == 0 {
		return 0, false
	}
	// Each value is a DequeueWait, which may give up whatever the queue holds.
	call := history.Input[T]{Method: history.DequeueWait}
	op := q.log.Call(call)
	op.Load(&q.head)
	s := q.head.Load()
	op.Load(&s.passed)
	from := s.passed.Load()
	run := s.slots[from:min(s.size(), from+uint64(len(batch)))]
	for i := range run {
		op.Load(&run[i].state)
		if state := run[i].state.Load(); state != filled {
			run = run[:i]
			caughtUp = state == vacant
			break
		}
	}
	if len(run) == 0 {
		q.log.Return(op, history.Output[T]{})
		return 0, caughtUp
	}
	var others []*history.Op
	for i := 1; op != nil && i < len(run); i++ {
		other := q.log.Call(call)
		other.Serve("batch", other)
		others = append(others, other)
	}
	op.Point("batch", &s.passed, nil, nil)
	won := op.Done(s.passed.CompareAndSwap(from, from+uint64(len(run))))
	if won {
		taken = len(run)
		for i := range run {
			batch[i], run[i].value = run[i].value, *new(T)
		}
		q.drained.Notify(op)
	}
	result := func(i int) (out history.Output[T]) {
		if won {
			out.Value, out.OK = batch[i], true
		}
		return out
	}
	for i, other := range others {
		other.Done(won)
		q.log.Return(other, result(i+1))
	}
	q.log.Return(op, result(0))
	return taken, caughtUp && won
}
