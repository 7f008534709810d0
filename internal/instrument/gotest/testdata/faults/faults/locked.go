package faults

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A TwoLocks is a queue whose two ends take its locks in opposite orders.
type TwoLocks struct {
	head, tail sync.Mutex
	values     []int
	Mended     bool
}

func (q *TwoLocks) Enqueue(v int) {
	q.tail.Lock()
	defer q.tail.Unlock()
	q.head.Lock() // waits for the other end
	defer q.head.Unlock()
	q.values = append(q.values, v)
}

func (q *TwoLocks) Dequeue() (v int, ok bool) {
	first, second := &q.head, &q.tail
	if q.Mended {
		first, second = second, first
	}
	first.Lock()
	defer first.Unlock()
	second.Lock()
	defer second.Unlock()
	if len(q.values) > 0 {
		v, ok, q.values = q.values[0], true, q.values[1:]
	}
	return v, ok
}

// A Spinning is a stack that has no mutex, and is not lock-free for all that.
type Spinning struct {
	busy   int32
	values []int
}

func (s *Spinning) lock() {
	for !atomic.CompareAndSwapInt32(&s.busy, 0, 1) { // the spin
		runtime.Gosched()
	}
}

func (s *Spinning) Push(v int) {
	s.lock()
	s.values = append(s.values, v)
	atomic.StoreInt32(&s.busy, 0)
}

func (s *Spinning) Pop() (v int, ok bool) {
	s.lock()
	if n := len(s.values); n > 0 {
		v, ok, s.values = s.values[n-1], true, s.values[:n-1]
	}
	atomic.StoreInt32(&s.busy, 0)
	return v, ok
}
