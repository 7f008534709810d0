// Package waiters parks goroutines until a lock-free structure changes.
package waiters

import (
	"context"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// A Group is the goroutines that wait for one condition. The zero value is empty.
//
// No wake-up is lost. A waiter counts itself before it tests the condition,
// and a notifier changes the condition before it reads the count, so one of
// them sees the other. A notification wakes one waiter, or is kept as a token
// for the next to park. Tokens do not add up, so a waiter that succeeds passes
// one on.
type Group struct {
	count  atomic.Int32
	tokens atomic.Pointer[chan struct{}] // set once, before count first rises
}

// Notify wakes a waiter. Call it after making the condition true. It costs one
// load if nobody waits.
func (g *Group) Notify(op *history.Op) {
	if op != nil || g.count.Load() != 0 {
		g.notify(op)
	}
}

func (g *Group) notify(op *history.Op) {
	op.Load(&g.count)
	if g.count.Load() != 0 {
		op.Wake(*g.tokens.Load())
	}
}

// Until calls try until it succeeds, sleeping in between, or returns ctx.Err().
// It tries once even if ctx is already done. After a success, more says whether
// the condition may still hold for another waiter.
func (g *Group) Until(ctx context.Context, op *history.Op, try, more func() bool) error {
	if try() {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if g.tokens.Load() == nil {
		tokens := make(chan struct{}, 1)
		g.tokens.CompareAndSwap(nil, &tokens)
	}
	op.Store(&g.count)
	g.count.Inc()
	var err error
	for err == nil && !try() {
		// A cancelled Park takes no token, so it has none to pass on.
		err = op.Park(ctx, "wait", *g.tokens.Load())
	}
	op.Store(&g.count)
	if g.count.Dec() != 0 && err == nil && more() {
		op.Wake(*g.tokens.Load())
	}
	return err
}
