package msqueue

import (
	"context"

	"github.com/linpoint/linpoint/history"
)

// DequeueBatch waits for a value as DequeueWait does, and then removes as many
// more as are there and fit. It puts them in batch, in order, and returns their
// number, which is 0 only with an error or if batch is empty.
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
	for n, ok := 0, true; ; {
		batch[n] = v
		n++
		n += q.takeRun(batch[n:])
		if n == len(batch) {
			return n, nil
		}
		if v, ok = q.Dequeue(); !ok {
			return n, nil
		}
	}
}

// takeRun tries once to move the filled slots at the front into batch. It leaves
// lost races, spoiled slots and the end of the segment to Dequeue.
func (q *Segmented[T]) takeRun(batch []T) int {
	if len(batch) == 0 {
		return 0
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
		if run[i].state.Load() != filled {
			run = run[:i]
			break
		}
	}
	if len(run) == 0 {
		q.log.Return(op, history.Output[T]{})
		return 0
	}
	var others []*history.Op
	for i := 1; op != nil && i < len(run); i++ {
		other := q.log.Call(call)
		other.Serve("batch", other)
		others = append(others, other)
	}
	op.Point("batch", &s.passed, nil, nil)
	won := op.Done(s.passed.CompareAndSwap(from, from+uint64(len(run))))
	taken := 0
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
	return taken
}
