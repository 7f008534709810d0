package hook

import (
	"context"
	"time"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

func WithCancel(parent context.Context) (context.Context, context.CancelFunc) {
	if e := twin.Modern(); e != nil && parent != nil {
		return e.WithCancel(parent)
	}
	return context.WithCancel(parent)
}

func WithCancelCause(parent context.Context) (context.Context, context.CancelCauseFunc) {
	e := twin.Modern()
	if e == nil || parent == nil {
		return context.WithCancelCause(parent)
	}
	c := e.NewContext(parent)
	return c, func(cause error) { c.Cancel(context.Canceled, cause) }
}

func WithDeadline(parent context.Context, d time.Time) (context.Context, context.CancelFunc) {
	return WithDeadlineCause(parent, d, nil)
}

func WithTimeout(parent context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	return WithDeadlineCause(parent, Now().Add(d), nil)
}

func WithTimeoutCause(parent context.Context, d time.Duration, cause error) (context.Context, context.CancelFunc) {
	return WithDeadlineCause(parent, Now().Add(d), cause)
}

func WithDeadlineCause(parent context.Context, d time.Time, cause error) (context.Context, context.CancelFunc) {
	e := timed("context.WithDeadline")
	if e == nil || parent == nil {
		locks("context.WithDeadline")
		return context.WithDeadlineCause(parent, d, cause)
	}
	c := e.NewContext(parent)
	// A deadline from before the epoch is on the real clock, and says nothing here.
	if earlier, ok := parent.Deadline(); !ok || earlier.After(d) || earlier.Before(epoch) {
		e.Do(seam.Named, "set a deadline", e.ClockCell(), nil)
		e.Read(c.Channel(e).Cell())
		c.Expire(e, d, d.Sub(epoch.Add(e.Time())), cause)
	}
	return c, func() { c.Cancel(context.Canceled, nil) }
}

// ContextAfterFunc stands in for [context.AfterFunc].
func ContextAfterFunc(ctx context.Context, f func()) (stop func() bool) {
	e := twin.Modern()
	if e == nil {
		if Controlled() {
			Uncontrolled("context.AfterFunc at " + twin.Caller())
		}
		return context.AfterFunc(ctx, f)
	}
	c, origin := e.NewContext(ctx), e.Here()
	c.Ended = func() { e.GoFrom(origin, f) }
	if c.Over() {
		c.Ended()
	} else if c.Foreign(e) {
		e.Escape("context.AfterFunc on a context from outside the run, at " + twin.Caller())
	}
	return func() bool {
		e := twin.Current()
		if e != nil {
			e.Announce("stop AfterFunc of #", c.Channel(e))
		}
		pending := !c.Over()
		c.Ended = nil
		c.End(e, context.Canceled, nil)
		return pending
	}
}
