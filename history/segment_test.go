package history

import "testing"

// SetSegment makes watchers replay every n operations, until t ends.
func SetSegment(t testing.TB, n int) {
	was := segmentOps
	segmentOps = n
	t.Cleanup(func() { segmentOps = was })
}

// Held drains the ring and returns how many operations and events l holds.
func (l *Log[I, O]) Held() int {
	l.rec.reader.Lock()
	defer l.rec.reader.Unlock()
	l.rec.drain()
	return len(l.builder.Ops) + len(l.builder.Events)
}
