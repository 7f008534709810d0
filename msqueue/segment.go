package msqueue

import (
	"unsafe"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/pad"
)

const (
	// Each segment is twice as long as the one before, so a queue that is hardly
	// used stays small. They end at the largest size that the allocator serves
	// from its per-processor caches.
	fewestSlots  = 16
	segmentBytes = 32<<10 - 8
	// Under the scheduler a segment is just long enough to have a middle.
	scheduledSlots = 2
	// sealed is added to a segment's count of draws by Close, and leaves nothing to draw.
	sealed = 1 << 32
	// An enqueuer that has drawn gets this many cycles to fill its slot. That is
	// ample unless it has lost its processor.
	grace = 512
)

// A segment is an array of slots, each used once. Segments are never used again
// either, so the collector rules out the ABA problem.
type segment[T any] struct {
	slots  []slot[T]
	base   uint64 // the number of slots in all earlier segments
	closes bool   // Close linked it; it has no slots, and is never the head or the tail
	// next is written once, and only when every slot has been drawn.
	next atomic.Pointer[segment[T]]
	_    pad.Line
	_    pad.Align64
	// drawn counts the draws of enqueuers. Those past the end get no slot.
	drawn atomic.Uint64
	// sound counts slots from the first on that are known to be filled. It only
	// saves work, so it may be stale.
	sound atomic.Uint64
	_     pad.Line
	// passed counts the slots that were taken or skipped. None of them is vacant,
	// and it never exceeds drawn or len(slots).
	passed atomic.Uint64
	_      pad.Line
}

// A slot's value belongs to the enqueuer that drew it until the slot is filled,
// and then to the dequeuer that passes it.
type slot[T any] struct {
	state atomic.Uint32 // changes once
	value T
}

// The states of a slot.
const (
	vacant  uint32 = iota
	filled         // also once the value has been taken
	spoiled        // its enqueuer was too slow, and has to draw again
)

func (s *segment[T]) size() uint64 { return uint64(len(s.slots)) }

// successor returns a segment to follow s, with v in its first slot. Were it
// linked empty, dequeuers could spoil every slot of every segment.
func (s *segment[T]) successor(op *history.Op, v T) *segment[T] {
	size := min(max(2*len(s.slots), fewestSlots), max(segmentBytes/int(unsafe.Sizeof(slot[T]{})), fewestSlots))
	if op.Controlled() {
		size = scheduledSlots
	}
	next := &segment[T]{slots: make([]slot[T], size), base: s.base + s.size()}
	next.slots[0].value = v
	next.slots[0].state.Store(filled)
	next.drawn.Store(1)
	return next
}

// settle reports whether slot i, which has been drawn, is filled. If it is still
// vacant, settle spoils it: waiting for its enqueuer would not be lock-free.
// Drawn is a count of the segment's draws.
func (s *segment[T]) settle(op *history.Op, i, drawn uint64) bool {
	state := &s.slots[i].state
	op.Load(state)
	if now := state.Load(); now != vacant {
		return now == filled
	}
	if drawn < sealed && !op.Controlled() {
		backoff.Spin(grace)
	}
	op.CAS("spoil", state)
	if op.Done(state.CompareAndSwap(vacant, spoiled)) {
		return false
	}
	return state.Load() == filled
}

// count settles the slots from the given one up to the last that was drawn, and
// returns how many of them are filled.
func (s *segment[T]) count(op *history.Op, from, drawn uint64) (n uint64) {
	to := min(drawn, s.size())
	op.Load(&s.sound)
	known := s.sound.Load()
	if known > from {
		n = min(known, to) - from
	}
	sound := known
	for i := known; i < to; i++ {
		if !s.settle(op, i, drawn) {
			continue
		}
		if i == sound {
			sound++
		}
		if i >= from {
			n++
		}
	}
	if sound > known {
		op.Store(&s.sound)
		s.sound.Store(sound)
	}
	return n
}
