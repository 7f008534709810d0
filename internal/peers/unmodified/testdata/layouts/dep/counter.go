package dep

import "sync/atomic"

// A Counter loses updates.
type Counter struct{ n int32 }

func (c *Counter) Inc() int32 {
	n := atomic.LoadInt32(&c.n) + 1
	atomic.StoreInt32(&c.n, n) // the lost update
	return n
}
