//go:build !bug

package tutorial

// Add inserts id, and reports whether it was new.
func (s *Set) Add(id int) bool {
	if s.Contains(id) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.ids[id] // another Add may have come between the two locks
	s.ids[id] = true
	return !found
}
