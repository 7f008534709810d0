package catalog

import (
	"sync"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// The faults here are in the algorithms. None is a data race, so the race
// detector finds none of them.
func broken() []Entry {
	return []Entry{
		newEntry("broken-recycling-stack", Broken, "a Treiber stack that recycles its nodes, and so suffers from ABA",
			stackOf(func() bag { return new(recyclingStack) })),
		newEntry("broken-impatient-pop", Broken, "a Treiber stack whose pop says empty after one lost CAS",
			stackOf(func() bag { return new(impatientStack) })),
		newEntry("broken-double-elimination", Broken, "an elimination stack that can deliver one offer twice",
			stackOf(func() bag { return new(doubleEliminationStack) })),
		newEntry("broken-unvalidated-set", Broken, "a lazy list that does not validate after locking",
			setOf(func() set { return new(unvalidatedSet) })),
		newEntry("misplaced-point-queue", Broken, "a correct queue that declares its enqueue point too late",
			queueOf(func() bag { return newMisplacedQueue() })),
	}
}

// A cell is a node of a singly linked list.
type cell struct {
	value int
	next  ref[cell]
	mu    sync.Mutex
}

type impatientStack struct {
	top ref[cell]
}

func (s *impatientStack) put(op *history.Op, v int) {
	for n := (&cell{value: v}); ; op.Retry() {
		top := s.top.load(op)
		n.next.p.Store(top)
		if s.top.point(op, "push", top, n) {
			return
		}
	}
}

func (s *impatientStack) take(op *history.Op) (int, bool) {
	v, ok, _ := s.tryPop(op) // the fault: no retry
	return v, ok
}

func (s *impatientStack) tryPop(op *history.Op) (v int, ok, lost bool) {
	top := s.top.load(op)
	if top != nil && s.top.point(op, "pop", top, top.next.p.Load()) {
		return top.value, true, false
	}
	return 0, false, top != nil
}

type doubleEliminationStack struct {
	stack impatientStack
	slot  ref[cell]
}

func (s *doubleEliminationStack) put(op *history.Op, v int) {
	offer := &cell{value: v}
	if !s.slot.cas(op, "offer", nil, offer) || s.slot.cas(op, "withdraw", offer, nil) {
		s.stack.put(op, v)
	}
}

func (s *doubleEliminationStack) take(op *history.Op) (int, bool) {
	for ; ; op.Retry() {
		if offer := s.slot.load(op); offer != nil {
			s.slot.store(op, nil) // the fault: not a CAS
			return offer.value, true
		}
		if v, ok, lost := s.stack.tryPop(op); !lost {
			return v, ok
		}
	}
}

type recyclingStack struct {
	top  ref[recycled]
	mu   sync.Mutex
	free []*recycled
}

type recycled struct {
	value atomic.Uintptr
	next  ref[recycled]
}

func (s *recyclingStack) put(op *history.Op, v int) {
	n := new(recycled)
	op.Store(&s.free)
	s.mu.Lock()
	if last := len(s.free) - 1; last >= 0 {
		n, s.free = s.free[last], s.free[:last]
	}
	s.mu.Unlock()
	op.Store(&n.value)
	n.value.Store(uintptr(v))
	for ; ; op.Retry() {
		top := s.top.load(op)
		n.next.store(op, top)
		if s.top.point(op, "push", top, n) {
			return
		}
	}
}

func (s *recyclingStack) take(op *history.Op) (int, bool) {
	for ; ; op.Retry() {
		top := s.top.load(op)
		if top == nil {
			return 0, false
		}
		op.Load(&top.value)
		v := top.value.Load()
		if s.top.point(op, "pop", top, top.next.load(op)) {
			op.Store(&s.free)
			s.mu.Lock()
			s.free = append(s.free, top) // the fault: another pop may still hold top
			s.mu.Unlock()
			return int(v), true
		}
	}
}

type unvalidatedSet struct {
	head cell
}

func (s *unvalidatedSet) locate(op *history.Op, k int) (pred, curr *cell, found bool) {
	pred = &s.head
	for curr = pred.next.load(op); curr != nil && curr.value < k; curr = pred.next.load(op) {
		pred = curr
	}
	return pred, curr, curr != nil && curr.value == k
}

func (s *unvalidatedSet) add(op *history.Op, k int) bool {
	pred, curr, found := s.locate(op, k)
	if !found {
		n := &cell{value: k}
		n.next.p.Store(curr)
		op.Lock("pred", &pred.mu) // the fault: pred may be gone, or no longer before curr
		pred.next.storePoint(op, "link", n)
		op.Unlock(&pred.mu)
	}
	return !found
}

func (s *unvalidatedSet) remove(op *history.Op, k int) bool {
	pred, curr, found := s.locate(op, k)
	if found {
		op.Lock("pred", &pred.mu)
		op.Lock("curr", &curr.mu)
		pred.next.storePoint(op, "unlink", curr.next.load(op))
		op.Unlock(&curr.mu)
		op.Unlock(&pred.mu)
	}
	return found
}

func (s *unvalidatedSet) contains(op *history.Op, k int) bool {
	_, _, found := s.locate(op, k)
	return found
}

type misplacedQueue struct {
	head, tail ref[cell]
}

func newMisplacedQueue() *misplacedQueue {
	q, dummy := new(misplacedQueue), new(cell)
	q.head.p.Store(dummy)
	q.tail.p.Store(dummy)
	return q
}

func (q *misplacedQueue) put(op *history.Op, v int) {
	for n := (&cell{value: v}); ; op.Retry() {
		tail := q.tail.load(op)
		if next := tail.next.load(op); next != nil {
			q.tail.cas(op, "help", tail, next)
		} else if tail.next.cas(op, "link", nil, n) {
			op.Point("swing", &q.tail, nil, nil) // the fault: the link was the point
			q.tail.p.CompareAndSwap(tail, n)
			op.Done(true)
			return
		}
	}
}

func (q *misplacedQueue) take(op *history.Op) (int, bool) {
	for ; ; op.Retry() {
		head := q.head.load(op)
		next := head.next.load(op)
		if next == nil {
			return 0, false
		}
		if q.head.point(op, "dequeue", head, next) {
			return next.value, true
		}
	}
}
