package same

import (
	"bytes"
	"hash/maphash"
	"maps"
	"math"
	"reflect"
	"slices"
	"unsafe"
)

const (
	// hashDepth is how many references a hash follows, which also ends cycles.
	hashDepth = 6
	// cycleDepth is how many references a comparison follows before it starts
	// to remember them.
	cycleDepth = 8
)

// A walk compares two values by reflection.
type walk struct {
	reach   reach
	visited map[visit]bool
}

type visit struct {
	a, b   unsafe.Pointer
	length int
	typ    reflect.Type
}

func (w *walk) equal(a, b reflect.Value, depth int) bool {
	switch a.Kind() {
	case reflect.Float32, reflect.Float64:
		return w.reach.bits(a.Float()) == w.reach.bits(b.Float())
	case reflect.Complex64, reflect.Complex128:
		x, y := a.Complex(), b.Complex()
		return w.reach.bits(real(x)) == w.reach.bits(real(y)) && w.reach.bits(imag(x)) == w.reach.bits(imag(y))
	case reflect.Func:
		return closure(a) == closure(b)
	case reflect.Interface:
		if a.IsNil() || b.IsNil() {
			return a.IsNil() == b.IsNil()
		}
		a, b = open(a).Elem(), open(b).Elem()
		return a.Type() == b.Type() && w.equal(addressable(a), addressable(b), depth)
	case reflect.Struct:
		for i := range a.NumField() {
			if !w.equal(a.Field(i), b.Field(i), depth) {
				return false
			}
		}
		return true
	case reflect.Array:
		return w.elements(a, b, depth)
	case reflect.Pointer:
		if w.reach != everywhere || a.IsNil() || b.IsNil() {
			return a.UnsafePointer() == b.UnsafePointer()
		}
		return w.met(a, b, 0, depth) || w.equal(a.Elem(), b.Elem(), depth+1)
	case reflect.Slice:
		if w.reach == nowhere {
			return a.UnsafePointer() == b.UnsafePointer() && a.Len() == b.Len() && a.Cap() == b.Cap()
		}
		return a.Len() == b.Len() && a.IsNil() == b.IsNil() && (w.met(a, b, a.Len(), depth) || w.elements(a, b, depth+1))
	case reflect.Map:
		if w.reach == nowhere {
			return a.UnsafePointer() == b.UnsafePointer()
		}
		return a.Len() == b.Len() && a.IsNil() == b.IsNil() && (w.met(a, b, 0, depth) || w.entries(open(a), open(b), depth+1))
	}
	return a.Equal(b)
}

// met reports whether two references are identical or already being compared.
func (w *walk) met(a, b reflect.Value, length, depth int) bool {
	v := visit{a.UnsafePointer(), b.UnsafePointer(), length, a.Type()}
	if v.a == v.b || w.visited[v] {
		return true
	}
	if depth >= cycleDepth {
		if w.visited == nil {
			w.visited = map[visit]bool{}
		}
		w.visited[v] = true
	}
	return false
}

func (w *walk) elements(a, b reflect.Value, depth int) bool {
	if isBytes(a) {
		return bytes.Equal(a.Bytes(), b.Bytes())
	}
	for i := range a.Len() {
		if !w.equal(a.Index(i), b.Index(i), depth) {
			return false
		}
	}
	return true
}

// entries compares two maps of one length.
func (w *walk) entries(a, b reflect.Value, depth int) bool {
	var strays []entry
	for key, x := range a.Seq2() {
		y := b.MapIndex(key)
		switch {
		case y.IsValid():
			if !w.equal(addressable(x), addressable(y), depth) {
				return false
			}
		case key.Equal(key):
			return false
		default:
			strays = append(strays, entry{addressable(key), addressable(x)})
		}
	}
	return strays == nil || w.pair(strays, b, depth)
}

// An entry is a key of a map with its value.
type entry struct{ key, value reflect.Value }

func (e entry) hash(r reach, depth int) uint64 {
	return Mix(hash(e.key, containers, depth) + 3*hash(e.value, r, depth))
}

// pair reports whether each stray, an entry whose key holds NaN and so cannot be
// looked up, has an equal of its own in b. Equality is transitive, so any equal
// will do.
func (w *walk) pair(strays []entry, b reflect.Value, depth int) bool {
	unpaired := map[uint64][]entry{}
	for key, y := range b.Seq2() {
		if !key.Equal(key) {
			e := entry{addressable(key), addressable(y)}
			h := e.hash(w.reach, hashDepth)
			unpaired[h] = append(unpaired[h], e)
		}
	}
	for _, stray := range strays {
		h := stray.hash(w.reach, hashDepth)
		at := slices.IndexFunc(unpaired[h], func(e entry) bool {
			// What a trial assumes must not outlast it, since it may fail.
			keys := walk{reach: containers}
			values := walk{w.reach, maps.Clone(w.visited)}
			return keys.equal(stray.key, e.key, depth) && values.equal(stray.value, e.value, depth)
		})
		if at < 0 {
			return false
		}
		unpaired[h][at] = unpaired[h][0]
		unpaired[h] = unpaired[h][1:]
	}
	return true
}

func hash(v reflect.Value, r reach, depth int) (h uint64) {
	if depth == 0 {
		return 0
	}
	if r == nowhere && (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) {
		return Mix(Mix(uint64(uintptr(v.UnsafePointer()))) + uint64(v.Len()))
	}
	switch v.Kind() {
	case reflect.Bool:
		if v.Bool() {
			h = 1
		}
	case reflect.String:
		h = maphash.String(seed, v.String())
	case reflect.Float32, reflect.Float64:
		h = r.bits(v.Float())
	case reflect.Complex64, reflect.Complex128:
		h = Mix(r.bits(real(v.Complex()))) + r.bits(imag(v.Complex()))
	case reflect.Func:
		h = uint64(uintptr(closure(v)))
	case reflect.Interface:
		if !v.IsNil() {
			h = hash(addressable(open(v).Elem()), r, depth)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			h = Mix(h + hash(v.Field(i), r, depth))
		}
	case reflect.Slice, reflect.Array:
		if isBytes(v) {
			return maphash.Bytes(seed, v.Bytes())
		}
		for i := range v.Len() {
			h = Mix(h + hash(v.Index(i), r, depth-1))
		}
	case reflect.Map:
		for key, x := range open(v).Seq2() {
			h += entry{addressable(key), addressable(x)}.hash(r, depth-1)
		}
	case reflect.Pointer, reflect.Chan, reflect.UnsafePointer:
		if r == everywhere && v.Kind() == reflect.Pointer && !v.IsNil() {
			return hash(v.Elem(), r, depth-1)
		}
		h = uint64(uintptr(v.UnsafePointer()))
	default:
		if v.CanInt() {
			return Mix(uint64(v.Int()))
		}
		h = v.Uint()
	}
	return Mix(h)
}

func isBytes(v reflect.Value) bool {
	return v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8
}

// bits gives all NaNs one pattern and both zeros another, unless r asks for identity.
func (r reach) bits(f float64) uint64 {
	switch {
	case r == nowhere:
	case math.IsNaN(f):
		return 1<<64 - 1
	case f == 0:
		return 0
	}
	return math.Float64bits(f)
}

// closure identifies a func. Value.Pointer would give only its code, which all
// closures of one literal share.
func closure(v reflect.Value) unsafe.Pointer { return *(*unsafe.Pointer)(v.Addr().UnsafePointer()) }

// open lifts the restrictions on a value that came from an unexported field.
func open(v reflect.Value) reflect.Value {
	if v.CanInterface() {
		return v
	}
	return reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
}

// addressable copies v, unless it is of a kind for which a walk needs no address.
func addressable(v reflect.Value) reflect.Value {
	switch v.Kind() {
	case reflect.Func, reflect.Struct, reflect.Array:
		c := reflect.New(v.Type()).Elem()
		c.Set(v)
		return c
	}
	return v
}
