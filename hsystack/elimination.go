package hsystack

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/pad"
)

const (
	// Each slot serves one pair at a time, so this is room for 32 losers.
	maxWidth = 16
	// A visitor looks at its slot this many times in the course of its delay.
	polls = 8
)

// An eliminationArray is where operations spend their back-off. A push leaves
// an offer in a random slot and a pop looks for one. Whoever swings the slot
// from the offer back to nil decides its fate: a pop takes it, its owner
// withdraws it. Nobody waits for anybody for longer than the delay.
type eliminationArray[T any] struct {
	_ pad.Line
	// Slots 0 to last are in use. It rises when a push finds its slot occupied,
	// and falls when a visitor meets nobody. Lost updates do no harm.
	last  atomic.Int32
	slots [maxWidth]slot[T]
}

type slot[T any] struct {
	_     pad.Align64
	taken atomic.Uint64
	offer atomic.Pointer[offer[T]]
	_     [len(pad.Line{}) - 16]byte
}

// An offer is immutable and made for one visit, which rules out ABA on a slot.
type offer[T any] struct {
	value T
	push  *history.Op
}

// backOff counts a lost race, and reports whether to spend a delay in the array
// or to try the top again at once. The scheduler has no delays, and sends every
// loser to the array.
func backOff(op *history.Op, b *backoff.Backoff) (delay uint32, visit bool) {
	delay = b.Next(op)
	return delay, delay > 0 || op.Controlled() || backoff.FirstRelease(op)
}

// give offers v for about delay cycles, and reports whether a pop took it.
func (a *eliminationArray[T]) give(op *history.Op, v T, delay uint32) bool {
	s, last := a.pick(op)
	o := &offer[T]{value: v, push: op}
	op.CAS("offer", &s.offer)
	if !op.Done(s.offer.CompareAndSwap(nil, o)) {
		a.resize(op, last+1)
		backoff.Spin(delay)
		return false
	}
	for range rounds(op) - 1 {
		backoff.Spin(delay / polls)
		op.Load(&s.offer)
		if s.offer.Load() != o {
			return true
		}
	}
	op.CAS("withdraw", &s.offer)
	if !op.Done(s.offer.CompareAndSwap(o, nil)) {
		return true
	}
	a.resize(op, last-1)
	return false
}

// await looks for an offer for about delay cycles.
func (a *eliminationArray[T]) await(op *history.Op, delay uint32) (v T, ok bool) {
	s, last := a.pick(op)
	for range rounds(op) {
		backoff.Spin(delay / polls)
		v, ok = a.take(op, s)
		if ok {
			return v, true
		}
	}
	a.resize(op, last-1)
	return v, false
}

// take tries once to take the offer in s.
func (a *eliminationArray[T]) take(op *history.Op, s *slot[T]) (v T, ok bool) {
	op.Load(&s.offer)
	o := s.offer.Load()
	if o == nil {
		return v, false
	}
	op.Pair("eliminate", &s.offer, o.push, op)
	if !op.Done(s.offer.CompareAndSwap(o, nil)) {
		return v, false
	}
	s.taken.Inc()
	return o.value, true
}

// pick returns a random slot in use, and the index of the last such.
func (a *eliminationArray[T]) pick(op *history.Op) (s *slot[T], last int32) {
	op.Load(&a.last)
	last = a.last.Load()
	if last == 0 {
		return &a.slots[0], 0
	}
	return &a.slots[op.Choose(int(last)+1)], last
}

func (a *eliminationArray[T]) resize(op *history.Op, last int32) {
	if 0 <= last && last < maxWidth {
		op.Store(&a.last)
		a.last.Store(last)
	}
}

func (a *eliminationArray[T]) eliminations() (n uint64) {
	for i := range a.slots {
		n += a.slots[i].taken.Load()
	}
	return n
}

// rounds returns how often a visitor looks at its slot. The scheduler can put
// any amount of time before a single look.
func rounds(op *history.Op) int {
	if op.Controlled() {
		return 1
	}
	return polls
}
