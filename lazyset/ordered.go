package lazyset

import (
	"iter"

	"github.com/linpoint/linpoint/history"
)

// Min returns the least key, or false if the set is empty. It is linearizable and
// wait-free, and takes constant time. It does not reserve the key: of the callers
// who go on to Remove it, one gets true.
func (s *skipList[K, O]) Min() (K, bool) {
	op := s.log.Call(history.Input[K]{Method: history.Min})
	op.Bound(1)
	// The set is the bottom list, so this one load is the whole answer. Passing
	// over a marked tower would be wrong: Contains finds it until it is unlinked.
	op.Load(s.head.next(0))
	return s.answer(op, s.head.next(0).Load())
}

// Max returns the greatest key, or false if the set is empty. It is linearizable,
// and has the progress and the cost of Contains.
func (s *skipList[K, O]) Max() (K, bool) {
	op := s.log.Call(history.Input[K]{Method: history.Max})
	// Each tower on the way is in the bottom list at some instant of the call. The
	// last is either still there when its nil link is loaded, or has been unlinked
	// since that instant with the link already nil, as marked towers do not change.
	// Either way it was the greatest at one moment, so there is nothing to validate.
	var last *tower[K]
	op.Load(&s.top)
	for t, level := &s.head.tower, int(s.top.Load()); level >= 0; {
		op.Load(t.next(level))
		if next := t.next(level).Load(); next != nil {
			t, last = next, next
		} else {
			level--
		}
	}
	return s.answer(op, last)
}

// answer ends op with the key of t, which is nil if the set was empty.
func (s *skipList[K, O]) answer(op *history.Op, t *tower[K]) (k K, ok bool) {
	if t != nil {
		k, ok = t.key, true
	}
	s.log.Return(op, history.Output[K]{Value: k, OK: ok})
	return k, ok
}

// All yields keys in ascending order: every key that is in the set throughout
// the iteration, and none that is absent throughout. It is not recorded.
func (s *skipList[K, O]) All() iter.Seq[K] {
	return func(yield func(K) bool) { s.head.next(0).Load().walk(yield) }
}

// From is like All, but starts at the first key that is at least k.
func (s *skipList[K, O]) From(k K) iter.Seq[K] {
	return func(yield func(K) bool) { s.ceiling(k).walk(yield) }
}

// Range is like All, but yields only the keys that are at least lo and less than
// hi: none, unless lo is less than hi. Like All it is no snapshot, since it may yield
// two keys that were never in the set together. It holds no lock, so the loop's body
// may change the set.
func (s *skipList[K, O]) Range(lo, hi K) iter.Seq[K] {
	return func(yield func(K) bool) {
		s.ceiling(lo).walk(func(k K) bool { return s.order.less(k, hi) && yield(k) })
	}
}

// ceiling returns the first tower whose key is at least k, or nil.
func (s *skipList[K, O]) ceiling(k K) *tower[K] {
	_, first, _, _ := s.order.descend(nil, &s.head.tower, int(s.top.Load()), 0, k)
	return first
}

// walk yields the keys from t on. Each link that it follows, even from a removed
// tower, was in the bottom list at some instant since the iteration began. The key
// that it leads to was in the set then, and those that it passes over were not.
func (t *tower[K]) walk(yield func(K) bool) {
	for t != nil && yield(t.key) {
		t = t.next(0).Load()
	}
}
