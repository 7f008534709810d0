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

// Stop reports whether a long loop should give up at its i-th turn. It looks at
// ctx only now and then.
func Stop(ctx context.Context, i int) bool { return i%1024 == 1023 && ctx.Err() != nil }

// Reserve is called before allocating n items of the given size. It spends the
// budget if they would not fit, and returns the same as Err.
func (b *Budget) Reserve(n, size int) error {
	const negligible = 1 << 16 // less than it costs to measure
	if bytes := int64(n) * int64(size); bytes > b.Memory {
		b.spent.Store(true)
	} else if bytes > negligible {
		b.limit(b.Memory-bytes, b.Memory-bytes)
	}
	return b.Err()
}

// measure spends the budget if the heap has grown too far. A search goes on
// after a collection only if that freed enough to be worth repeating.
func (b *Budget) measure() { b.limit(b.Memory-b.Memory/8, b.Memory-b.Memory/3) }

// limit collects the garbage if the heap has grown by more than all, and spends
// the budget if it has then still grown by more than live.
func (b *Budget) limit(all, live int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.sample == nil {
		b.sample = []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		b.baseline = b.heap()
	}
	heap := b.heap()
	b.baseline = min(b.baseline, heap)
	if b.Err() != nil || heap-b.baseline <= all {
		return
	}
	if runtime.GC(); b.heap()-b.baseline > live {
		b.spent.Store(true)
	}
}

func (b *Budget) heap() int64 {
	metrics.Read(b.sample)
	return int64(b.sample[0].Value.Uint64())
}
