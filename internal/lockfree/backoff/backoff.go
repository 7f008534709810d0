// Package backoff delays an operation that lost a race.
package backoff

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// One lost race is no sign of contention: two goroutines that each do some work
// between calls collide now and then, and the loser gets through at once. After a
// second, the loser pauses about as long as a few operations take. If it then loses
// a third, others are at the word all the time. Moving a contended line between
// cores costs as much as several operations, so throughput then comes from letting
// the winner run on alone.
const (
	// FreeRetries is how many lost races of one operation cost no delay.
	FreeRetries = 1
	// Delays are in cycles, roughly. The pause is not random, since "linpoint test"
	// can search code in full only until it draws a random number.
	pauseSpins = 768
	// A long delay is between half its limit and all of it. The first lets the winner
	// do some hundreds of operations, and the cap keeps one under about 50 microseconds.
	minSpins = 1 << 15
	maxSpins = 1 << 17
)

// Count, if a benchmark sets it, counts the long delays in the whole process.
// Counting every lost race, as a recorder does, would change how many there are.
var Count atomic.Pointer[atomic.Uint64]

// A Backoff is a randomised exponential delay. The zero value is ready to use,
// and lives for one operation.
type Backoff struct {
	lost uint32 // races, in a row
}

// Retry counts a restart of op and delays it. It waits for nobody, so it keeps
// a lock-free loop lock-free.
func (b *Backoff) Retry(op *history.Op) {
	op.Retry()
	if delay := b.Next(op); delay > 0 {
		Spin(delay)
	}
}

// Next returns the length of the next delay, for [Spin]. Under the scheduler
// it is zero.
func (b *Backoff) Next(op *history.Op) uint32 {
	if op.Controlled() {
		return 0
	}
	b.lost++
	if b.lost <= FreeRetries {
		return 0
	}
	if b.lost == FreeRetries+1 {
		return pauseSpins
	}
	if count := Count.Load(); count != nil {
		count.Add(1)
	}
	limit := min(uint32(minSpins)<<min(b.lost-FreeRetries-2, 8), maxSpins)
	return limit/2 + rand.Uint32N(limit/2)
}

// FirstRelease reports whether op replays a schedule of version 1. A schedule
// fits only the steps that it was found on, so a structure then has to wait in
// the way that it did in that version.
func FirstRelease(op *history.Op) bool {
	if op.Controlled() {
		return !seam.Adopts(op, 2)
	}
	return seam.TwinAdopts != nil && !seam.TwinAdopts(2)
}

// Spin burns about n cycles without touching memory.
//
//go:noinline
func Spin(n uint32) {
	for range n {
	}
}
