// Package realtime keeps budgets and watchdogs on the real clock, also inside a
// bubble of testing/synctest. There package time stands still for as long as any
// goroutine can run, which during a check is always.
package realtime

import (
	"context"
	"syscall"
	"time"
)

// fake reports whether now was read in a bubble, where it has no monotonic part.
func fake(now time.Time) bool { return now == now.Round(0) }

// Bubbled reports whether the caller is in a bubble.
func Bubbled() bool { return fake(time.Now()) }

// Now returns the real time.
func Now() time.Time {
	now := time.Now()
	if !fake(now) {
		return now
	}
	var tv syscall.Timeval
	if syscall.Gettimeofday(&tv) != nil {
		return now
	}
	return time.Unix(tv.Unix())
}

// Since returns the real time that has passed since t.
func Since(t time.Time) time.Duration { return Now().Sub(t) }

// Until returns the real time that is left until t.
func Until(t time.Time) time.Duration { return t.Sub(Now()) }

// WithTimeout is [context.WithTimeoutCause] in real time. In a bubble the context
// ends when its Err is asked, since nothing outside may close a channel there.
func WithTimeout(parent context.Context, d time.Duration, cause error) (context.Context, context.CancelFunc) {
	if !Bubbled() {
		return context.WithTimeoutCause(parent, d, cause)
	}
	ctx, cancel := context.WithCancelCause(parent)
	return &polled{ctx, Now().Add(d), func() { cancel(cause) }}, func() { cancel(nil) }
}

// Keep returns a context that ends with ctx, and in a bubble also when the time
// that ctx has left has really passed.
func Keep(ctx context.Context) context.Context {
	deadline, ok := ctx.Deadline()
	if !ok || !Bubbled() {
		return ctx
	}
	kept, cancel := context.WithCancelCause(ctx) // which lasts no longer than ctx does
	return &polled{kept, Now().Add(time.Until(deadline)), func() { cancel(context.DeadlineExceeded) }}
}

// A polled context looks at the clock whenever it is asked for its error.
type polled struct {
	context.Context
	deadline time.Time
	expire   func()
}

func (c *polled) Err() error {
	if Until(c.deadline) > 0 {
		return c.Context.Err()
	}
	c.expire()
	return context.DeadlineExceeded
}
