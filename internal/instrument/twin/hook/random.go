package hook

import (
	"hash/maphash"
	"iter"
	"maps"
	mathrand "math/rand"
	"math/rand/v2"
	"reflect"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// These have a method for each function of their packages that draws a number. Outside
// the scheduler they draw from those packages, and so give the same numbers.
var (
	Rand   = mathrand.New(source{})
	RandV2 = rand.New(sourceV2{})
)

// seeded returns the exploration that has the caller's random numbers, or nil.
func seeded(what string) *twin.Exploration {
	e := twin.Current()
	if e == nil || e.Adopts(3) {
		return e
	}
	e.Unseeded(what + " at " + twin.Caller())
	return nil
}

type source struct{}

func (source) Seed(int64) {}

func (source) Int63() int64 {
	if e := seeded("math/rand"); e != nil {
		return int64(e.Random() >> 1)
	}
	return mathrand.Int63()
}

func (source) Uint64() uint64 {
	if e := seeded("math/rand"); e != nil {
		return e.Random()
	}
	return mathrand.Uint64()
}

type sourceV2 struct{}

func (sourceV2) Uint64() uint64 {
	if e := seeded("math/rand/v2"); e != nil {
		return e.Random()
	}
	return rand.Uint64()
}

// N stands in for [rand.N].
func N[Int ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr](n Int) Int {
	if n <= 0 {
		return rand.N(n)
	}
	return Int(RandV2.Uint64N(uint64(n)))
}

// MakeSeed stands in for [maphash.MakeSeed].
func MakeSeed() maphash.Seed {
	seed := maphash.MakeSeed()
	if e := seeded("maphash.MakeSeed"); e != nil && unsafe.Sizeof(seed) == 8 {
		*(*uint64)(unsafe.Pointer(&seed)) = e.Random() | 1
	}
	return seed
}

// Key passes on a key with pointers in it, as it is stored in a map.
func Key[K any](key K) K {
	if e := twin.Current(); e != nil {
		meet(e, key)
	}
	return key
}

//go:noinline
func meet[K any](e *twin.Exploration, key K) { e.Meet(reflect.ValueOf(&key).Elem()) }

// Entries is a range over a map. The statement ranges over Map. If Ordered is set that is a
// copy, which only counts the rounds, and each round takes its entry from Next.
type Entries[K comparable, V any] struct {
	Map     map[K]V
	Ordered bool
	live    map[K]V
	keys    []K
	values  []V
	order   []int
}

// Range precedes a range over m.
func Range[K comparable, V any](m map[K]V) Entries[K, V] {
	if len(m) == 0 {
		return Entries[K, V]{Map: m}
	}
	e := twin.Modern()
	if e == nil {
		return Entries[K, V]{Map: m}
	}
	r := Entries[K, V]{Map: make(map[K]V, len(m)), Ordered: true, live: m}
	for k, v := range m {
		r.Map[k] = v
		r.keys, r.values = append(r.keys, k), append(r.values, v)
	}
	r.order = e.Shuffled(reflect.ValueOf(r.keys))
	return r
}

// Next returns the next entry, unless that has been deleted. One that has been added
// is never visited, as the language allows.
func (r *Entries[K, V]) Next() (k K, v V, ok bool) {
	i := r.order[0]
	r.order = r.order[1:]
	k = r.keys[i]
	if k != r.keys[i] { // NaN
		return k, r.values[i], len(r.live) > 0
	}
	v, ok = r.live[k]
	return k, v, ok
}

// All stands in for [maps.All].
func All[M ~map[K]V, K comparable, V any](m M) iter.Seq2[K, V] {
	if !Controlled() {
		return maps.All(m)
	}
	return func(yield func(K, V) bool) {
		r := Range(m)
		for k, v := range r.Map {
			ok := true
			if r.Ordered {
				k, v, ok = r.Next()
			}
			if ok && !yield(k, v) {
				return
			}
		}
	}
}

// Keys stands in for [maps.Keys].
func Keys[M ~map[K]V, K comparable, V any](m M) iter.Seq[K] {
	if !Controlled() {
		return maps.Keys(m)
	}
	return func(yield func(K) bool) { All(m)(func(k K, _ V) bool { return yield(k) }) }
}

// Values stands in for [maps.Values].
func Values[M ~map[K]V, K comparable, V any](m M) iter.Seq[V] {
	if !Controlled() {
		return maps.Values(m)
	}
	return func(yield func(V) bool) { All(m)(func(_ K, v V) bool { return yield(v) }) }
}
