// Package backoff delays an operation that lost a race.
package backoff

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
)

// Delays are in cycles, roughly.
const (
	// Moving a contended line between cores costs as much as several
	// operations, so throughput comes from letting the winner run on alone. A
	// first delay of some microseconds lets it do a hundred operations.
	minSpins = 1 << 15
	// The cap keeps one delay under about 50 microseconds.
	maxSpins = 1 << 17
)

// Count, if a benchmark sets it, counts the races lost in the whole process. A
// recorder could count them too, but would change how many there are.
var Count atomic.Pointer[atomic.Uint64]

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
	if count := Count.Load(); count != nil {
		count.Add(1)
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
