// Package ring is a bounded log with many wait-free writers and one reader.
//
// A writer claims a position with one atomic add, fills the slot and publishes
// it. The position doubles as the entry's stamp: if one Claim returns before
// another starts, it has the smaller position.
//
// A writer that finds the ring full drops its entry, which leaves a hole and closes
// the ring: later writers drop theirs without claiming. The reader stops at the
// first hole, the gap, so what it has read is a prefix of what happened, until it
// chooses to go on with Reopen.
package ring

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/pad"
)

const noGap = math.MaxUint64

// A Ring holds entries of type E. The reader's methods, Drain, Peek, Reopen and
// Reset, must not run concurrently with each other.
type Ring[E any] struct {
	slots []slot[E] // the length is a power of two
	_     pad.Line
	head  atomic.Uint64 // the next position to claim
	_     pad.Line
	tail  atomic.Uint64 // the next position to read; only the reader stores
	holes atomic.Int64  // positions from tail on that were claimed and dropped
	gap   atomic.Uint64 // the first hole that there ever was, or noGap
	_     pad.Line
	// refused counts the entries that were dropped without a position.
	refused atomic.Uint64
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
	if r.Closed() {
		r.refused.Add(1)
		return nil, 0
	}
	pos = r.head.Add(1) - 1
	if pos-r.tail.Load() >= uint64(len(r.slots)) {
		r.drop(pos)
		r.holes.Add(1)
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

// Head returns the next position. It is above that of every Claim that has
// returned, and not above that of any that has yet to start.
func (r *Ring[E]) Head() uint64 { return r.head.Load() }

// Tail returns the next position to read.
func (r *Ring[E]) Tail() uint64 { return r.tail.Load() }

// Size returns how many entries the ring holds, a power of two.
func (r *Ring[E]) Size() int { return len(r.slots) }

// Closed reports whether the ring has a hole, and so drops all entries.
func (r *Ring[E]) Closed() bool { return r.holes.Load() != 0 }

// FirstGap returns the position of the first entry that was ever dropped, or the
// greatest position if none was.
func (r *Ring[E]) FirstGap() uint64 { return r.gap.Load() }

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
// whose writers are still between Claim and Publish, and returns the position at
// which it stopped. It does not pass a hole.
//
// Together with what was drained they form a consistent cut. A writer that was
// stepped over had not left its Claim or Publish when the head was read, so
// nothing that it does next has a position in the cut.
func (r *Ring[E]) Peek(visit func(entry *E, pos uint64)) (end uint64) {
	tail := r.tail.Load()
	end = min(r.head.Load(), tail+uint64(len(r.slots)))
	var ready []uint64
	for pos := tail; pos < end; pos++ {
		if r.slot(pos).published.Load() == pos+1 {
			ready = append(ready, pos)
		}
	}
	// Asked after the scan: a writer that dropped an entry and moved on has
	// closed the ring by now.
	if r.Closed() {
		end = max(tail, min(end, r.gap.Load()))
	}
	for _, pos := range ready {
		if pos < end {
			visit(&r.slot(pos).entry, pos)
		}
	}
	return end
}

// Reopen visits and removes the entries that lie among the holes, and lets writers
// go on. It reports false, and does nothing, while one of them is between Claim and
// Publish: its slot cannot be given to another.
//
// The holes are counted before the head is read, so all of them lie below it. If
// they and the published entries make up the distance, no writer is left there.
// One that makes a hole above it keeps the ring closed.
func (r *Ring[E]) Reopen(visit func(entry *E, pos uint64)) bool {
	holes := r.holes.Load()
	tail, head := r.tail.Load(), r.head.Load()
	end := min(head, tail+uint64(len(r.slots)))
	settled := uint64(holes)
	for pos := tail; pos < end; pos++ {
		if r.slot(pos).published.Load() == pos+1 {
			settled++
		}
	}
	if settled != head-tail {
		return false
	}
	for pos := tail; pos < end; pos++ {
		if s := r.slot(pos); s.published.Load() == pos+1 {
			visit(&s.entry, pos)
			s.entry = *new(E)
		}
	}
	r.tail.Store(head)
	r.holes.Add(-holes)
	return true
}

// Dropped returns the number of entries from the first gap on.
func (r *Ring[E]) Dropped() uint64 {
	gap := r.gap.Load()
	if gap == noGap {
		return 0
	}
	return r.head.Load() - gap + r.refused.Load()
}

// Backlog returns how many positions have been claimed and not drained.
func (r *Ring[E]) Backlog() uint64 {
	tail := r.tail.Load()
	return r.head.Load() - tail
}

// Crowded reports whether the ring is more than half full and not closed.
func (r *Ring[E]) Crowded() bool { return r.Backlog() > uint64(len(r.slots)/2) && !r.Closed() }

// Reset empties the ring. No writer may be active.
func (r *Ring[E]) Reset() {
	clear(r.slots[:min(r.head.Load(), uint64(len(r.slots)))])
	r.head.Store(0)
	r.tail.Store(0)
	r.holes.Store(0)
	r.refused.Store(0)
	r.gap.Store(noGap)
}
