package catalog

import (
	"sync"

	"github.com/linpoint/linpoint/history"
)

// ends are those of a list whose head is a dummy.
type ends struct {
	head, tail ref[cell]
}

func (q *ends) init() {
	dummy := new(cell)
	q.head.p.Store(dummy)
	q.tail.p.Store(dummy)
}

// A twoLockQueue is from Michael and Scott, "Simple, Fast, and Practical
// Non-Blocking and Blocking Concurrent Queue Algorithms", PODC 1996.
type twoLockQueue struct {
	ends
	headLock, tailLock sync.Mutex
	mutant             bool
}

func newTwoLockQueue(mutant bool) *twoLockQueue {
	q := &twoLockQueue{mutant: mutant}
	q.init()
	return q
}

func (q *twoLockQueue) put(op *history.Op, v int) {
	var tail *cell
	if q.mutant {
		tail = q.tail.load(op)
	}
	op.Lock("tail", &q.tailLock)
	if !q.mutant {
		tail = q.tail.load(op)
	}
	n := &cell{value: v}
	tail.next.storePoint(op, "link", n)
	q.tail.store(op, n)
	op.Unlock(&q.tailLock)
}

func (q *twoLockQueue) take(op *history.Op) (v int, ok bool) {
	op.Lock("head", &q.headLock)
	head := q.head.load(op)
	if next := head.next.load(op); next != nil {
		q.head.storePoint(op, "dequeue", next)
		v, ok = next.value, true
	}
	op.Unlock(&q.headLock)
	return v, ok
}

// A dglmQueue is from Doherty, Groves, Luchangco and Moir, "Formal Verification
// of a Practical Lock-Free Queue Algorithm", FORTE 2004. It enqueues as Michael
// and Scott do. A dequeue looks at the tail only after it has moved the head,
// which may so pass the tail by one node.
type dglmQueue struct {
	ends
	mutant bool
}

func newDGLMQueue(mutant bool) *dglmQueue {
	q := &dglmQueue{mutant: mutant}
	q.init()
	return q
}

func (q *dglmQueue) put(op *history.Op, v int) {
	for n := (&cell{value: v}); ; op.Retry() {
		tail := q.tail.load(op)
		next := tail.next.load(op)
		if q.tail.load(op) != tail {
			continue
		}
		if next != nil {
			q.tail.cas(op, "help", tail, next)
			continue
		}
		op.Link("link", &tail.next, tail, n)
		if q.mutant {
			tail.next.p.Store(n)
		}
		if op.Done(q.mutant || tail.next.p.CompareAndSwap(nil, n)) {
			q.tail.cas(op, "swing", tail, n)
			return
		}
	}
}

func (q *dglmQueue) take(op *history.Op) (int, bool) {
	for ; ; op.Retry() {
		head := q.head.load(op)
		next := head.next.load(op)
		if q.head.load(op) != head {
			continue
		}
		if next == nil {
			return 0, false
		}
		if q.head.point(op, "dequeue", head, next) {
			if q.tail.load(op) == head {
				q.tail.cas(op, "help", head, next)
			}
			return next.value, true
		}
	}
}

// An impatientQueue is Michael and Scott's lock-free queue, with a fault.
type impatientQueue struct {
	*dglmQueue
}

func (q impatientQueue) take(op *history.Op) (int, bool) {
	for ; ; op.Retry() {
		head, tail := q.head.load(op), q.tail.load(op)
		next := head.next.load(op)
		switch {
		case q.head.load(op) != head, next == nil: // the fault: the first calls for a retry
			return 0, false
		case head == tail:
			q.tail.cas(op, "help", tail, next)
		case q.head.point(op, "dequeue", head, next):
			return next.value, true
		}
	}
}

// An hwQueue is from Herlihy and Wing, "Linearizability: A Correctness Condition
// for Concurrent Objects", TOPLAS 1990. An enqueue reserves a slot and then fills
// it; a dequeue scans the reserved slots and takes the first value that it meets.
// Which of two enqueues came first can depend on scans that have not begun, so
// it declares no points.
//
// In the paper a dequeue scans from slot 0, for ever if there is no value. Here
// it leaves a mark where it took one. That lets scans skip the used slots, and
// say empty when every reserved slot is used.
type hwQueue struct {
	back   word // the number of slots reserved
	front  word // the slots before it are used; it may lag, or slip back
	used   int  // its address is the mark
	mutant bool

	mu    sync.Mutex
	slots []*ref[int]
}

// slot stands in for an infinite array.
func (q *hwQueue) slot(i int32) *ref[int] {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.slots) <= int(i) {
		q.slots = append(q.slots, new(ref[int]))
	}
	return q.slots[i]
}

func (q *hwQueue) put(op *history.Op, v int) {
	op.CAS("reserve", &q.back)
	slot := q.slot(q.back.n.Inc() - 1)
	op.Done(true)
	slot.store(op, &v)
}

func (q *hwQueue) take(op *history.Op) (int, bool) {
	for front := q.front.load(op); ; op.Retry() {
		back := q.back.load(op)
		if front == back {
			return 0, false
		}
		for i := front; i < back; i++ {
			slot := q.slot(i)
			v := slot.load(op)
			mine := v != nil && v != &q.used && slot.cas(op, "take", v, &q.used)
			if v != nil && i == front {
				front++
			}
			if mine {
				q.front.store(op, front)
				return *v, true
			}
		}
		if q.mutant {
			return 0, false
		}
		if front < back {
			op.Yield() // to an enqueue that has yet to fill its slot
		}
	}
}
