// Package tutorial is the code of docs/tutorial.md: a set whose Add has a bug if
// it is built with the tag "bug", and is mended otherwise.
//
//	go test -tags bug ./examples/tutorial    # fails
//	go test ./examples/tutorial              # passes
package tutorial

import "sync"

// A Set holds the ids of the jobs that some worker has claimed.
type Set struct {
	mu  sync.RWMutex
	ids map[int]bool
}

// NewSet returns an empty set.
func NewSet() *Set { return &Set{ids: map[int]bool{}} }

// Contains reports whether id is in the set.
func (s *Set) Contains(id int) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.ids[id]
}

// Remove deletes id, and reports whether it was there.
func (s *Set) Remove(id int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.ids[id]
	delete(s.ids, id)
	return found
}
