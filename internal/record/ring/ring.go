// Package ring is a bounded log with many wait-free writers and one reader.
//
// A writer claims a position with one atomic add, fills the slot and publishes
// it. The position doubles as the entry's stamp: if one Claim returns before
// another starts, it has the smaller position.
//
// A writer that finds the ring full drops its entry. The position of the first
// drop is the gap; the reader never sees anything from there on, so what it
// has read is always a prefix of what happened.
package ring

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/pad"
)

const noGap = math.MaxUint64

// A Ring holds entries of type E. The reader's methods, Drain, Peek and Reset,
// must not run concurrently with each other.
type Ring[E any] struct {
	slots []slot[E] // the length is a power of two
	_     pad.Line
	head  atomic.Uint64 // the next position to claim
	_     pad.Line
	tail  atomic.Uint64 // the next position to read; only the reader stores
	gap   atomic.Uint64 // the least dropped position, or noGap
}

type slot[E any] struct {
	published atomic.Uint64 // position+1 of the entry last published here
	entry     E
}

// New returns a ring with room for at least capacity entries.
func New[E any](capacity int) *Ring[E] {
	r := &Ring[E]{slots: make([]slot[E], 1<<bits.Len(uint(capacity-1)))}
	r.gap.Store(noGap)
	return r
}

// Claim reserves the next position. The caller fills the entry, which is zero,
// and then calls Publish. The entry is nil if it had to be dropped.
func (r *Ring[E]) Claim() (entry *E, pos uint64) {
	pos = r.head.Add(1) - 1
	if pos-r.tail.Load() >= uint64(len(r.slots)) {
		r.drop(pos)
		return nil, pos
	}
	return &r.slot(pos).entry, pos
}

// drop lowers the gap to pos. The gap only falls, and only to positions whose
// writers are inside drop, so the loop is bounded by the number of writers.
func (r *Ring[E]) drop(pos uint64) {
	for {
		gap := r.gap.Load()
		if gap < pos || r.gap.CompareAndSwap(gap, pos) {
			return
		}
	}
}

// Publish hands the entry claimed at pos to the reader.
func (r *Ring[E]) Publish(pos uint64) { r.slot(pos).published.Store(pos + 1) }

func (r *Ring[E]) slot(pos uint64) *slot[E] { return &r.slots[pos&uint64(len(r.slots)-1)] }

// Drain visits and removes entries in order, up to the first that is not yet
// published, and returns how many. It stops at the head as it was on entry.
func (r *Ring[E]) Drain(visit func(entry *E, pos uint64)) int {
	// Freeing slots in batches keeps the line that writers read mostly shared.
	const batch = 256
	start, end := r.tail.Load(), r.head.Load()
	pos := start
	for pos < end {
		s := r.slot(pos)
		if s.published.Load() != pos+1 {
			break
		}
		visit(&s.entry, pos)
		s.entry = *new(E)
		if pos++; pos%batch == 0 {
			r.tail.Store(pos)
		}
	}
	r.tail.Store(pos)
	return int(pos - start)
}

// Peek visits the published entries that Drain has left, stepping over those
// whose writers are still between Claim and Publish, and returns how many
// entries were dropped.
//
// Together with what was drained they form a consistent cut. A writer that was
// stepped over had not left its Claim or Publish when the head was read, so
// nothing that it does next has a position in the cut.
func (r *Ring[E]) Peek(visit func(entry *E, pos uint64)) (dropped uint64) {
	tail := r.tail.Load()
	end := min(r.head.Load(), tail+uint64(len(r.slots)))
	var ready []uint64
	for pos := tail; pos < end; pos++ {
		if r.slot(pos).published.Load() == pos+1 {
			ready = append(ready, pos)
		}
	}
	// Read after the scan: a writer that dropped an entry and moved on has
	// lowered the gap by now.
	gap := r.gap.Load()
	for _, pos := range ready {
		if pos < gap {
			visit(&r.slot(pos).entry, pos)
		}
	}
	return r.since(gap)
}

// Dropped returns the number of entries from the gap on.
func (r *Ring[E]) Dropped() uint64 { return r.since(r.gap.Load()) }

func (r *Ring[E]) since(gap uint64) uint64 {
	if gap == noGap {
		return 0
	}
	return r.head.Load() - gap
}

// Crowded reports whether the ring is more than half full and has no gap.
func (r *Ring[E]) Crowded() bool {
	tail := r.tail.Load()
	return r.head.Load()-tail > uint64(len(r.slots)/2) && r.gap.Load() == noGap
}

// Reset empties the ring. No writer may be active.
func (r *Ring[E]) Reset() {
	clear(r.slots[:min(r.head.Load(), uint64(len(r.slots)))])
	r.head.Store(0)
	r.tail.Store(0)
	r.gap.Store(noGap)
}
