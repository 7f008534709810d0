// Package backoff delays an operation that lost a race.
package backoff

import (
	"math/rand/v2"

	"github.com/linpoint/linpoint/history"
)

const (
	// A failed CAS costs a few cache-line transfers, so a shorter first delay
	// only brings the loser back in time to disturb the winner again.
	minSpins = 1 << 11
	// The cap keeps one delay to some tens of microseconds.
	maxSpins = 1 << 16
)

// A Backoff is a randomised exponential delay. The zero value is ready to use,
// and lives for one operation.
type Backoff struct {
	limit uint32
}

// Retry counts a restart of op and delays it. It waits for nobody, so it keeps
// a lock-free loop lock-free.
func (b *Backoff) Retry(op *history.Op) {
	op.Retry()
	Spin(b.Next(op))
}

// Next returns the length of the next delay, for [Spin]. Under the scheduler
// it is zero.
func (b *Backoff) Next(op *history.Op) uint32 {
	if op.Controlled() {
		return 0
	}
	b.limit = min(max(2*b.limit, minSpins), maxSpins)
	return b.limit/2 + rand.Uint32N(b.limit/2)
}

// Spin burns about n cycles without touching memory.
//
//go:noinline
func Spin(n uint32) {
	for range n {
	}
}
