// Package dep is a dependency with a fault.
package dep

import "sync"

// A Set checks and acts under two lockings, unless it is mended.
type Set struct {
	sync.RWMutex
	keys   map[int]bool
	mended bool
}

func NewSet(mended bool) *Set { return &Set{keys: map[int]bool{}, mended: mended} }

func (s *Set) Contains(k int) bool {
	s.RLock()
	defer s.RUnlock()
	return s.keys[k]
}

func (s *Set) Add(k int) bool {
	if s.Contains(k) {
		return false
	}
	s.Lock() // the second locking
	defer s.Unlock()
	if s.mended && s.keys[k] {
		return false
	}
	s.keys[k] = true
	return true
}

func (s *Set) Remove(k int) bool {
	s.Lock()
	defer s.Unlock()
	had := s.keys[k]
	delete(s.keys, k)
	return had
}
