package catalog

import (
	"math"
	"sync"

	"github.com/linpoint/linpoint/history"
)

// A dcasMemory stands in for a processor with a double compare-and-swap. Its
// mutex is held within one step and never across two, so the scheduler does not
// see it, and real goroutines see no DCAS half done.
type dcasMemory struct {
	mu sync.Mutex
}

// A change is one word's part in a CAS or a DCAS.
type change struct {
	word     *ref[cell]
	old, new *cell
}

func (m *dcasMemory) read(word *ref[cell]) *cell {
	m.mu.Lock()
	defer m.mu.Unlock()
	return word.p.Load()
}

// swap makes all the changes or none. The caller announces it.
func (m *dcasMemory) swap(changes ...change) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		if c.word.p.Load() != c.old {
			return false
		}
	}
	for _, c := range changes {
		c.word.p.Store(c.new)
	}
	return true
}

// newCell returns a cell that nobody else can see yet.
func newCell(value int, next *cell) *cell {
	c := &cell{value: value}
	c.next.p.Store(next)
	return c
}

// A dcasStack is Treiber's stack, except that a pop also confirms the top's link.
type dcasStack struct {
	dcasMemory
	top    ref[cell]
	mutant bool
}

func (s *dcasStack) put(op *history.Op, v int) {
	for ; ; op.Retry() {
		op.Load(&s.top)
		top := s.read(&s.top)
		n := newCell(v, top)
		op.Point("push", &s.top, top, n)
		if op.Done(s.swap(change{&s.top, top, n})) {
			return
		}
	}
}

func (s *dcasStack) take(op *history.Op) (int, bool) {
	for ; ; op.Retry() {
		op.Load(&s.top)
		top := s.read(&s.top)
		if top == nil {
			return 0, false
		}
		next := top.next.load(op)
		if s.mutant && s.top.load(op) == top {
			s.top.storePoint(op, "pop", next)
			return top.value, true
		}
		op.Point("pop", &s.top, top, next) // the other word never changes
		if op.Done(s.swap(change{&s.top, top, next}, change{&top.next, next, next})) {
			return top.value, true
		}
	}
}

// A vyDCASSet is from Vechev and Yahav, "Deriving Linearizable Fine-Grained
// Concurrent Objects", PLDI 2008. It has neither locks nor marks: a removal
// clears the node's link as it unlinks it, and a walk that meets nil starts over.
type vyDCASSet struct {
	dcasMemory
	head   *cell
	mutant bool
}

func newVYDCASSet(mutant bool) *vyDCASSet {
	return &vyDCASSet{head: newCell(math.MinInt, newCell(math.MaxInt, nil)), mutant: mutant}
}

func (s *vyDCASSet) locate(op *history.Op, k int) (pred, curr *cell) {
	for curr = s.head; curr.value < k; {
		pred = curr
		op.Load(&pred.next)
		curr = s.read(&pred.next)
		if curr == nil {
			op.Retry()
			curr = s.head
		}
	}
	return pred, curr
}

func (s *vyDCASSet) add(op *history.Op, k int) bool {
	for ; ; op.Retry() {
		pred, curr := s.locate(op, k)
		if curr.value == k {
			return false
		}
		op.Point("link", &pred.next, nil, nil)
		if op.Done(s.swap(change{&pred.next, curr, newCell(k, curr)})) {
			return true
		}
	}
}

func (s *vyDCASSet) remove(op *history.Op, k int) bool {
	for ; ; op.Retry() {
		pred, curr := s.locate(op, k)
		if curr.value != k {
			return false
		}
		op.Load(&curr.next)
		next := s.read(&curr.next)
		sever := change{&curr.next, next, nil}
		if s.mutant {
			sever.new = next
		}
		op.Point("unlink", nil, nil, nil)
		if op.Done(s.swap(change{&pred.next, curr, next}, sever)) {
			return true
		}
	}
}

func (s *vyDCASSet) contains(op *history.Op, k int) bool {
	_, curr := s.locate(op, k)
	return curr.value == k
}
