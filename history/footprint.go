package history

import (
	"hash/maphash"
	"unsafe"

	"github.com/linpoint/linpoint/internal/check/ownership"
)

// A Footprint is something that has one owner at a time: a range of memory, or
// of abstract ids. Two footprints conflict if their ranges overlap. The zero
// value is empty, and conflicts with nothing.
//
// A log keeps the memory of each footprint that it records reachable, so no
// address stands for two things in one history.
type Footprint struct {
	// Start is the first address or id, and Size the number of bytes or ids.
	Start, Size uint64
	// Fingerprint, unless it is zero, stands for the contents. A range that
	// enters an object with a fingerprint must not leave it with another.
	Fingerprint uint64
	// Abstract marks ids, which never conflict with addresses.
	Abstract bool

	// These are cleared when the footprint is recorded.
	hashed bool
	memory unsafe.Pointer
	length uintptr // of memory; a caller can change Size
}

// Pointer returns the footprint of *p, which is empty if p is nil or T has no size.
func Pointer[T any](p *T) Footprint {
	if p == nil {
		return Footprint{}
	}
	return Slice(unsafe.Slice(p, 1))
}

// Slice returns the footprint of the elements of s, up to its length. If the
// owner of s may append to it, give s[:cap(s)].
func Slice[E any](s []E) Footprint {
	size := uintptr(len(s)) * unsafe.Sizeof(*new(E))
	if size == 0 {
		return Footprint{}
	}
	memory := unsafe.Pointer(unsafe.SliceData(s))
	return Footprint{Start: uint64(uintptr(memory)), Size: uint64(size), memory: memory, length: size}
}

// ID returns the footprint of something that is not memory, such as a file
// descriptor or a slot.
func ID(id uint64) Footprint { return Footprint{Start: id, Size: 1, Abstract: true} }

// Fingerprinted returns f, marked so that recording a transfer of it sets its
// Fingerprint to a hash of its bytes. They are read only then, by the goroutine
// that owns them, and pointers among them are not followed. It has no effect
// unless f came from [Pointer] or [Slice].
func (f Footprint) Fingerprinted() Footprint {
	f.hashed = f.memory != nil
	return f
}

// String returns the range, as in "0xc000012000+64" or "id 7".
func (f Footprint) String() string { return f.recorded().String() }

func (f Footprint) recorded() ownership.Footprint {
	return ownership.Footprint{Start: f.Start, Size: f.Size, Fingerprint: f.Fingerprint, Abstract: f.Abstract}
}

// extent returns the range of f alone.
func (f Footprint) extent() Footprint {
	return Footprint{Start: f.Start, Size: f.Size, Abstract: f.Abstract}
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprint reads the memory of f, if it was asked to.
func (f Footprint) fingerprint() uint64 {
	if !f.hashed {
		return f.Fingerprint
	}
	return max(1, maphash.Bytes(fingerprintSeed, unsafe.Slice((*byte)(f.memory), f.length)))
}
