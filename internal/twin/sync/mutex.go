// Package sync is the twin of the standard package sync.
//
// Under the scheduler, who waits for what is decided from a model of each object
// that lasts for one run. Locks are then taken for real as well, which excludes
// the goroutines of other tests.
package sync

import (
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/seam"
	"github.com/linpoint/linpoint/internal/twin"
)

type Locker = sync.Locker

type Mutex sync.Mutex

type mutexState struct{ held bool }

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
	s := m.state(e)
	e.Do(seam.Lock, "", unsafe.Pointer(m), func() bool { return !s.held })
	(*sync.Mutex)(m).Lock()
	s.held = true
}

func (m *Mutex) TryLock() bool {
	e := twin.Step(seam.CAS, "TryLock", m)
	ok := e.Swapped((*sync.Mutex)(m).TryLock())
	if ok && e != nil {
		m.state(e).held = true
	}
	return ok
}

func (m *Mutex) Unlock() {
	if e := twin.Step(seam.Unlock, "", m); e != nil {
		s := m.state(e)
		if !s.held && !mayRelease(e, (*sync.Mutex)(m), false, "sync: unlock of unlocked mutex") {
			return
		}
		s.held = false
	}
	(*sync.Mutex)(m).Unlock()
}

// mayRelease decides about the release of a lock that no thread of the run
// holds in that mode. If one holds it in the other mode, or nobody does at all,
// the original would end the process; a panic gets reported with its schedule.
func mayRelease(e *twin.Exploration, lock interface {
	TryLock() bool
	Unlock()
}, otherMode bool, misuse string) bool {
	if e.Unwinding() {
		return false
	}
	if otherMode {
		panic(misuse)
	}
	if lock.TryLock() {
		lock.Unlock()
		panic(misuse)
	}
	return true
}
