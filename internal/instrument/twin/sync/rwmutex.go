package sync

import (
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

type RWMutex sync.RWMutex

// As in the original, a writer that waits keeps new readers out, so that taking
// a read lock twice can deadlock. The run's readers share one real lock: a second
// could wait behind another test's writer, which waits for the first.
type rwState struct {
	readers        int
	waiting, wrote bool // a writer waits for the readers; a writer has the lock
}

func (s *rwState) open() bool { return !s.waiting && !s.wrote }

func (s *rwState) Stale(rw unsafe.Pointer) bool {
	return s.wrote && readable((*sync.RWMutex)(rw)) ||
		s.readers > 0 && free((*sync.RWMutex)(rw))
}

// readable reports whether no writer has a real lock, or waits for it.
func readable(rw *sync.RWMutex) bool {
	if !rw.TryRLock() {
		return false
	}
	rw.RUnlock()
	return true
}

func (s *rwState) Undo(rw unsafe.Pointer) {
	if s.wrote {
		(*sync.RWMutex)(rw).Unlock()
	}
	if s.readers > 0 {
		(*sync.RWMutex)(rw).RUnlock()
	}
}

func (rw *RWMutex) state(e *twin.Exploration) *rwState {
	return twin.StateOf[rwState](e, unsafe.Pointer(rw))
}

func (rw *RWMutex) Lock() {
	e := twin.Current()
	if e == nil {
		(*sync.RWMutex)(rw).Lock()
		return
	}
	s := await(e, "", unsafe.Pointer(rw), (*rwState).open)
	if s.readers > 0 {
		s.waiting = true
		e.Do(seam.Lock, "after its readers", unsafe.Pointer(rw), func() bool { return s.readers == 0 })
	}
	(*sync.RWMutex)(rw).Lock()
	s.waiting = false
	s.wrote = true
}

func (rw *RWMutex) TryLock() bool {
	e := twin.Step(seam.CAS, "TryLock", rw)
	if e == nil {
		return (*sync.RWMutex)(rw).TryLock()
	}
	s := rw.state(e)
	if !e.Swapped(s.open() && (*sync.RWMutex)(rw).TryLock()) {
		return false
	}
	s.wrote = true
	return true
}

func (rw *RWMutex) Unlock() {
	if e := twin.Step(seam.Unlock, "", rw); e != nil {
		s := rw.state(e)
		if !s.wrote && (e.Unwinding() || s.readers > 0 || readable((*sync.RWMutex)(rw))) {
			fatal(e, "sync: Unlock of unlocked RWMutex")
			return
		}
		s.wrote = false
	}
	(*sync.RWMutex)(rw).Unlock()
}

func (rw *RWMutex) RLock() {
	e := twin.Current()
	if e == nil {
		(*sync.RWMutex)(rw).RLock()
		return
	}
	s := await(e, "for reading", unsafe.Pointer(rw), (*rwState).open)
	if s.readers == 0 {
		(*sync.RWMutex)(rw).RLock()
	}
	s.readers++
}

func (rw *RWMutex) TryRLock() bool {
	e := twin.Step(seam.CAS, "TryRLock", rw)
	if e == nil {
		return (*sync.RWMutex)(rw).TryRLock()
	}
	s := rw.state(e)
	if !e.Swapped(s.open() && (s.readers > 0 || (*sync.RWMutex)(rw).TryRLock())) {
		return false
	}
	s.readers++
	return true
}

func (rw *RWMutex) RUnlock() {
	if e := twin.Step(seam.Unlock, "for reading", rw); e != nil {
		s := rw.state(e)
		if s.readers == 0 && (e.Unwinding() || s.wrote || free((*sync.RWMutex)(rw))) {
			fatal(e, "sync: RUnlock of unlocked RWMutex")
			return
		}
		if s.readers == 0 && !readable((*sync.RWMutex)(rw)) {
			// That is fatal if the writer has the lock, and right if it only waits.
			e.Escape("RUnlock of an RWMutex with a writer from outside the scenario, at " + caller(1))
		}
		s.readers = max(s.readers-1, 0)
		if s.readers > 0 {
			return
		}
	}
	(*sync.RWMutex)(rw).RUnlock()
}

func (rw *RWMutex) RLocker() Locker { return (*readLocker)(rw) }

type readLocker RWMutex

func (r *readLocker) Lock()   { (*RWMutex)(r).RLock() }
func (r *readLocker) Unlock() { (*RWMutex)(r).RUnlock() }
