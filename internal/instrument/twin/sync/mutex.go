// Package sync is the twin of the standard package sync.
//
// Under the scheduler, who waits for what is decided from a model of each object
// that lasts for one run. Locks are then taken for real as well, which excludes
// the goroutines of other tests, and shows when the code has overwritten one.
package sync

import (
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

type Locker = sync.Locker

type Mutex sync.Mutex

type mutexState struct{ held bool }

func (s *mutexState) Stale(m unsafe.Pointer) bool { return s.held && free((*sync.Mutex)(m)) }

func (s *mutexState) Undo(m unsafe.Pointer) {
	if s.held {
		(*sync.Mutex)(m).Unlock()
	}
}

func (m *Mutex) state(e *twin.Exploration) *mutexState {
	return twin.StateOf[mutexState](e, unsafe.Pointer(m))
}

func (m *Mutex) Lock() {
	e := twin.Current()
	if e == nil {
		(*sync.Mutex)(m).Lock()
		return
	}
	s := await(e, "", unsafe.Pointer(m), func(s *mutexState) bool { return !s.held })
	(*sync.Mutex)(m).Lock()
	s.held = true
}

func (m *Mutex) TryLock() bool {
	e := twin.Step(seam.CAS, "TryLock", m)
	if e == nil {
		return (*sync.Mutex)(m).TryLock()
	}
	s := m.state(e)
	if !e.Swapped((*sync.Mutex)(m).TryLock()) {
		return false
	}
	s.held = true
	return true
}

func (m *Mutex) Unlock() {
	if e := twin.Step(seam.Unlock, "", m); e != nil {
		s := m.state(e)
		if !s.held && (e.Unwinding() || free((*sync.Mutex)(m))) {
			fatal(e, "sync: unlock of unlocked mutex")
			return
		}
		s.held = false
	}
	(*sync.Mutex)(m).Unlock()
}

// await announces the taking of a lock, and returns its state once that is open.
func await[S any, P interface {
	*S
	twin.State
}](e *twin.Exploration, site string, lock unsafe.Pointer, open func(P) bool) P {
	for {
		s := twin.StateOf[S, P](e, lock)
		e.Do(seam.Lock, site, lock, func() bool { return open(s) })
		if twin.StateOf[S, P](e, lock) == s { // or else it was overwritten meanwhile
			return s
		}
	}
}

// free reports whether nobody holds a real lock, in any mode.
func free(lock interface {
	TryLock() bool
	Unlock()
}) bool {
	if !lock.TryLock() {
		return false
	}
	lock.Unlock()
	return true
}

// fatal fails the run where the original would end the process. It returns only
// to an abandoned thread, whose deferred calls may release what it does not hold.
func fatal(e *twin.Exploration, misuse string) { e.Fatal("fatal error: " + misuse) }
