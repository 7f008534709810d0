package lazyset

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// A skipList is the lazy skip list. Locks are taken in descending order of key.
type skipList[K any, O order[K]] struct {
	order O
	// top is the level on which searches start. It only rises, and any value
	// would be correct.
	top  atomic.Int32
	head withLinks[K, [maxHeight]atomic.Pointer[tower[K]]]
	book[K]
}

// A path holds, for each level, the links between which a key belongs.
type path[K any] struct {
	height       int // how many levels are filled
	preds, succs [maxHeight]*tower[K]
}

// Add adds k and reports whether it was absent.
func (s *skipList[K, O]) Add(k K) bool {
	op := s.log.Call(history.Input[K]{Method: history.Add, Value: k})
	var p path[K]
	for height := randomHeight(op); ; op.Retry() {
		if s.trace(op, &p, k, height) != nil {
			s.log.Return(op, history.Output[K]{OK: false})
			return false
		}
		if !p.lock(op, height) {
			continue
		}
		n := newTower(k, height)
		for level := range height {
			n.next(level).Store(p.succs[level])
		}
		op.Point("link", p.preds[0].next(0), nil, nil)
		p.preds[0].next(0).Store(n)
		op.Done(true)
		for level := 1; level < height; level++ {
			op.Store(p.preds[level].next(level))
			p.preds[level].next(level).Store(n)
		}
		p.unlock(op, height)
		if height > 1 {
			s.raise(op, int32(height-1))
		}
		s.size.Inc()
		s.log.Return(op, history.Output[K]{OK: true})
		return true
	}
}

// Remove removes k and reports whether it was present.
func (s *skipList[K, O]) Remove(k K) bool {
	op := s.log.Call(history.Input[K]{Method: history.Remove, Value: k})
	var p path[K]
	for height := 1; ; op.Retry() {
		victim := s.trace(op, &p, k, height)
		if victim == nil {
			s.log.Return(op, history.Output[K]{OK: false})
			return false
		}
		height = int(victim.height)
		if height > p.height {
			continue // the search met it below its top
		}
		for level := range height {
			p.succs[level] = victim
		}
		op.Lock("victim", &victim.mu)
		if !p.lock(op, height) {
			op.Unlock(&victim.mu)
			continue
		}
		victim.marked = true
		for level := height - 1; level > 0; level-- {
			op.Store(p.preds[level].next(level))
			p.preds[level].next(level).Store(victim.next(level).Load())
		}
		op.Point("unlink", p.preds[0].next(0), nil, nil)
		p.preds[0].next(0).Store(victim.next(0).Load())
		op.Done(true)
		p.unlock(op, height)
		op.Unlock(&victim.mu)
		s.size.Dec()
		s.log.Return(op, history.Output[K]{OK: true})
		return true
	}
}

// Contains reports whether k is in the set.
func (s *skipList[K, O]) Contains(k K) bool {
	op := s.log.Call(history.Input[K]{Method: history.Contains, Value: k})
	op.Load(&s.top)
	_, _, _, found := s.order.descend(op, &s.head.tower, int(s.top.Load()), 0, k)
	s.log.Return(op, history.Output[K]{OK: found})
	return found
}

// trace fills height levels of p, or more if it meets k above them, and returns
// the tower of k in the bottom list, or nil.
func (s *skipList[K, O]) trace(op *history.Op, p *path[K], k K, height int) *tower[K] {
	op.Load(&s.top)
	top := max(int(s.top.Load()), height-1)
	pred, curr, level, found := s.order.descend(op, &s.head.tower, top, height-1, k)
	p.height = level + 1
	p.preds[level], p.succs[level] = pred, curr
	for level--; level >= 0; level-- {
		pred, curr, _, found = s.order.descend(op, pred, level, level, k)
		p.preds[level], p.succs[level] = pred, curr
	}
	if !found {
		return nil
	}
	return curr
}

// lock locks the predecessors on the lowest height levels, if each is still in
// the list just before its successor. Otherwise it leaves nothing locked.
func (p *path[K]) lock(op *history.Op, height int) (valid bool) {
	for level, pred := range p.preds[:height] {
		if level == 0 || pred != p.preds[level-1] {
			op.Lock("pred", &pred.mu)
		}
		if pred.marked || pred.next(level).Load() != p.succs[level] {
			p.unlock(op, level+1)
			return false
		}
	}
	return true
}

func (p *path[K]) unlock(op *history.Op, height int) {
	for level, pred := range p.preds[:height] {
		if level == 0 || pred != p.preds[level-1] {
			op.Unlock(&pred.mu)
		}
	}
}

// raise lets searches start on level. Each failed CAS saw top rise.
func (s *skipList[K, O]) raise(op *history.Op, level int32) {
	for {
		op.Load(&s.top)
		top := s.top.Load()
		if top >= level {
			return
		}
		op.CAS("raise", &s.top)
		op.Done(s.top.CompareAndSwap(top, level))
	}
}

// Len returns the number of keys, in constant time. It may or may not count
// additions and removals that are under way. It is not recorded.
func (s *skipList[K, O]) Len() int { return s.len() }

// Record makes the set record Add, Remove, Contains, Min and Max in rec, and
// returns its log, to be checked against a set specification with the same order
// of keys: spec.OrderedSet or spec.OrderedSetFunc, if Min or Max is called. Call it
// before the set is shared; it panics if the set is not empty. A nil rec records
// nothing.
func (s *skipList[K, O]) Record(rec *history.Recorder) *history.Log[history.Input[K], history.Output[K]] {
	return s.record(rec, "lazyset-skip")
}
