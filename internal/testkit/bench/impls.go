package bench

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/hsystack"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/treiber"
)

// Stacks returns this library's stacks and two baselines.
func Stacks() []Impl[Bag] {
	return []Impl[Bag]{
		{"mutex-slice", func() Bag {
			s := new(lockedStack)
			return Bag{Put: s.push, Take: func() bool { _, ok := s.pop(); return ok }}
		}},
		{"textbook", func() Bag {
			s := new(textbookStack)
			return Bag{Put: s.push, Take: func() bool { _, ok := s.pop(); return ok }}
		}},
		{"treiber", func() Bag {
			s := new(treiber.Stack[int])
			return Bag{Put: s.Push, Take: func() bool { _, ok := s.Pop(); return ok }}
		}},
		{"hsystack", func() Bag {
			s := new(hsystack.Stack[int])
			return Bag{Put: s.Push, Take: func() bool { _, ok := s.Pop(); return ok }, Report: func(b *testing.B) {
				b.ReportMetric(float64(s.Stats().Eliminations)/float64(b.N), "eliminated/op")
			}}
		}},
	}
}

// Heaps returns a binary heap of Capacity values behind a mutex and behind the combiner.
func Heaps() []Impl[Bag] {
	return []Impl[Bag]{
		{"mutex", func() Bag {
			var mu sync.Mutex
			h := newHeap()
			return heapBag(func(req int) int {
				mu.Lock()
				defer mu.Unlock()
				return h.apply(req)
			})
		}},
		{"flatcombine", func() Bag {
			c := flatcombine.New(newHeap().apply)
			bag := heapBag(c.Do)
			bag.Report = reportBatches(c)
			return bag
		}},
	}
}

func reportBatches(c *flatcombine.Combiner[int, int]) func(*testing.B) {
	return func(b *testing.B) {
		s := c.Stats()
		b.ReportMetric(float64(s.Combined)/float64(max(s.Batches, 1)), "batch")
		b.ReportMetric(float64(s.Combined)/float64(b.N), "combined/op")
	}
}

// LargeSets returns the sets that suit any size.
func LargeSets() []Impl[Set] {
	return []Impl[Set]{
		{"rwmutex-map", func() Set { return &lockedSet{keys: map[int]struct{}{}} }},
		{"sync-map", func() Set { return new(syncSet) }},
		{"lazyset-skip", func() Set { return new(lazyset.SkipSet[int]) }},
	}
}

// SmallSets is LargeSets and the list.
func SmallSets() []Impl[Set] {
	return append(LargeSets(), Impl[Set]{"lazyset", func() Set { return new(lazyset.Set[int]) }})
}

type lockedStack struct {
	mu     sync.Mutex
	values []int
}

func (s *lockedStack) push(v int) {
	s.mu.Lock()
	s.values = append(s.values, v)
	s.mu.Unlock()
}

func (s *lockedStack) pop() (v int, ok bool) {
	s.mu.Lock()
	if last := len(s.values) - 1; last >= 0 {
		v, ok = s.values[last], true
		s.values = s.values[:last]
	}
	s.mu.Unlock()
	return v, ok
}

// A textbookStack is Treiber's stack and no more: no back-off, length, waiters
// or hooks. It shows what those cost and gain.
type textbookStack struct {
	top atomic.Pointer[textbookNode]
}

type textbookNode struct {
	value int
	next  *textbookNode
}

func (s *textbookStack) push(v int) {
	for n := (&textbookNode{value: v}); ; {
		n.next = s.top.Load()
		if s.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (s *textbookStack) pop() (v int, ok bool) {
	for top := s.top.Load(); top != nil; top = s.top.Load() {
		if s.top.CompareAndSwap(top, top.next) {
			return top.value, true
		}
	}
	return 0, false
}

type lockedSet struct {
	mu   sync.RWMutex
	keys map[int]struct{}
}

func (s *lockedSet) Add(k int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.keys)
	s.keys[k] = struct{}{}
	return len(s.keys) > before
}

func (s *lockedSet) Remove(k int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.keys)
	delete(s.keys, k)
	return len(s.keys) < before
}

func (s *lockedSet) Contains(k int) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	_, ok := s.keys[k]
	return ok
}

type syncSet struct {
	m sync.Map
}

func (s *syncSet) Add(k int) bool      { _, was := s.m.LoadOrStore(k, nil); return !was }
func (s *syncSet) Remove(k int) bool   { _, was := s.m.LoadAndDelete(k); return was }
func (s *syncSet) Contains(k int) bool { _, is := s.m.Load(k); return is }
