package msqueue

import (
	"context"
	"errors"
	"iter"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/waiters"
)

// ErrClosed is the error of a call that would wait for ever, or add a value,
// because the queue is closed.
var ErrClosed = errors.New("msqueue: the queue is closed")

// An outcome is how an attempt to add or remove a value ended.
type outcome uint8

const (
	succeeded outcome = iota
	blocked           // the queue is empty, or full
	closed
)

// wait is for a caller whose last try did not succeed. It calls try for as long
// as that is blocked, sleeping in g in between.
//
// Close wakes only one waiter of each group. More must therefore hold for a
// closed queue, so that each waiter who learns of it wakes the next.
func wait(ctx context.Context, op *history.Op, g *waiters.Group, last outcome, try func() outcome, more func() bool) (err error) {
	if last == blocked {
		err = g.Await(ctx, op, func() bool { last = try(); return last != blocked }, more)
	}
	if last == closed {
		return ErrClosed
	}
	return err
}

// waited returns what to record for a call that may wait.
func waited[T any](v T, err error) history.Output[T] {
	return history.Output[T]{Value: v, OK: err == nil, Closed: err == ErrClosed}
}

// consume asks ctx itself, since dequeueWait does not while there are values.
func consume[T any](ctx context.Context, dequeueWait func(context.Context) (T, error)) iter.Seq[T] {
	return func(yield func(T) bool) {
		for ctx.Err() == nil {
			v, err := dequeueWait(ctx)
			if err != nil || !yield(v) {
				return
			}
		}
	}
}
