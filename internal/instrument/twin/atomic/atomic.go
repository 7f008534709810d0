// Package atomic is the twin of sync/atomic. Each operation announces itself to
// the scheduler, if there is one, and then is the original.
package atomic

//go:generate go run generate.go

import (
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

func load[T any](cell *T) *T {
	twin.Step(seam.Load, "", cell)
	return cell
}

func store[T any](site string, cell *T) *T {
	twin.Step(seam.Store, site, cell)
	return cell
}

func cas[T any](cell *T) *twin.Exploration { return twin.Step(seam.CAS, "", cell) }

type Bool atomic.Bool

func (x *Bool) Load() bool         { return load((*atomic.Bool)(x)).Load() }
func (x *Bool) Store(v bool)       { store("", (*atomic.Bool)(x)).Store(v) }
func (x *Bool) Swap(new bool) bool { return store("Swap", (*atomic.Bool)(x)).Swap(new) }
func (x *Bool) CompareAndSwap(old, new bool) bool {
	return cas(x).Swapped((*atomic.Bool)(x).CompareAndSwap(old, new))
}

type Pointer[T any] atomic.Pointer[T]

func (x *Pointer[T]) Load() *T       { return load((*atomic.Pointer[T])(x)).Load() }
func (x *Pointer[T]) Store(v *T)     { store("", (*atomic.Pointer[T])(x)).Store(v) }
func (x *Pointer[T]) Swap(new *T) *T { return store("Swap", (*atomic.Pointer[T])(x)).Swap(new) }
func (x *Pointer[T]) CompareAndSwap(old, new *T) bool {
	return cas(x).Swapped((*atomic.Pointer[T])(x).CompareAndSwap(old, new))
}

func LoadPointer(p *unsafe.Pointer) unsafe.Pointer     { return atomic.LoadPointer(load(p)) }
func StorePointer(p *unsafe.Pointer, v unsafe.Pointer) { atomic.StorePointer(store("", p), v) }
func SwapPointer(p *unsafe.Pointer, new unsafe.Pointer) unsafe.Pointer {
	return atomic.SwapPointer(store("Swap", p), new)
}
func CompareAndSwapPointer(p *unsafe.Pointer, old, new unsafe.Pointer) bool {
	return cas(p).Swapped(atomic.CompareAndSwapPointer(p, old, new))
}
