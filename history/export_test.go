package history

import (
	"testing"

	"github.com/linpoint/linpoint/internal/check/live"
)

// SetRound makes watchers run a round every n operations, and keep as many, until t ends.
func SetRound(t testing.TB, n int) {
	was := live.DefaultSizes
	live.DefaultSizes = live.Sizes{Round: n, Recent: n, Patience: 16 * n}
	t.Cleanup(func() { live.DefaultSizes = was })
}

// Held drains the ring and returns how many operations the watcher of l holds.
func (l *Log[I, O]) Held() int {
	l.rec.reader.Lock()
	defer l.rec.reader.Unlock()
	l.rec.drain()
	return l.tap.(interface{ held() int }).held()
}

func (t *tap[I, O]) held() int {
	if t.follower == nil {
		return 0
	}
	return t.follower.Held()
}

// Terse spares a check the search for a counterexample.
func Terse(c *config) { c.terse = true }
