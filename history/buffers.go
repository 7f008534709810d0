package history

import (
	"hash/maphash"
	"unsafe"

	"github.com/linpoint/linpoint/internal/check/live"
	"github.com/linpoint/linpoint/internal/same"
)

// buffers lets a watcher notice that the program has changed a slice in a recorded
// value. A violation that rests on such values may be none.
type buffers[I, O any] struct {
	ofInput  func(*I, func([]byte)) // nil if there are none
	ofOutput func(*O, func([]byte))
	// summed says that their contents are hashed as they are recorded. Those of a
	// container are not: it is followed by identity, and so need never be read.
	summed bool
}

func newBuffers[I, O any](container bool) buffers[I, O] {
	b := buffers[I, O]{ofInput: same.Buffers[I](), ofOutput: same.Buffers[O]()}
	b.summed = !container && (b.ofInput != nil || b.ofOutput != nil)
	return b
}

func (b *buffers[I, O]) sumOfInput(in *I) uint64 {
	if !b.summed {
		return 0
	}
	return sumOf(b.ofInput, in)
}

func (b *buffers[I, O]) sumOfOutput(out *O) uint64 {
	if !b.summed {
		return 0
	}
	return 3 * sumOf(b.ofOutput, out)
}

func sumOf[T any](each func(*T, func([]byte)), v *T) (sum uint64) {
	if each != nil {
		each(v, func(memory []byte) { sum = 5*sum + maphash.Bytes(fingerprintSeed, memory) })
	}
	return sum
}

// changed reports whether the buffers of op, which has returned, are not as they were recorded.
func (b *buffers[I, O]) changed(op *live.Op[I, O]) bool {
	return b.summed && op.Sum != 0 && op.Sum != b.sumOfInput(&op.In)+b.sumOfOutput(&op.Out)
}

// unreliable reports whether the buffers of ops may have changed since they were recorded.
// For a container that matters only if it hands out copies, and not what it was given.
func (b *buffers[I, O]) unreliable(ops []live.Op[I, O]) bool {
	if b.summed || b.ofInput == nil || b.ofOutput == nil {
		for i := range ops {
			if b.changed(&ops[i]) {
				return true
			}
		}
		return false
	}
	given := map[*byte]bool{}
	for i := range ops {
		b.ofInput(&ops[i].In, func(memory []byte) { given[unsafe.SliceData(memory)] = true })
	}
	copied, kept := false, false
	for i := range ops {
		b.ofOutput(&ops[i].Out, func(memory []byte) {
			kept = kept || given[unsafe.SliceData(memory)]
			copied = true
		})
	}
	return copied && !kept
}
