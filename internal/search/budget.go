package search

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

// ErrMemory is the error of a [Budget] whose memory has run out.
var ErrMemory = errors.New("out of memory")

// A Budget bounds the time and memory of the searches that share it.
//
// The states of a model are opaque, so memory is measured and not counted: it
// is the growth of the process's heap since the first measurement.
type Budget struct {
	Context context.Context
	Memory  int64

	spent    atomic.Bool
	mu       sync.Mutex
	baseline int64
	sample   []metrics.Sample
}

// Err returns why work must stop, or nil. It is cheap.
func (b *Budget) Err() error {
	if b.spent.Load() {
		return ErrMemory
	}
	return b.Context.Err()
}

// measure looks at the heap, and spends the budget if it has grown too far.
func (b *Budget) measure() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sample == nil {
		b.sample = []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		b.baseline = b.heap()
	}
	heap := b.heap()
	b.baseline = min(b.baseline, heap)
	if b.spent.Load() || heap-b.baseline <= b.Memory-b.Memory/8 {
		return
	}
	// Some of it is garbage. Go on only if that frees enough to be worth repeating.
	runtime.GC()
	b.spent.Store(b.heap()-b.baseline > b.Memory-b.Memory/3)
}

func (b *Budget) heap() int64 {
	metrics.Read(b.sample)
	return int64(b.sample[0].Value.Uint64())
}
