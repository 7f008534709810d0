package history

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/ring"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Recorder collects the events of any number of objects in one bounded ring.
// Writers never wait, for each other or for a reader: when the ring is full,
// events are dropped and counted, and no later check can pass. A watcher goes on
// after such a gap; a [Log.History] ends there.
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
	// watching holds what watchers need, from the first on. It is guarded by reader.
	watching *watching
	watched  atomic.Bool // whether it is set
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

// DefaultCapacity is a size for the ring of a recorder that is watched in a
// service. It takes 20 MiB, and holds a quarter of a second of operations at 500,000
// a second.
const DefaultCapacity = 1 << 18

// NewRecorder returns a recorder whose ring holds at least capacity entries,
// of 72 bytes each. An operation takes two, and each CAS attempt, lock or
// sleep in it takes two more; a watched one that meets no contention takes one in
// all. It panics if capacity is not positive.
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
	switch backlog := r.ring.Backlog(); {
	case r.ring.Crowded():
		r.makeRoom(ctx)
	case backlog <= batch || !r.watched.Load():
	case r.reader.TryLock():
		// Checking entries while they are in the cache is cheaper, and keeps a core from
		// contending with the others.
		r.drain()
		r.reader.Unlock()
	case backlog > 2*batch:
		runtime.Gosched() // whoever is draining is behind, and may be waiting for a processor
	}
}

// batch is how many entries are worth draining at once: enough that the reader stays
// clear of the writers' cache lines, and few enough to fit in a cache.
const batch = 1 << 10

// makeRoom drains the ring, or waits for whoever is draining it. That frees room all
// along, so it yields for a while before it sleeps until the drain is over: the others
// then go on recording beside the drain.
func (r *Recorder) makeRoom(ctx context.Context) {
	const yields = 256
	for waited := 0; r.ring.Crowded() && ctx.Err() == nil; waited++ {
		if waited >= yields {
			r.reader.Lock()
		} else if !r.reader.TryLock() {
			runtime.Gosched()
			continue
		}
		stalled := r.ring.Crowded() && r.drain() == 0
		r.reader.Unlock()
		if stalled {
			runtime.Gosched() // a writer is between claiming and publishing
		}
	}
}

// drain hands the published entries to their logs. The caller holds r.reader.
func (r *Recorder) drain() int {
	if r.watching != nil {
		return r.watching.drain(r.ring)
	}
	return r.ring.Drain(deliver)
}

func deliver(e *entry, pos uint64) { e.op.owner.consume(e, pos) }

// emit appends e to the ring, and reports false if it had to be dropped.
func (r *Recorder) emit(e *entry) bool {
	if r.hooks.Quiet {
		return true
	}
	r.pause()
	slot, pos := r.ring.Claim()
	if slot == nil {
		return false
	}
	*slot = *e
	r.pause()
	r.ring.Publish(pos)
	return true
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
