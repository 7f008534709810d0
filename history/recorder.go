package history

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/ring"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Recorder collects the events of any number of objects in one bounded ring.
// Writers never wait, for each other or for a reader: when the ring is full,
// events are dropped and counted, and no later check can pass.
//
// Size the ring for the whole run, or empty it as the program goes with
// [Watch] or [Recorder.Pace].
//
// A Recorder is safe for concurrent use. Its atomics order the goroutines that
// write to it, which can hide races from the race detector: run race tests
// both with and without one.
type Recorder struct {
	ring   *ring.Ring[entry]
	hooks  seam.Hooks // set before the first operation
	reader sync.Mutex // held while reading the ring or any log's builder
	// awaited has the RWMutexes for whose readers a writer waits. It is used
	// only under the scheduler, where the writer cannot wait in the mutex itself.
	awaited map[unsafe.Pointer]bool
}

// An entry is an event as it lies in the ring.
type entry struct {
	op, peer       *Op
	site           string
	cell, old, new uint64
	mark           mark
	kind           EventKind
	effect         Effect
}

// A mark says which edge of an operation or a window an entry is.
type mark uint8

const (
	markCall mark = iota
	markReturn
	markOpen
	markSucceeded
	markFailed
	markTransfer
	markTicket   // inside a window
	markWithdraw // in place of a return
)

// NewRecorder returns a recorder whose ring holds at least capacity entries,
// of 72 bytes each. An operation takes two, and each CAS attempt, lock or
// sleep in it takes two more. It panics if capacity is not positive.
func NewRecorder(capacity int) *Recorder {
	if capacity <= 0 {
		panic(fmt.Sprintf("history: NewRecorder with capacity %d; it must be positive", capacity))
	}
	return &Recorder{ring: ring.New[entry](capacity)}
}

// Provoke makes recorded operations yield the processor at about one step in
// n. A short run on few cores otherwise often has no overlapping operations,
// and proves nothing. Call it before the first operation. It panics if n is not
// positive.
func (r *Recorder) Provoke(n int) {
	if n <= 0 {
		panic(fmt.Sprintf("history: Provoke(%d); it must be positive", n))
	}
	r.hooks.Pause = func(s seam.Step) {
		if s.Access != seam.Record && rand.IntN(n) == 0 {
			runtime.Gosched()
		}
	}
}

// Pace returns once the ring is at most half full, or ctx is done, and moves
// events from the ring to their logs to get there. A test driver that calls it
// between operations loses no events, however long it runs, provided that half
// the ring holds one operation of each goroutine.
func (r *Recorder) Pace(ctx context.Context) {
	for r.ring.Crowded() && ctx.Err() == nil {
		r.reader.Lock()
		stalled := r.ring.Crowded() && r.drain() == 0
		r.reader.Unlock()
		if stalled {
			runtime.Gosched() // a writer is between claiming and publishing
		}
	}
}

// droppedReason explains why a history with a gap cannot pass.
func droppedReason(dropped uint64, linearizable int) string {
	return fmt.Sprintf("the ring was full and dropped %d events; the %d operations before the gap are linearizable", dropped, linearizable)
}

// drain hands the published entries to their logs. The caller holds r.reader.
func (r *Recorder) drain() int {
	return r.ring.Drain(func(e *entry, pos uint64) { e.op.owner.consume(e, int64(pos)) })
}

// emit appends e to the ring.
func (r *Recorder) emit(e *entry) {
	if r.hooks.Quiet {
		return
	}
	r.pause()
	slot, pos := r.ring.Claim()
	if slot == nil {
		return
	}
	*slot = *e
	r.pause()
	r.ring.Publish(pos)
}

func (r *Recorder) pause() {
	if r.hooks.Pause != nil {
		r.hooks.Pause(seam.Step{Access: seam.Record})
	}
}

func init() {
	seam.Attach = func(r any, h seam.Hooks) { r.(*Recorder).hooks = h }
	seam.Adopts = func(op any, version int) bool { return op.(*Op).rec.hooks.Scheduler.Adopts(version) }
	seam.Reset = func(r any) { r.(*Recorder).ring.Reset() }
}
