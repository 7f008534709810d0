package sync

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

type WaitGroup sync.WaitGroup

// A waiter wakes if the count has reached zero since it came, and panics if it
// has risen again.
type groupState struct{ count, zeros int }

// The original keeps its count in the upper half of this word.
var groupWord = fieldOf[sync.WaitGroup, atomic.Uint64]("state")

// Goroutines outside the run may add to the real count, so only a lower one tells.
func (s *groupState) Stale(wg unsafe.Pointer) bool {
	word := groupWord(wg)
	return s.count > 0 && word != nil && int(int32(word.Load()>>32)) < s.count
}

func (s *groupState) Undo(wg unsafe.Pointer) {
	if s.count > 0 {
		(*sync.WaitGroup)(wg).Add(-s.count)
	}
}

func (wg *WaitGroup) Add(delta int) {
	if e := twin.Step(seam.Store, "WaitGroup.Add", wg); e != nil && wg != nil {
		s := twin.StateOf[groupState](e, unsafe.Pointer(wg))
		s.count += delta
		if s.count == 0 {
			s.zeros++
		}
	}
	(*sync.WaitGroup)(wg).Add(delta)
}

func (wg *WaitGroup) Done() { wg.Add(-1) }

func (wg *WaitGroup) Go(f func()) {
	e := twin.Current()
	if e == nil {
		(*sync.WaitGroup)(wg).Go(f)
		return
	}
	wg.Add(1)
	e.Go(func() {
		defer wg.Done()
		f()
	})
}

func (wg *WaitGroup) Wait() {
	if e := twin.Step(seam.Load, "WaitGroup.Wait", wg); e != nil {
		if s := twin.StateOf[groupState](e, unsafe.Pointer(wg)); s.count > 0 {
			zeros := s.zeros
			e.Do(seam.Park, "WaitGroup.Wait", unsafe.Pointer(wg), func() bool { return s.zeros > zeros })
			if s.count != 0 {
				panic("sync: WaitGroup is reused before previous Wait has returned")
			}
		}
	}
	(*sync.WaitGroup)(wg).Wait()
}
