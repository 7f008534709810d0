package lazyset

import (
	"math/bits"
	"math/rand/v2"
	"sync"
	"unsafe"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

const (
	// One node in 1<<sparsity rises a level.
	sparsity = 2
	// maxHeight keeps searches logarithmic up to 1<<(sparsity*maxHeight) keys.
	maxHeight = 16
)

// A tower is a node of the skip list. Its links, one for each level, follow it
// in the same allocation, so that a key and its links share a cache line.
//
// Keys ascend along every link, also from a tower that has been removed. A
// tower that is on one level is on all levels below: it is linked from the
// bottom up and unlinked from the top down.
type tower[K any] struct {
	_      [0]uintptr // aligns the end of the struct for the links
	mu     sync.Mutex // held to write the links, which never change once marked
	marked bool       // guarded by mu
	height uint8
	key    K
}

// withLinks is the layout of a tower; L is an array of links.
type withLinks[K, L any] struct {
	tower[K]
	_ L
}

// next returns the link on a level below the tower's height.
func (t *tower[K]) next(level int) *atomic.Pointer[tower[K]] {
	return (*atomic.Pointer[tower[K]])(unsafe.Add(unsafe.Pointer(t), unsafe.Sizeof(*t)+uintptr(level)*unsafe.Sizeof(t)))
}

// newTower returns an unlinked tower. For one-word keys the sizes fill the
// allocator's classes of 32, 48, 64 and 160 bytes.
func newTower[K any](k K, height int) (t *tower[K]) {
	switch {
	case height <= 1:
		t = &new(withLinks[K, [1]atomic.Pointer[tower[K]]]).tower
	case height <= 3:
		t = &new(withLinks[K, [3]atomic.Pointer[tower[K]]]).tower
	case height <= 5:
		t = &new(withLinks[K, [5]atomic.Pointer[tower[K]]]).tower
	default:
		t = &new(withLinks[K, [maxHeight]atomic.Pointer[tower[K]]]).tower
	}
	t.key = k
	t.height = uint8(height)
	return t
}

// randomHeight draws from a geometric distribution. The scheduler tries every
// choice, so it is offered only the heights that differ in kind: no upper level,
// one, and a level that has others both above and below.
func randomHeight(op *history.Op) int {
	if op.Controlled() {
		return 1 + op.Choose(3)
	}
	return min(1+bits.TrailingZeros64(rand.Uint64())/sparsity, maxHeight)
}
