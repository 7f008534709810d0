package sync

import (
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/seam"
	"github.com/linpoint/linpoint/internal/twin"
)

type RWMutex sync.RWMutex

// As in the original, a writer that waits keeps new readers out, so that taking
// a read lock twice can deadlock.
type rwState struct {
	readers        int
	waiting, wrote bool // a writer waits for the readers; a writer has the lock
}

func (s *rwState) open() bool { return !s.waiting && !s.wrote }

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
	s := rw.state(e)
	e.Do(seam.Lock, "", unsafe.Pointer(rw), s.open)
	if s.readers > 0 {
		s.waiting = true
		e.Do(seam.Lock, "after its readers", unsafe.Pointer(rw), func() bool { return s.readers == 0 })
	}
	(*sync.RWMutex)(rw).Lock()
	s.waiting, s.wrote = false, true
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
		if !s.wrote && !mayRelease(e, (*sync.RWMutex)(rw), s.readers > 0, "sync: Unlock of unlocked RWMutex") {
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
	s := rw.state(e)
	e.Do(seam.Lock, "for reading", unsafe.Pointer(rw), s.open)
	rw.joinReaders(s)
}

// joinReaders takes a read lock that the model has granted. The run's readers
// share one real lock: a second could wait behind another test's writer, which
// waits for the first.
func (rw *RWMutex) joinReaders(s *rwState) {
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
	if !e.Swapped(s.open()) {
		return false
	}
	rw.joinReaders(s)
	return true
}

func (rw *RWMutex) RUnlock() {
	if e := twin.Step(seam.Unlock, "for reading", rw); e != nil {
		s := rw.state(e)
		if s.readers == 0 && !mayRelease(e, (*sync.RWMutex)(rw), s.wrote, "sync: RUnlock of unlocked RWMutex") {
			return
		}
		if s.readers = max(s.readers-1, 0); s.readers > 0 {
			return
		}
	}
	(*sync.RWMutex)(rw).RUnlock()
}

func (rw *RWMutex) RLocker() Locker { return (*readLocker)(rw) }

type readLocker RWMutex

func (r *readLocker) Lock()   { (*RWMutex)(r).RLock() }
func (r *readLocker) Unlock() { (*RWMutex)(r).RUnlock() }
