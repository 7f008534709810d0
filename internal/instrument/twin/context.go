package twin

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A Context is one that a thread has made and may cancel. Err is a step, and so is
// cancelling. As in Go its children follow one by one, before any cancel of it returns.
type Context struct {
	// Context has the values, and holds the cause where [context.Cause] looks for it.
	context.Context
	setCause context.CancelCauseFunc
	parent   context.Context
	children []*Context
	done     chan struct{}
	err      error // written before the cause is set
	deadline time.Time
	timer    *sched.Timer // nil if the deadline is the parent's
	// Ended, if set, is called within the step that ends it.
	Ended func()
}

// NewContext returns a child of parent.
func (e *Exploration) NewContext(parent context.Context) *Context {
	c := &Context{parent: parent, done: make(chan struct{})}
	c.Context, c.setCause = context.WithCancelCause(context.WithoutCancel(parent))
	own := e.Made(reflect.ValueOf(c.done))
	own.context = c
	above := e.Channel(reflect.ValueOf(parent.Done()))
	if above == nil {
		return c
	}
	e.Locks("derives a context")
	if above.foreign() {
		own.number = 0
	}
	switch p := above.context; {
	case p != nil:
		e.Announce("derive a context from #", above)
		p.children = append(p.children, c)
		if p.Over() {
			c.End(e, p.err, context.Cause(p.Context))
		}
	case parent.Err() != nil:
		c.End(e, parent.Err(), context.Cause(parent))
	case above.number > 0:
		// As in package context, a parent of another kind takes a goroutine.
		e.Go(func() {
			cases := []Case{{Chan: reflect.ValueOf(parent.Done())}, {Chan: reflect.ValueOf(c.done)}}
			if chosen, _, _ := e.Select("select", cases, true); chosen == 0 {
				c.Cancel(parent.Err(), context.Cause(parent))
			}
		})
	}
	return c
}

func (c *Context) String() string { return fmt.Sprint(c.parent, ".WithCancel") }

func (c *Context) Done() <-chan struct{} { return c.done }

func (c *Context) Deadline() (time.Time, bool) {
	if c.timer != nil {
		return c.deadline, true
	}
	return c.parent.Deadline()
}

func (c *Context) Err() error {
	if e := Current(); e != nil {
		e.Look("ctx.Err #", c.Channel(e))
	}
	if !c.Over() {
		return nil
	}
	return c.err
}

// Over reports whether c has ended, within the caller's step.
func (c *Context) Over() bool { return c.Context.Err() != nil }

// Channel returns the state of the channel that Done returns.
func (c *Context) Channel(e *Exploration) *Channel { return e.Channel(reflect.ValueOf(c.done)) }

// Foreign reports whether something outside the run may cancel c.
func (c *Context) Foreign(e *Exploration) bool { return c.Channel(e).foreign() }

// Expire gives c a deadline, which is the given time away. It is part of the caller's step.
func (c *Context) Expire(e *Exploration, deadline time.Time, left time.Duration, cause error) {
	c.deadline = deadline
	c.timer = &sched.Timer{Fire: func() {
		c.End(e, context.DeadlineExceeded, cause)
		if len(c.children) > 0 {
			e.Go(c.cancelChildren)
		}
	}}
	if left <= 0 {
		c.timer.Fire()
	} else if !c.Over() {
		e.Set(c.timer, left)
	}
}

// Cancel ends c and its descendants.
func (c *Context) Cancel(err, cause error) {
	e := Current()
	if e != nil {
		e.Announce("cancel #", c.Channel(e))
		e.Locks("cancels a context")
	}
	c.End(e, err, cause)
	c.cancelChildren()
}

func (c *Context) cancelChildren() {
	for _, child := range c.children {
		if !child.Over() || len(child.children) > 0 {
			child.Cancel(c.err, context.Cause(c.Context))
		}
	}
	c.children = nil
}

// End ends c alone, within the caller's step. E is nil if c has outlived the exploration.
func (c *Context) End(e *Exploration, err, cause error) {
	if c.Over() {
		return
	}
	if cause == nil {
		cause = err
	}
	c.err = err
	c.setCause(cause)
	if e == nil {
		close(c.done)
		return
	}
	if c.timer != nil {
		e.Unset(c.timer)
	}
	e.Close(reflect.ValueOf(c.done))
	if c.Ended != nil {
		c.Ended()
	}
}

// WithCancel is [context.WithCancel] for a thread.
func (e *Exploration) WithCancel(parent context.Context) (context.Context, context.CancelFunc) {
	c := e.NewContext(parent)
	return c, func() { c.Cancel(context.Canceled, nil) }
}
