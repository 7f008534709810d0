package user

import "go.uber.org/atomic"

// A Counter loses updates.
type Counter struct{ n atomic.Int32 }

func (c *Counter) Inc() int32 {
	n := c.n.Load() + 1
	c.n.Store(n) // the lost update
	return n
}
