// Package waiters parks goroutines until a lock-free structure changes.
package waiters

import (
	"context"
	"sync/atomic" // its Pointer is cheap enough for Notify to be inlined

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
)

const (
	// Pause is how many cycles a goroutine that has caught up with another lets
	// pass before it looks again. The other then gets a few cache lines ahead, and
	// they do not fight over one.
	Pause = 1 << 10
	// Each further pause is twice as long, and all together take about as long as
	// parking and waking would.
	polls = 3
)

// A Group is the goroutines that wait for one condition. The zero value is empty.
//
// No wake-up is lost. A waiter enters the room before it tests the condition,
// and a notifier changes the condition before it looks for the room, so one of
// them sees the other. A notification wakes one waiter, or is kept as a token
// for the next to park. Tokens do not add up, so a waiter that succeeds passes
// one on.
type Group struct {
	room atomic.Pointer[room] // nil while nobody waits
}

// A room is immutable. Its channel lasts from the first waiter to the last and no
// longer, because testing/synctest ties a channel to the bubble that made it.
type room struct {
	waiters int
	tokens  chan struct{}
}

// Notify wakes a waiter. Call it after making the condition true. It costs one
// load if nobody waits.
func (g *Group) Notify(op *history.Op) {
	if op != nil || g.room.Load() != nil {
		g.notify(op)
	}
}

func (g *Group) notify(op *history.Op) {
	op.Load(&g.room)
	if r := g.room.Load(); r != nil {
		op.Wake(r.tokens)
	}
}

// Await is for a caller whose try has just failed. It calls try until it succeeds,
// sleeping in between, or returns ctx.Err(). After a success, more says whether
// the condition may still hold for another waiter.
func (g *Group) Await(ctx context.Context, op *history.Op, try, more func() bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for i := 0; i < polls && !op.Controlled(); i++ {
		backoff.Spin(Pause << i)
		if try() {
			return nil
		}
	}
	tokens := g.enter(op)
	var err error
	for err == nil && !try() {
		// A cancelled Park takes no token, so it has none to pass on.
		err = op.Park(ctx, "wait", tokens)
	}
	if others := g.leave(op); others && err == nil && more() {
		op.Wake(tokens)
	}
	return err
}

// enter counts the caller in, and returns the channel to park on. Like leave, it
// is one step: an atomic add, made of a CAS.
func (g *Group) enter(op *history.Op) chan struct{} {
	op.Store(&g.room)
	for next := new(room); ; {
		r := g.room.Load()
		if r == nil {
			*next = room{1, make(chan struct{}, 1)}
		} else {
			*next = room{r.waiters + 1, r.tokens}
		}
		if g.room.CompareAndSwap(r, next) {
			return next.tokens
		}
	}
}

// leave counts the caller out, and reports whether others wait.
func (g *Group) leave(op *history.Op) (others bool) {
	op.Store(&g.room)
	for {
		var next *room
		r := g.room.Load()
		if r.waiters > 1 {
			next = &room{r.waiters - 1, r.tokens}
		}
		if g.room.CompareAndSwap(r, next) {
			return next != nil
		}
	}
}
