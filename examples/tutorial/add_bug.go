//go:build bug

package tutorial

// Add inserts id, and reports whether it was new.
func (s *Set) Add(id int) bool {
	if s.Contains(id) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ids[id] = true
	return true
}
