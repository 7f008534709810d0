// Package timeline reduces the stamps of a history to small integers with the
// same real-time order, so that the engines can sort by counting.
package timeline

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"
)

// Never is the return of a pending operation.
const Never = math.MaxInt32

// A Span is the closed interval of instants in which an operation ran.
type Span struct{ Call, Return int32 }

// Pending reports whether the operation never returned.
func (s Span) Pending() bool { return s.Return == Never }

// A Timeline holds the operations of a history in time.
type Timeline struct {
	Spans    []Span
	ByCall   []int32 // every operation
	ByReturn []int32 // those that returned
	End      int32   // later than every instant
}

// large is the size from which sorting by radix, and on two cores, pays.
const large = 2048

// New returns the timeline of n operations. If ctx ends before they are sorted
// it may return the zero Timeline.
func New(ctx context.Context, n int, stamps func(op int) (call, ret int64, pending bool)) Timeline {
	all := make([]int64, 2*n)
	ops := make([]int32, 2*n)
	t := Timeline{Spans: make([]Span, n), ByCall: ops[:n:n], ByReturn: ops[n:n]}
	calls, returns := all[:n], all[n:n]
	for i := range n {
		if i%large == large-1 && ctx.Err() != nil {
			return Timeline{}
		}
		call, ret, pending := stamps(i)
		calls[i], t.ByCall[i], t.Spans[i].Return = call, int32(i), Never
		if !pending {
			returns, t.ByReturn = append(returns, ret), append(t.ByReturn, int32(i))
		}
	}
	if n < large {
		sortBy(ctx, calls, t.ByCall)
		sortBy(ctx, returns, t.ByReturn)
	} else if sortBoth(ctx, calls, t.ByCall, returns, t.ByReturn); ctx.Err() != nil {
		return Timeline{}
	}
	// A run of calls and the run of returns after it overlap: they are one instant.
	r := 0
	for c, op := range t.ByCall {
		first := r
		for ; r < len(returns) && returns[r] < calls[c]; r++ {
			t.Spans[t.ByReturn[r]].Return = t.End
		}
		if r > first {
			t.End++
		}
		t.Spans[op].Call = t.End
	}
	for _, op := range t.ByReturn[r:] {
		t.Spans[op].Return = t.End
	}
	t.End++
	return t
}

// Only returns the timeline of the given operations, numbered by position.
func (t *Timeline) Only(ctx context.Context, ops []int32) Timeline {
	return New(ctx, len(ops), func(i int) (int64, int64, bool) {
		s := t.Spans[ops[i]]
		return int64(s.Call), int64(s.Return), s.Pending()
	})
}

func sortBoth(ctx context.Context, calls []int64, byCall []int32, returns []int64, byReturn []int32) {
	var wg sync.WaitGroup
	wg.Go(func() { sortBy(ctx, calls, byCall) })
	sortBy(ctx, returns, byReturn)
	wg.Wait()
}

// sortBy sorts stamps, and ops along with them. Ops must be increasing.
func sortBy(ctx context.Context, stamps []int64, ops []int32) {
	if slices.IsSorted(stamps) {
		return
	}
	least := slices.Min(stamps)
	low, high := bits.Len32(uint32(ops[len(ops)-1])), bits.Len64(uint64(slices.Max(stamps)-least))
	if low+high > 63 {
		sortWide(ctx, stamps, ops)
		return
	}
	for i, op := range ops {
		stamps[i] = (stamps[i]-least)<<low | int64(op)
	}
	keys := stamps
	if len(keys) < large {
		slices.Sort(keys)
	} else {
		keys = radixSort(ctx, keys, low, low+high)
	}
	for i, key := range keys {
		stamps[i], ops[i] = key>>low+least, int32(key&(1<<low-1))
	}
}

// sortWide is sortBy for stamps that leave no room in a word for an operation.
// It sorts their positions by the low half, and then stably by the high half.
func sortWide(ctx context.Context, stamps []int64, ops []int32) {
	const position = 31 // bits
	least, keys := slices.Min(stamps), make([]int64, len(stamps))
	for i := range keys {
		keys[i] = int64(i)
	}
	for _, shift := range []int{0, 32} {
		for i, key := range keys {
			at := key & (1<<position - 1)
			keys[i] = int64(uint32((stamps[at]-least)>>shift))<<position | at
		}
		if len(keys) < large {
			slices.SortStableFunc(keys, func(a, b int64) int { return cmp.Compare(a>>position, b>>position) })
		} else {
			keys = radixSort(ctx, keys, position, position+32)
		}
	}
	before := slices.Clone(ops)
	for i, key := range keys {
		at := key & (1<<position - 1)
		keys[i], ops[i] = stamps[at], before[at]
	}
	copy(stamps, keys)
}

// radixSort sorts keys by the bits in [low, high), in place or into a new slice.
func radixSort(ctx context.Context, keys []int64, low, high int) []int64 {
	const width = 11
	spare := make([]int64, len(keys))
	for shift := low; shift < high && ctx.Err() == nil; shift += width {
		var at [1 << width]int32
		for _, key := range keys {
			at[key>>shift&(1<<width-1)]++
		}
		starts(at[:])
		for _, key := range keys {
			digit := key >> shift & (1<<width - 1)
			spare[at[digit]] = key
			at[digit]++
		}
		keys, spare = spare, keys
	}
	return keys
}

// starts turns the sizes of buckets into their offsets.
func starts(counts []int32) {
	var sum int32
	for i, n := range counts {
		counts[i], sum = sum, sum+n
	}
}

// Group sorts items stably by a key in [0, keys). Those with key k end up in
// sorted[at[k]:at[k+1]].
func Group(items []int32, keys int, key func(item int32) int32) (sorted, at []int32) {
	sorted, at = make([]int32, len(items)), make([]int32, keys+1)
	for _, item := range items {
		at[key(item)+1]++
	}
	starts(at)
	for _, item := range items {
		k := key(item) + 1
		sorted[at[k]] = item
		at[k]++
	}
	return sorted, at
}

// A Schedule builds an order by giving operations instants. Those with one
// instant keep the order in which they were put.
type Schedule struct {
	timeline *Timeline
	ops      []int32
	instant  []int32
}

// Schedule returns an empty schedule.
func (t *Timeline) Schedule() *Schedule {
	return &Schedule{t, make([]int32, 0, len(t.Spans)), make([]int32, len(t.Spans))}
}

// Put schedules op at an instant no later than End.
func (s *Schedule) Put(op, instant int32) { s.ops, s.instant[op] = append(s.ops, op), instant }

// Chain schedules ops one after another, each as early as it can be.
func (s *Schedule) Chain(ops []int32) {
	var now int32
	for _, op := range ops {
		now = max(now, s.timeline.Spans[op].Call)
		s.Put(op, now)
	}
}

// Order returns the operations by instant.
func (s *Schedule) Order() []int32 {
	order, _ := Group(s.ops, int(s.timeline.End)+1, func(op int32) int32 { return s.instant[op] })
	return order
}
