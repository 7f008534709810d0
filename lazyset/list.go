package lazyset

import (
	"iter"
	"sync"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// A list is the lazy list. Its head holds no key and it ends in nil, so no key
// is reserved as a sentinel.
type list[K any, O order[K]] struct {
	order O
	head  node[K]
	book[K]
}

// Keys ascend along next, also from a node that has been removed. A node that
// is not locked is marked if and only if it is unreachable.
type node[K any] struct {
	key    K
	next   atomic.Pointer[node[K]] // written under mu, and never once marked
	mu     sync.Mutex
	marked bool // guarded by mu
}

// lock locks pred and reports whether it is still in the list, just before curr.
func (pred *node[K]) lock(op *history.Op, curr *node[K]) (valid bool) {
	op.Lock("pred", &pred.mu)
	return !pred.marked && pred.next.Load() == curr
}

// Add adds k and reports whether it was absent.
func (s *list[K, O]) Add(k K) bool {
	op := s.log.Call(history.Input[K]{Method: history.Add, Value: k})
	for ; ; op.Retry() {
		pred, curr, found := s.order.locate(op, &s.head, k)
		if found {
			s.log.Return(op, history.Output[K]{OK: false})
			return false
		}
		if pred.lock(op, curr) {
			n := &node[K]{key: k}
			n.next.Store(curr)
			op.Point("link", &pred.next, nil, nil)
			pred.next.Store(n)
			op.Done(true)
			op.Unlock(&pred.mu)
			s.size.Inc()
			s.log.Return(op, history.Output[K]{OK: true})
			return true
		}
		op.Unlock(&pred.mu)
	}
}

// Remove removes k and reports whether it was present.
func (s *list[K, O]) Remove(k K) bool {
	op := s.log.Call(history.Input[K]{Method: history.Remove, Value: k})
	for ; ; op.Retry() {
		pred, curr, found := s.order.locate(op, &s.head, k)
		if !found {
			s.log.Return(op, history.Output[K]{OK: false})
			return false
		}
		if pred.lock(op, curr) {
			op.Lock("curr", &curr.mu)
			curr.marked = true
			op.Point("unlink", &pred.next, nil, nil)
			pred.next.Store(curr.next.Load())
			op.Done(true)
			op.Unlock(&curr.mu)
			op.Unlock(&pred.mu)
			s.size.Dec()
			s.log.Return(op, history.Output[K]{OK: true})
			return true
		}
		op.Unlock(&pred.mu)
	}
}

// Contains reports whether k is in the set.
func (s *list[K, O]) Contains(k K) bool {
	op := s.log.Call(history.Input[K]{Method: history.Contains, Value: k})
	_, _, found := s.order.locate(op, &s.head, k)
	s.log.Return(op, history.Output[K]{OK: found})
	return found
}

// Len returns the number of keys, in constant time. It may or may not count
// additions and removals that are under way. It is not recorded.
func (s *list[K, O]) Len() int { return s.len() }

// All yields keys in ascending order: every key that is in the set throughout
// the iteration, and none that is absent throughout. It is not recorded.
func (s *list[K, O]) All() iter.Seq[K] {
	return func(yield func(K) bool) {
		for n := s.head.next.Load(); n != nil && yield(n.key); {
			n = n.next.Load()
		}
	}
}

// Record makes the set record Add, Remove and Contains in rec, and returns its
// log, to be checked against a set specification with the same order of keys.
// Call it before the set is shared; it panics if the set is not empty. A nil
// rec records nothing.
func (s *list[K, O]) Record(rec *history.Recorder) *history.Log[history.Input[K], history.Output[K]] {
	return s.record(rec, "lazyset")
}
