package catalog

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// A ref is a shared pointer that announces its own accesses. That keeps the
// catalog's algorithms short, at a cost in speed that the library's structures
// do not pay. The scheduler places each step in the caller of this file.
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

// A word is a shared integer that announces its own accesses.
type word struct {
	n atomic.Int32
}

func (w *word) load(op *history.Op) int32 {
	op.Load(w)
	return w.n.Load()
}

func (w *word) store(op *history.Op, v int32) {
	op.Store(w)
	w.n.Store(v)
}

func (w *word) add(op *history.Op, delta int32) {
	op.Store(w)
	w.n.Add(delta)
}

func (w *word) cas(op *history.Op, site string, old, new int32) bool {
	op.CAS(site, w)
	return op.Done(w.n.CompareAndSwap(old, new))
}
