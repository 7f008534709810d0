package sync

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// Under the scheduler a Pool starts each run empty and never drops an item. Get
// returns the newest or the oldest, and the scheduler tries both.
//
// It has the original's size, and keeps the original behind a pointer. That
// stands for the items, which so go when the Pool is overwritten.
type Pool struct {
	items atomic.Pointer[sync.Pool]
	_     [unsafe.Sizeof(sync.Pool{}) - 2*unsafe.Sizeof(uintptr(0))]byte
	New   func() any
}

type poolState struct{ items []any }

func (*poolState) Stale(unsafe.Pointer) bool { return false }
func (*poolState) Undo(unsafe.Pointer)       {}

func (p *Pool) original() *sync.Pool {
	if p == nil {
		return nil // which panics in its own words
	}
	if p.items.Load() == nil {
		p.items.CompareAndSwap(nil, new(sync.Pool))
	}
	return p.items.Load()
}

func (p *Pool) state(e *twin.Exploration) *poolState {
	return twin.StateOf[poolState](e, unsafe.Pointer(p.original()))
}

func (p *Pool) Put(x any) {
	if e := twin.Step(seam.Store, "Pool.Put", p); e == nil || p == nil {
		p.original().Put(x)
	} else if x != nil {
		s := p.state(e)
		s.items = append(s.items, x)
	}
}

func (p *Pool) Get() (x any) {
	if e := twin.Step(seam.Store, "Pool.Get", p); e == nil || p == nil {
		x = p.original().Get()
	} else {
		x = p.state(e).take(e)
	}
	if x == nil && p.New != nil {
		return p.New()
	}
	return x
}

func (s *poolState) take(e *twin.Exploration) any {
	if len(s.items) == 0 {
		return nil
	}
	i := len(s.items) - 1
	if i > 0 && e.Choose(2) == 1 {
		i = 0
	}
	x := s.items[i]
	s.items = slices.Delete(s.items, i, i+1)
	return x
}
