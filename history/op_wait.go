package history

import (
	"context"
	"math/rand/v2"
	"runtime"
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// The methods in this file perform what they announce, because the scheduler
// has to stand in for the runtime there.

// Lock locks mu.
func (op *Op) Lock(site string, mu *sync.Mutex) {
	op.either((*sync.Mutex).Lock, (*Op).lock, site, mu)
}

// Unlock unlocks mu.
func (op *Op) Unlock(mu *sync.Mutex) {
	op.either((*sync.Mutex).Unlock, (*Op).unlock, "", mu)
}

// either lets Lock and Unlock be inlined, and the mutex's fast path with them:
// the inliner charges far less for calling a parameter than a function.
func (op *Op) either(off func(*sync.Mutex), on func(*Op, string, *sync.Mutex), site string, mu *sync.Mutex) {
	if op == nil {
		off(mu)
	} else {
		on(op, site, mu)
	}
}

func (op *Op) lock(site string, mu *sync.Mutex) {
	s := seam.Step{Access: seam.Lock, Cell: unsafe.Pointer(mu), Site: site}
	if op.mayBlock(EventLock, s) {
		op.rec.hooks.Scheduler.Await(s, func() bool { return isFree(mu.TryLock, mu.Unlock) })
	}
	mu.Lock()
	op.done(true)
}

func (op *Op) unlock(_ string, mu *sync.Mutex) {
	op.access(seam.Unlock, mu)
	mu.Unlock()
}

// LockRW locks mu for writing if write is set, and otherwise for reading. Under
// the scheduler too, a writer that waits keeps new readers out.
func (op *Op) LockRW(site string, mu *sync.RWMutex, write bool) {
	s := seam.Step{Access: seam.Lock, Cell: unsafe.Pointer(mu), Site: site}
	if op != nil && op.mayBlock(EventLock, s) {
		op.awaitRW(s, mu, write)
	}
	if write {
		mu.Lock()
	} else {
		mu.RLock()
	}
	op.Done(true)
}

// awaitRW returns when the scheduler lets the caller have mu.
func (op *Op) awaitRW(s seam.Step, mu *sync.RWMutex, write bool) {
	rec := op.rec
	rec.hooks.Scheduler.Await(s, func() bool { return !rec.awaited[s.Cell] && isFree(mu.TryRLock, mu.RUnlock) })
	if !write || isFree(mu.TryLock, mu.Unlock) {
		return
	}
	if rec.awaited == nil {
		rec.awaited = map[unsafe.Pointer]bool{}
	}
	rec.awaited[s.Cell] = true
	defer delete(rec.awaited, s.Cell) // also if the run ends here
	rec.hooks.Scheduler.Await(s, func() bool { return isFree(mu.TryLock, mu.Unlock) })
}

// isFree reports whether a lock could be taken, and leaves it as it is.
func isFree(try func() bool, unlock func()) bool {
	free := try()
	if free {
		unlock()
	}
	return free
}

// UnlockRW undoes an [Op.LockRW] with the same value of write.
func (op *Op) UnlockRW(mu *sync.RWMutex, write bool) {
	if op != nil {
		op.access(seam.Unlock, mu)
	}
	if write {
		mu.Unlock()
	} else {
		mu.RUnlock()
	}
}

// Park sleeps until it can take a token from tokens, a channel with a buffer,
// or until ctx is done. In that case it takes no token and returns ctx.Err().
func (op *Op) Park(ctx context.Context, site string, tokens chan struct{}) error {
	if s := (seam.Step{Access: seam.Park, Cell: address(tokens), Site: site}); op != nil && op.mayBlock(EventPark, s) {
		op.rec.hooks.Scheduler.Await(s, func() bool { return len(tokens) > 0 || ctx.Err() != nil })
	}
	// With both cases ready, select would make a choice of its own.
	err := ctx.Err()
	if err == nil || op.Controlled() && len(tokens) > 0 && op.Choose(2) == 1 {
		done := ctx.Done()
		if op.Controlled() {
			done = nil
		}
		select {
		case <-tokens:
			err = nil
		case <-done:
			err = ctx.Err()
		}
	}
	op.Done(err == nil)
	return err
}

// Wake leaves a token in tokens for [Op.Park], unless its buffer is full.
func (op *Op) Wake(tokens chan struct{}) {
	if op != nil {
		op.access(seam.Wake, tokens)
	}
	select {
	case tokens <- struct{}{}:
	default:
	}
}

// Yield lets other goroutines run. Call it in each round of a loop that waits
// for one of them.
func (op *Op) Yield() {
	if op.Controlled() {
		op.rec.hooks.Scheduler.Yield()
	} else {
		runtime.Gosched()
	}
}

// Choose returns a random number in [0, n). The scheduler tries each.
func (op *Op) Choose(n int) int {
	if op.Controlled() {
		return op.rec.hooks.Scheduler.Choose(n)
	}
	return rand.IntN(n)
}

// Controlled reports whether the operation runs under the scheduler, where time
// does not pass. Use it only to skip delays, and to make spins and sizes small enough
// for a short search to reach every path.
func (op *Op) Controlled() bool { return op != nil && op.rec.hooks.Scheduler != nil }

// mayBlock opens a window for a step that may block, and reports whether the
// scheduler has to be told when it will not.
func (op *Op) mayBlock(kind EventKind, s seam.Step) bool {
	op.count(s)
	op.emit(&entry{op: op, mark: markOpen, kind: kind, site: s.Site, cell: uint64(uintptr(s.Cell))})
	return op.Controlled()
}
