package same

import (
	"cmp"
	"iter"
	"reflect"
	"slices"
	"unsafe"
)

// SelfContained returns a test for values that refer to no memory. Only such a
// value means the same whenever it is looked at, and whoever compares it.
func SelfContained[T any]() func(T) bool {
	if !refers(reflect.TypeFor[T]()) {
		return func(T) bool { return true }
	}
	return func(v T) bool {
		var o overlay
		o.given(v)
		return !o.refers
	}
}

// Substitutable reports whether b can stand for a in code that changes them in
// place, or compares references. They must be deeply equal, their parts must share
// memory in the same way, and any memory that is reached from the given values
// must be the same in both, and not merely hold the same.
func Substitutable[T, G any](a, b T, given iter.Seq[G]) bool {
	if !Deep[T]().Equal(a, b) {
		return false
	}
	var o overlay
	o.pair(reflect.ValueOf(&a).Elem(), reflect.ValueOf(&b).Elem(), 0)
	if len(o.regions) > 0 && refers(reflect.TypeFor[G]()) {
		for g := range given {
			o.given(g)
		}
	}
	return o.consistent()
}

// Differ reports whether two functions make different values. What first allocates
// anew at each call counts by its contents, and what it reuses by its identity.
func Differ[T any](first, second func() T) bool {
	values := []T{first(), first(), second()}
	equal := Deep[T]().Equal
	if !equal(values[0], values[2]) || !equal(values[0], values[1]) {
		return true
	}
	var o overlay
	list := reflect.ValueOf(values)
	o.pair(list.Index(0), list.Index(1), 0)
	o.regions = slices.DeleteFunc(o.regions, func(r region) bool { return r.a != r.b })
	clear(o.visited)
	o.pair(list.Index(0), list.Index(2), 0)
	return !o.consistent()
}

// An overlay lays the memory of one value over that of an equal one.
type overlay struct {
	regions []region
	visited map[visit]bool
	refers  bool // whether it met a reference that is not nil
}

// A region is a piece of memory in the one value, and its place in the other.
type region struct {
	a, b unsafe.Pointer
	size uintptr
}

// givenDepth is how many references are followed into a given value, which may
// lead on to all of a program's memory.
const givenDepth = 4

// given lays v over itself.
func (o *overlay) given(v any) {
	value := reflect.ValueOf(&v).Elem()
	o.pair(value, value, givenDepth)
}

// pair walks two equal values. It follows up to shared references that they have
// in common, and all others.
func (o *overlay) pair(a, b reflect.Value, shared int) {
	if !refers(a.Type()) {
		return
	}
	switch a.Kind() {
	case reflect.Interface:
		if !a.IsNil() {
			o.pair(addressable(open(a).Elem()), addressable(open(b).Elem()), shared)
		}
	case reflect.Struct:
		for i := range a.NumField() {
			o.pair(a.Field(i), b.Field(i), shared)
		}
	case reflect.Array:
		o.elements(a, b, shared)
	default:
		o.follow(a, b, shared)
	}
}

// follow notes the memory behind two references, and walks it.
func (o *overlay) follow(a, b reflect.Value, shared int) {
	if a.IsNil() {
		return
	}
	o.refers = true
	r := region{a.UnsafePointer(), b.UnsafePointer(), 1}
	switch a.Kind() {
	case reflect.Pointer:
		r.size = a.Type().Elem().Size()
	case reflect.Slice:
		r.size = uintptr(a.Len()) * a.Type().Elem().Size()
	}
	v := visit{r.a, r.b, int(r.size), a.Type()}
	if r.size == 0 || o.visited[v] {
		return
	}
	if o.visited == nil {
		o.visited = map[visit]bool{}
	}
	o.visited[v] = true
	o.regions = append(o.regions, r)
	if r.a == r.b {
		if shared == 0 {
			return
		}
		shared--
	}
	switch a.Kind() {
	case reflect.Pointer:
		o.pair(a.Elem(), b.Elem(), shared)
	case reflect.Slice:
		o.elements(a, b, shared)
	case reflect.Map:
		o.entries(open(a), open(b), shared)
	}
}

func (o *overlay) elements(a, b reflect.Value, shared int) {
	if refers(a.Type().Elem()) {
		for i := range a.Len() {
			o.pair(a.Index(i), b.Index(i), shared)
		}
	}
}

func (o *overlay) entries(a, b reflect.Value, shared int) {
	if !refers(a.Type().Elem()) {
		return
	}
	for key, x := range a.Seq2() {
		if y := b.MapIndex(key); y.IsValid() { // or else the key holds NaN, and no lookup finds it
			o.pair(addressable(x), addressable(y), shared)
		}
	}
}

// consistent reports whether regions that overlap in either value overlap alike in
// the other. It spoils the overlay.
func (o *overlay) consistent() bool {
	for range 2 {
		slices.SortFunc(o.regions, func(r, s region) int { return cmp.Compare(uintptr(r.a), uintptr(s.a)) })
		var end, shift uintptr
		for i, r := range o.regions {
			a, b := uintptr(r.a), uintptr(r.b)
			if a < end && b-a != shift {
				return false
			}
			end = max(end, a+r.size)
			shift = b - a
			o.regions[i] = region{r.b, r.a, r.size}
		}
	}
	return true
}

// refers reports whether a value of type t can refer to memory that may change.
func refers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface, reflect.Chan, reflect.Func, reflect.UnsafePointer:
		return true
	case reflect.Array:
		return refers(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			if refers(t.Field(i).Type) {
				return true
			}
		}
	}
	return false
}
