package catalog

import (
	"math"
	"sync"

	"github.com/linpoint/linpoint/history"
)

// A pessimisticSet is the fine-grained list of Herlihy and Shavit, "The Art of
// Multiprocessor Programming", section 9.5.
type pessimisticSet struct {
	head   *cell
	mutant bool
}

func newPessimisticSet(mutant bool) *pessimisticSet {
	return &pessimisticSet{head: newCell(math.MinInt, newCell(math.MaxInt, nil)), mutant: mutant}
}

// locate returns two neighbours, both locked.
func (s *pessimisticSet) locate(op *history.Op, k int) (pred, curr *cell) {
	pred = s.head
	op.Lock("head", &pred.mu)
	for {
		curr = pred.next.load(op)
		op.Lock("next", &curr.mu)
		if curr.value >= k {
			return pred, curr
		}
		op.Unlock(&pred.mu)
		pred = curr
		if s.mutant {
			op.Unlock(&pred.mu)
			op.Lock("again", &pred.mu)
		}
	}
}

func (s *pessimisticSet) add(op *history.Op, k int) bool {
	pred, curr := s.locate(op, k)
	if curr.value != k {
		pred.next.storePoint(op, "link", newCell(k, curr))
	}
	op.Unlock(&curr.mu)
	op.Unlock(&pred.mu)
	return curr.value != k
}

func (s *pessimisticSet) remove(op *history.Op, k int) bool {
	pred, curr := s.locate(op, k)
	if curr.value == k {
		next := curr.next.load(op)
		pred.next.storePoint(op, "unlink", next)
	}
	op.Unlock(&curr.mu)
	op.Unlock(&pred.mu)
	return curr.value == k
}

func (s *pessimisticSet) contains(op *history.Op, k int) bool {
	pred, curr := s.locate(op, k)
	op.Unlock(&curr.mu)
	op.Unlock(&pred.mu)
	return curr.value == k
}

// An hhlmssSet is from Heller, Herlihy, Luchangco, Moir, Scherer and Shavit, "A
// Lazy Concurrent List-Based Set Algorithm", OPODIS 2005. Unlike in package
// lazyset, lookups read the marks, so the set is the reachable, unmarked keys.
type hhlmssSet struct {
	head   *lazyNode
	mutant bool
}

type lazyNode struct {
	key    int
	next   ref[lazyNode]
	marked word
	mu     sync.Mutex
}

func newLazyNode(key int, next *lazyNode) *lazyNode {
	n := &lazyNode{key: key}
	n.next.p.Store(next)
	return n
}

func newHHLMSSSet(mutant bool) *hhlmssSet {
	return &hhlmssSet{head: newLazyNode(math.MinInt, newLazyNode(math.MaxInt, nil)), mutant: mutant}
}

func (s *hhlmssSet) walk(op *history.Op, k int) (pred, curr *lazyNode) {
	for curr = s.head; curr.key < k; {
		pred, curr = curr, curr.next.load(op)
	}
	return pred, curr
}

// locate returns two neighbours in the list, both locked.
func (s *hhlmssSet) locate(op *history.Op, k int) (pred, curr *lazyNode) {
	for ; ; op.Retry() {
		pred, curr = s.walk(op, k)
		op.Lock("pred", &pred.mu)
		op.Lock("curr", &curr.mu)
		unmarked := s.mutant || pred.marked.load(op) == 0 && curr.marked.load(op) == 0
		if unmarked && pred.next.load(op) == curr {
			return pred, curr
		}
		s.unlock(op, pred, curr)
	}
}

func (s *hhlmssSet) unlock(op *history.Op, pred, curr *lazyNode) {
	op.Unlock(&curr.mu)
	op.Unlock(&pred.mu)
}

func (s *hhlmssSet) add(op *history.Op, k int) bool {
	pred, curr := s.locate(op, k)
	if curr.key != k {
		pred.next.storePoint(op, "link", newLazyNode(k, curr))
	}
	s.unlock(op, pred, curr)
	return curr.key != k
}

func (s *hhlmssSet) remove(op *history.Op, k int) bool {
	pred, curr := s.locate(op, k)
	if curr.key == k {
		op.Point("mark", &curr.marked, nil, nil)
		curr.marked.n.Store(1)
		op.Done(true)
		next := curr.next.load(op)
		pred.next.store(op, next)
	}
	s.unlock(op, pred, curr)
	return curr.key == k
}

func (s *hhlmssSet) contains(op *history.Op, k int) bool {
	_, curr := s.walk(op, k)
	return curr.key == k && curr.marked.load(op) == 0
}

// A vyCASSet is from Vechev and Yahav, "Deriving Linearizable Fine-Grained
// Concurrent Objects", PLDI 2008. A removal marks a node's link, which freezes
// it, and then unlinks the node. The set is the reachable keys, marked or not.
// Nobody helps, so an update next to a marked node waits for its removal.
type vyCASSet struct {
	head   *markableNode
	mutant bool
}

// Go has no spare bit in a pointer. So a link points to one of two fields of
// the node that it leads to, and which one is the mark.
type markableNode struct {
	key           int
	next          ref[link]
	plain, marked link
}

type link struct {
	to *markableNode
}

func newMarkableNode(key int, next *link) *markableNode {
	n := &markableNode{key: key}
	n.plain.to, n.marked.to = n, n
	n.next.p.Store(next)
	return n
}

func newVYCASSet(mutant bool) *vyCASSet {
	return &vyCASSet{head: newMarkableNode(math.MinInt, &newMarkableNode(math.MaxInt, nil).plain), mutant: mutant}
}

func (s *vyCASSet) locate(op *history.Op, k int) (pred, curr *markableNode) {
	for curr = s.head; curr.key < k; {
		pred, curr = curr, curr.next.load(op).to
	}
	return pred, curr
}

func (s *vyCASSet) add(op *history.Op, k int) bool {
	for ; ; op.Retry() {
		pred, curr := s.locate(op, k)
		if curr.key == k {
			return false
		}
		n := newMarkableNode(k, &curr.plain)
		op.Point("link", &pred.next, nil, nil)
		if op.Done(pred.next.p.CompareAndSwap(&curr.plain, &n.plain)) {
			return true
		}
		op.Yield() // pred may be marked
	}
}

func (s *vyCASSet) remove(op *history.Op, k int) bool {
	for ; ; op.Retry() {
		pred, curr := s.locate(op, k)
		if curr.key != k {
			return false
		}
		next := curr.next.load(op) // perhaps marked already, by an earlier attempt
		if !s.mutant && !curr.next.cas(op, "mark", next, &next.to.marked) {
			continue
		}
		op.Point("unlink", &pred.next, nil, nil)
		if op.Done(pred.next.p.CompareAndSwap(&curr.plain, &next.to.plain)) {
			return true
		}
		op.Yield() // pred may be marked
	}
}

func (s *vyCASSet) contains(op *history.Op, k int) bool {
	_, curr := s.locate(op, k)
	return curr.key == k
}
