package search

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// ErrMemory is the error of a [Budget] whose memory has run out.
var ErrMemory = errors.New("out of memory")

// Unlimited is the Memory of a [Budget] that bounds only time.
const Unlimited = math.MaxInt64

// A Budget bounds the time and memory of the engines that share it.
//
// The states of a model are opaque, so memory is measured and not counted: it
// is the growth of the process's heap since the first measurement.
type Budget struct {
	Context context.Context
	Memory  int64

	spent atomic.Bool
	// What the meters have seen since the last measurement.
	measured atomic.Int64 // when that was, or 0 before a meter's first look
	steps    atomic.Int32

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

// Renew lets another engine try, once the one that spent the memory has let go
// of it. Growth is still measured from where it was.
func (b *Budget) Renew() { b.spent.Store(false) }

// Stop reports whether a long loop should give up at its i-th turn. It looks at
// ctx only now and then, so a loop that calls a model uses a [Meter] instead.
func Stop(ctx context.Context, i int) bool { return i%1024 == 1023 && ctx.Err() != nil }

// Sort is [slices.SortFunc], but leaves s in any order if ctx ends. All items
// then compare equal, and pdqsort gets through equal items in one pass.
func Sort[E any](ctx context.Context, s []E, compare func(a, b E) int) {
	comparisons, stopped := 0, false
	slices.SortFunc(s, func(a, b E) int {
		comparisons++
		stopped = stopped || Stop(ctx, comparisons)
		if stopped {
			return 0
		}
		return compare(a, b)
	})
}

// A Meter is how a loop that calls a model keeps to a budget. It belongs to one
// goroutine.
//
// A step may take a nanosecond or a second, and allocate nothing or megabytes.
// Measuring the heap costs as much as dozens of quick steps. But a step cannot
// fill much memory quickly, so the meter goes by the clock, which it reads at
// every step while they are slow and ever more rarely while they are not.
type Meter struct {
	Budget *Budget

	left, stride int32 // steps until the next look, and between looks
	looked       time.Duration
}

const (
	// In this time a core can fill a megabyte or two.
	measureInterval = 200 * time.Microsecond
	// Steps that turn large all at once go unseen for at most this many.
	longestStride = 16
	// Where the clock stands still, as in testing/synctest, steps have to do.
	measureSteps = 1024
)

var epoch = time.Now()

// Step is called before each step. It returns the same as [Budget.Err].
func (m *Meter) Step() error {
	m.left--
	if m.left < 0 {
		m.look()
	}
	return m.Budget.Err()
}

func (m *Meter) look() {
	b, now := m.Budget, time.Since(epoch)
	m.stride = min(2*m.stride+1, longestStride)
	if now-m.looked > measureInterval/4 {
		m.stride = 0
	}
	m.left = m.stride
	m.looked = now
	if b.measured.CompareAndSwap(0, int64(now)) {
		return // most checks are over before it would pay to measure
	}
	if b.steps.Add(m.stride+1) > measureSteps || now-time.Duration(b.measured.Load()) > measureInterval {
		b.measure()
		b.steps.Store(0)
		b.measured.Store(int64(time.Since(epoch)))
	}
}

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
	if b.Memory == Unlimited {
		return
	}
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
	// Collecting a large heap takes longer than a deadline can wait.
	collected := make(chan struct{})
	go func() {
		runtime.GC()
		close(collected)
	}()
	select {
	case <-collected:
		if b.heap()-b.baseline > live {
			b.spent.Store(true)
		}
	case <-b.Context.Done():
	}
}

func (b *Budget) heap() int64 {
	metrics.Read(b.sample)
	return int64(b.sample[0].Value.Uint64())
}
