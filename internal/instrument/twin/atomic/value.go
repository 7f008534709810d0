package atomic

import (
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Value's first store has several parts, but until the last of them loads see
// nothing and other stores wait. So it is one step, as every later one is.
type Value atomic.Value

func (x *Value) Load() any        { return load((*atomic.Value)(x)).Load() }
func (x *Value) Store(v any)      { store("", (*atomic.Value)(x)).Store(v) }
func (x *Value) Swap(new any) any { return store("Swap", (*atomic.Value)(x)).Swap(new) }

// twoStepVersion is the version of schedules since which CompareAndSwap may take
// two steps.
const twoStepVersion = 2

// The original loads the value and compares it, and then swaps the pointer to
// its box. That fails if an equal value has come in another box meanwhile.
func (x *Value) CompareAndSwap(old, new any) bool {
	v := (*atomic.Value)(x)
	e := twin.Current()
	if e == nil || !boxed(old) || !e.Adopts(twoStepVersion) {
		return cas(x).Swapped(v.CompareAndSwap(old, new))
	}
	twin.Step(seam.Load, "CompareAndSwap", x)
	seen := v.Load()
	if reflect.TypeOf(new) != reflect.TypeOf(seen) || seen != old {
		return v.CompareAndSwap(old, new) // which fails, or panics
	}
	return cas(x).Swapped(box(v.Load()) == box(seen) && v.CompareAndSwap(old, new))
}

// boxed reports whether a value that equals v may lie in another box. If not, a
// comparison of the boxes says it all, and one step is as good as two.
func boxed(v any) bool { return v != nil && reflect.TypeOf(v).Kind() != reflect.Pointer }

// box returns the second word of an interface.
func box(v any) unsafe.Pointer { return (*[2]unsafe.Pointer)(unsafe.Pointer(&v))[1] }
