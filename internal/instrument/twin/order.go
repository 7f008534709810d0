package twin

import (
	"cmp"
	"reflect"
	"slices"
	"unsafe"
)

// Addresses differ from run to run, so keys that hold pointers are ordered by when the
// run first met each: as a channel was made, or as a key was stored.

// Rank returns the number of p in that order, from 1.
func (e *Exploration) Rank(p unsafe.Pointer) int {
	if e.ranks[p] == 0 {
		e.ranks[p] = len(e.ranks) + 1
	}
	return e.ranks[p]
}

// Meet ranks the pointers in a map's key.
func (e *Exploration) Meet(key reflect.Value) {
	switch key.Kind() {
	case reflect.Pointer, reflect.Chan, reflect.UnsafePointer:
		e.Rank(key.UnsafePointer())
	case reflect.Interface:
		e.Meet(key.Elem())
	case reflect.Struct:
		for i := range key.NumField() {
			e.Meet(key.Field(i))
		}
	case reflect.Array:
		for i := range key.Len() {
			e.Meet(key.Index(i))
		}
	}
}

// Shuffled returns the indexes of keys, a slice, in an order that depends only on their
// values and the run's random numbers.
func (e *Exploration) Shuffled(keys reflect.Value) []int {
	order := make([]int, keys.Len())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return e.compare(keys.Index(i), keys.Index(j)) })
	for i := len(order) - 1; i > 0; i-- {
		j := e.Random() % uint64(i+1)
		order[i], order[j] = order[j], order[i]
	}
	return order
}

// compare orders two keys of one type.
func (e *Exploration) compare(a, b reflect.Value) (c int) {
	switch {
	case a.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	case a.CanFloat():
		return cmp.Compare(a.Float(), b.Float())
	case a.CanComplex():
		return cmp.Or(cmp.Compare(real(a.Complex()), real(b.Complex())), cmp.Compare(imag(a.Complex()), imag(b.Complex())))
	}
	switch a.Kind() {
	case reflect.String:
		return cmp.Compare(a.String(), b.String())
	case reflect.Bool:
		return compareBools(a.Bool(), b.Bool())
	case reflect.Interface:
		if a.IsNil() || b.IsNil() {
			return compareBools(b.IsNil(), a.IsNil())
		}
		if a.Elem().Type() != b.Elem().Type() {
			return cmp.Compare(a.Elem().Type().String(), b.Elem().Type().String())
		}
		return e.compare(a.Elem(), b.Elem())
	case reflect.Struct:
		for i := 0; i < a.NumField() && c == 0; i++ {
			c = e.compare(a.Field(i), b.Field(i))
		}
		return c
	case reflect.Array:
		for i := 0; i < a.Len() && c == 0; i++ {
			c = e.compare(a.Index(i), b.Index(i))
		}
		return c
	}
	// A pointer that was never met is older than the run, and so keeps its address.
	return cmp.Or(cmp.Compare(e.ranks[a.UnsafePointer()], e.ranks[b.UnsafePointer()]), cmp.Compare(a.Pointer(), b.Pointer()))
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}
