package catalog

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// A ref is a shared pointer that announces its own accesses. That keeps the
// catalog's algorithms short, at a cost in speed that the library's structures
// do not pay.
type ref[T any] struct {
	p atomic.Pointer[T]
}

func (r *ref[T]) load(op *history.Op) *T {
	op.Load(r)
	return r.p.Load()
}

func (r *ref[T]) store(op *history.Op, v *T) {
	op.Store(r)
	r.p.Store(v)
}

func (r *ref[T]) cas(op *history.Op, site string, old, new *T) bool {
	op.CAS(site, r)
	return op.Done(r.p.CompareAndSwap(old, new))
}

// point is cas at a linearization point.
func (r *ref[T]) point(op *history.Op, site string, old, new *T) bool {
	op.Point(site, r, old, new)
	return op.Done(r.p.CompareAndSwap(old, new))
}

// storePoint is store at a linearization point.
func (r *ref[T]) storePoint(op *history.Op, site string, v *T) {
	op.Point(site, r, nil, nil)
	r.p.Store(v)
	op.Done(true)
}
