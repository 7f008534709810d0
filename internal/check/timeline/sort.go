package timeline

import (
	"cmp"
	"context"
	"math/bits"
	"slices"
	"sync"
)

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
	buffer := make([]int64, len(keys))
	for shift := low; shift < high && ctx.Err() == nil; shift += width {
		var at [1 << width]int32
		for _, key := range keys {
			at[key>>shift&(1<<width-1)]++
		}
		starts(at[:])
		for _, key := range keys {
			digit := key >> shift & (1<<width - 1)
			buffer[at[digit]] = key
			at[digit]++
		}
		keys, buffer = buffer, keys
	}
	return keys
}

// starts turns the sizes of buckets into their offsets.
func starts(counts []int32) {
	var sum int32
	for i, n := range counts {
		counts[i] = sum
		sum += n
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
