package bench

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/linpoint/linpoint/internal/pad"
)

// A Bag is a stack, a queue or a heap.
type Bag struct {
	Put func(int)
	// Take reports whether it removed a value.
	Take func() bool
	// Wait, if set, sleeps until it has removed at least one value and at most
	// most, and returns their number.
	Wait func(most int) int
	// Report, if set, adds metrics of the implementation's own.
	Report func(*testing.B)
}

// A Set is a set.
type Set interface {
	Add(int) bool
	Remove(int) bool
	Contains(int) bool
}

// An Impl names a way to make a T.
type Impl[T any] struct {
	Name string
	New  func() T
}

// each runs body for every amount of work, number of goroutines and implementation.
func each[T any](b *testing.B, impls []Impl[T], least int, body func(b *testing.B, object T, goroutines int, l load)) {
	for _, work := range []uint32{0, 200, 2000} {
		for _, goroutines := range []int{1, 2, 8, 64, 1000} {
			for _, impl := range impls {
				if goroutines >= least {
					b.Run(fmt.Sprintf("work=%d/goroutines=%d/impl=%s", work, goroutines, impl.Name), func(b *testing.B) {
						body(b, impl.New(), goroutines, shortCalls(work))
					})
				}
			}
		}
	}
}

// take insists on a value, where the workload knows that one is coming.
func (bag Bag) take() {
	for !bag.Take() {
		runtime.Gosched()
	}
}

func (bag Bag) report(b *testing.B) {
	if bag.Report != nil {
		bag.Report(b)
	}
}

// Pairs has every goroutine put a value and take one, by turns. An iteration is one call.
func Pairs(b *testing.B, impls []Impl[Bag]) {
	each(b, impls, 1, func(b *testing.B, bag Bag, goroutines int, l load) {
		l.run(b, role{goroutines, func() func(int) {
			return func(i int) {
				if i%2 == 0 {
					bag.Put(i)
				} else {
					bag.take()
				}
			}
		}})
		bag.report(b)
	})
}

// Handoff has half of the goroutines put and half take, yielding while there is
// nothing. An iteration is one value going through.
func Handoff(b *testing.B, impls []Impl[Bag]) {
	each(b, impls, 2, func(b *testing.B, bag Bag, goroutines int, l load) {
		l.run(b,
			role{goroutines / 2, func() func(int) { return bag.Put }},
			role{goroutines / 2, func() func(int) { return func(int) { bag.take() } }})
		bag.report(b)
	})
}

// Waiting is Handoff with consumers that sleep while there is nothing.
func Waiting(b *testing.B, impls []Impl[Bag]) {
	each(b, impls, 2, func(b *testing.B, bag Bag, goroutines int, l load) {
		l.run(b, role{goroutines / 2, func() func(int) { return bag.Put }}, role{goroutines / 2, func() func(int) { return bag.consumer(b) }})
	})
}

// Bursts has one goroutine put 256 values and then take them. An iteration is one
// value going in or out.
func Bursts(b *testing.B, impls []Impl[Bag]) {
	for _, impl := range impls {
		b.Run("impl="+impl.Name, func(b *testing.B) {
			bag := impl.New()
			consume := bag.consumer(b)
			shortCalls(0).run(b, role{1, func() func(int) {
				return func(i int) {
					if i%shortChunk < shortChunk/2 {
						bag.Put(i)
					} else {
						consume(i)
					}
				}
			}})
		})
	}
}

// consumer returns an iteration that uses up one value, and waits for more when it
// holds none. It takes no more than there are iterations left in its chunk.
func (bag Bag) consumer(b *testing.B) func(int) {
	held := new(struct {
		values int
		_      pad.Line
	})
	return func(i int) {
		if held.values == 0 {
			held.values = bag.Wait(min(shortChunk-i%shortChunk, b.N-i))
		}
		held.values--
	}
}

// Parked has a consumer wait for a value that comes late. An iteration is a
// microsecond of waiting, so a cpu-ns/op of 1,000 would be a whole core.
func Parked(b *testing.B, impls []Impl[Bag]) {
	for _, impl := range impls {
		b.Run("impl="+impl.Name, func(b *testing.B) {
			bag := impl.New()
			timed(b, func() {
				time.AfterFunc(time.Duration(b.N)*time.Microsecond, func() { bag.Put(0) })
				bag.Wait(1)
			})
		})
	}
}

// Sets runs random operations on a set that holds about size keys, out of twice
// as many. Updates are half additions and half removals.
func Sets(b *testing.B, size int, impls []Impl[Set]) {
	for _, lookups := range []uint64{90, 10} {
		b.Run(fmt.Sprintf("keys=%d/lookups=%d", size, lookups), func(b *testing.B) {
			each(b, impls, 1, func(b *testing.B, s Set, goroutines int, l load) {
				for _, k := range rand.New(rand.NewPCG(1, 1)).Perm(2 * size)[:size] {
					s.Add(k)
				}
				runtime.GC()
				l.run(b, role{goroutines, func() func(int) {
					return func(i int) { operate(s, i, size, lookups) }
				}})
			})
		})
	}
}

// operate performs the set operation with number i.
func operate(s Set, i, size int, lookups uint64) {
	x := (uint64(i) + 1) * 0x9e3779b97f4a7c15 // SplitMix64, which needs no state
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	k := int(x >> 32 * uint64(2*size) >> 32)
	switch {
	case x>>8&0xffff*100>>16 < lookups:
		s.Contains(k)
	case x>>24&1 == 0:
		s.Add(k)
	default:
		s.Remove(k)
	}
}
