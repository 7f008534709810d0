// Package lazyset provides ordered sets whose lookups take no lock: a lazy list
// for tens of keys, and a lazy skip list for more.
package lazyset

import "cmp"

// A Set is a sorted linked list of keys, so each operation takes time linear in
// its size. Pick it over a mutex and a map for a small set that is mostly read
// and must never make a reader wait; for a large one pick [SkipSet]. Keys are
// ordered as by [cmp.Compare]: all NaNs are one key, the least. The zero value
// is an empty set that records nothing. A Set must not be copied after first use.
//
// The algorithm is the lazy set of P. O'Hearn, N. Rinetzky, M. Vechev, E. Yahav
// and G. Yorsh, "Verifying Linearizability with Hindsight", PODC 2010. The set
// is the keys reachable from the head.
//
// Contains takes no lock, writes nothing and never retries; it is wait-free
// over a bounded range of keys, as is All. Len is wait-free. Add and Remove are
// deadlock-free.
//
// A successful Add takes effect when it links its node, and a successful Remove
// when it unlinks one. Other calls have no fixed point: every link that a
// traversal follows was reachable at some instant of the call, perhaps during a
// step of another goroutine. Len and All are exact at rest and weakly
// consistent otherwise.
//
// In the terms of the Go memory model, a successful Add or Remove synchronizes
// before any call that observes its effect.
//
// A successful Add allocates one node. Nothing else allocates.
type Set[K cmp.Ordered] struct {
	list[K, natural[K]]
}

// A FuncSet is a [Set] whose keys are ordered by a function. Its zero value
// is not usable: make one with [NewFunc], and do not copy it.
type FuncSet[K any] struct {
	list[K, custom[K]]
}

// NewFunc returns an empty set ordered by compare, which must be a strict weak
// ordering as for [slices.SortFunc]. Keys that compare as 0 are one key. It is
// never called with a lock held.
func NewFunc[K any](compare func(a, b K) int) *FuncSet[K] {
	s := new(FuncSet[K])
	s.order = newCustom(compare)
	return s
}

// A SkipSet is a [Set] with an index of express lanes over the list, which
// makes operations take expected logarithmic time. Pick it over a mutex and a
// map when readers must not wait or keys are needed in order. The zero value is
// an empty set that records nothing. A SkipSet must not be copied after first use.
//
// The algorithm is from M. Herlihy, Y. Lev, V. Luchangco and N. Shavit, "A
// Simple Optimistic Skiplist Algorithm", SIROCCO 2007, except that the set is
// the keys reachable in the bottom list, so lookups read no flags.
//
// Progress, linearization points, synchronization and allocation are those of
// [Set]; the points are the writes to the bottom list. Min is wait-free, and takes
// effect at its one load. Max is like Contains, and From and Range are like All.
type SkipSet[K cmp.Ordered] struct {
	skipList[K, natural[K]]
}

// A FuncSkipSet is a [SkipSet] whose keys are ordered by a function. Its zero
// value is not usable: make one with [NewSkipFunc], and do not copy it.
type FuncSkipSet[K any] struct {
	skipList[K, custom[K]]
}

// NewSkipFunc is [NewFunc] for a skip list.
func NewSkipFunc[K any](compare func(a, b K) int) *FuncSkipSet[K] {
	s := new(FuncSkipSet[K])
	s.order = newCustom(compare)
	return s
}

// The compiler inlines history's hooks into a program that does not import
// history only if this package has inlined them itself, which takes an instance.
var (
	_ Set[int]
	_ SkipSet[int]
)
