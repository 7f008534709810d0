package sync

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/linpoint/linpoint/internal/seam"
	"github.com/linpoint/linpoint/internal/twin"
)

// Under the scheduler a Pool starts each run empty and never drops an item. Get
// returns the newest or the oldest, and the scheduler tries both.
type Pool sync.Pool

type poolState struct{ items []any }

func (*poolState) Undo(unsafe.Pointer) {}

func (p *Pool) Put(x any) {
	if e := twin.Step(seam.Store, "Pool.Put", p); e == nil {
		(*sync.Pool)(p).Put(x)
	} else if x != nil {
		s := twin.StateOf[poolState](e, unsafe.Pointer(p))
		s.items = append(s.items, x)
	}
}

func (p *Pool) Get() any {
	e := twin.Step(seam.Store, "Pool.Get", p)
	if e == nil {
		return (*sync.Pool)(p).Get()
	}
	s := twin.StateOf[poolState](e, unsafe.Pointer(p))
	if len(s.items) == 0 {
		if p.New == nil {
			return nil
		}
		return p.New()
	}
	i := len(s.items) - 1
	if i > 0 && e.Choose(2) == 1 {
		i = 0
	}
	x := s.items[i]
	s.items = slices.Delete(s.items, i, i+1)
	return x
}
