// Package same compares and hashes values of any type. In every comparison a
// value equals its copy, also if it holds NaN, and a func equals only itself.
//
// It imports nothing of this module.
package same

import (
	"hash/maphash"
	"reflect"
	"unsafe"
)

// A Relation is an equivalence on T with a hash that agrees with it.
type Relation[T any] struct {
	Equal func(a, b T) bool
	Hash  func(v T) uint64
}

var seed = maphash.MakeSeed()

// A reach says how far a comparison looks behind references.
type reach uint8

const (
	nowhere    reach = iota // all references are compared by identity
	containers              // slices and maps are compared by contents
	everywhere              // pointers are followed too
)

// Deep returns the relation that follows pointers.
func Deep[T any]() Relation[T] { return relation[T](everywhere) }

// Element returns the relation for the values in a container: pointers are
// equal if they are identical, slices and maps also if their contents are.
func Element[T any]() Relation[T] { return relation[T](containers) }

// Identical returns the relation of values that no code can tell apart: two
// buffers differ whatever they hold, and so do 0 and -0. It is the one to use
// where nobody has said what the values mean.
func Identical[T any]() Relation[T] { return relation[T](nowhere) }

// Flat reports whether all the relations on T are the same.
func Flat[T any]() bool { return plain(reflect.TypeFor[T](), everywhere) }

func relation[T any](r reach) Relation[T] {
	t := reflect.TypeFor[T]()
	switch {
	case t.Kind() == reflect.String:
		return as[T, string]()
	case t.Size() == 8 && t.Align() == int(unsafe.Alignof(uint64(0))) && integer(t):
		return Relation[T]{
			Equal: func(a, b T) bool { return view[uint64](&a) == view[uint64](&b) },
			// Neighbouring integers stay neighbours, and share a cache line in a table.
			Hash: func(v T) uint64 { return Mix(view[uint64](&v)>>3)<<3 | view[uint64](&v)&7 },
		}
	case plain(t, r):
		return Relation[T]{
			Equal: func(a, b T) bool { return any(a) == any(b) },
			Hash:  func(v T) uint64 { return maphash.Comparable(seed, any(v)) },
		}
	}
	return Relation[T]{
		Equal: func(a, b T) bool {
			w := walk{reach: r}
			return w.equal(reflect.ValueOf(&a).Elem(), reflect.ValueOf(&b).Elem(), 0)
		},
		Hash: func(v T) uint64 { return hash(reflect.ValueOf(&v).Elem(), r, hashDepth) },
	}
}

// as returns the relation of U for a T that has U's representation.
func as[T any, U comparable]() Relation[T] {
	return Relation[T]{
		Equal: func(a, b T) bool { return view[U](&a) == view[U](&b) },
		Hash:  func(v T) uint64 { return maphash.Comparable(seed, view[U](&v)) },
	}
}

func view[U, T any](p *T) U { return *(*U)(unsafe.Pointer(p)) }

func integer(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uintptr }

// plain reports whether == is the right comparison for t.
func plain(t reflect.Type, r reach) bool {
	switch t.Kind() {
	case reflect.Bool, reflect.String, reflect.Chan, reflect.UnsafePointer:
		return true
	case reflect.Pointer:
		return r != everywhere
	case reflect.Array:
		return plain(t.Elem(), r)
	case reflect.Struct:
		for i := range t.NumField() {
			if !plain(t.Field(i).Type, r) {
				return false
			}
		}
		return true
	}
	return integer(t)
}

// Mix spreads the bits of x. It is the finalizer of SplitMix64.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
