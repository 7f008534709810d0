package cgo

// static int next(int *n) { return __atomic_add_fetch(n, 1, __ATOMIC_SEQ_CST); }
import "C"

import "sync"

type Counter struct {
	mu sync.Mutex
	n  C.int
}

func (c *Counter) Inc() int32 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return int32(C.next(&c.n)) // the call
}
