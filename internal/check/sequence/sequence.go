// Package sequence is an immutable stack or queue whose steps take amortized
// constant time, and which holds on to no value that was removed; and a deque that
// changes in place.
package sequence

import (
	"slices"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/same"
)

// A list is an immutable linked list; nil is the empty one.
type list[T any] struct {
	value T
	next  *list[T]
	size  int
	// sum caches the hash, or is 0. It is left until a search asks, so that a
	// replay neither pays for it nor reads values that the program still uses.
	sum atomic.Uint64
}

func (l *list[T]) len() int {
	if l == nil {
		return 0
	}
	return l.size
}

func (l *list[T]) with(v T) *list[T] { return &list[T]{value: v, next: l, size: l.len() + 1} }

func (l *list[T]) reversed() (r *list[T]) {
	for ; l != nil; l = l.next {
		r = r.with(l.value)
	}
	return r
}

// equal compares two lists of one length.
func (l *list[T]) equal(m *list[T], equal func(a, b T) bool) bool {
	for ; l != m; l, m = l.next, m.next {
		if !equal(l.value, m.value) {
			return false
		}
	}
	return true
}

// hash returns the polynomial in x whose coefficients are the hashes of the
// values. A list must always be given the same x.
func (l *list[T]) hash(x uint64, hash func(T) uint64) (sum uint64) {
	unhashed := make([]*list[T], 0, 8)
	for ; l != nil && sum == 0; l = l.next {
		sum = l.sum.Load()
		if sum == 0 {
			unhashed = append(unhashed, l)
		}
	}
	for _, l := range slices.Backward(unhashed) {
		sum = sum*x + hash(l.value)
		l.sum.Store(sum)
	}
	return sum
}

// Of is a sequence of T: the values of front, then those of back in reverse.
// The zero value is empty.
//
// If front is empty then so is back, and back is never many times as long. The
// usual queue of two lists turns back around when front runs out. But a search
// also takes steps that it throws away, and a front of one value would make it
// pay for all of back at each of them. Here the costly step lies at one place on
// a path, and the next is as far away as this one was costly.
type Of[T any] struct{ front, back *list[T] }

// Len returns the number of values.
func (s Of[T]) Len() int { return s.front.len() + s.back.len() }

// Front returns the first value of s, which must not be empty.
func (s Of[T]) Front() T { return s.front.value }

// Prepend returns s with v at the front.
func (s Of[T]) Prepend(v T) Of[T] { return Of[T]{s.front.with(v), s.back} }

// Append returns s with v at the back.
func (s Of[T]) Append(v T) Of[T] {
	if s.front == nil {
		return s.Prepend(v)
	}
	return balanced(s.front, s.back.with(v))
}

// Rest returns s, which must not be empty, without its front.
func (s Of[T]) Rest() Of[T] { return balanced(s.front.next, s.back) }

func balanced[T any](front, back *list[T]) Of[T] {
	// Turning back around copies front too, which this keeps to a small share.
	const ratio, slack = 8, 32
	if back == nil || front != nil && back.size <= ratio*front.size+slack {
		return Of[T]{front, back}
	}
	all := back.reversed()
	for l := front.reversed(); l != nil; l = l.next {
		all = all.with(l.value)
	}
	return Of[T]{front: all}
}

// First returns up to n values from the front.
func (s Of[T]) First(n int) []T {
	values := make([]T, min(n, s.Len()))
	for i, l := 0, s.front; l != nil && i < n; i, l = i+1, l.next {
		values[i] = l.value
	}
	for l := s.back; l != nil && s.front.len() < n; l = l.next {
		if i := s.front.len() + l.size - 1; i < n {
			values[i] = l.value
		}
	}
	return values
}

// Equal reports whether s and t hold equal values in the same order.
func (s Of[T]) Equal(t Of[T], values same.Relation[T]) bool {
	switch n := s.Len(); {
	case n != t.Len():
		return false
	case s.front.len() != t.front.len():
		return slices.EqualFunc(s.First(n), t.First(n), values.Equal)
	}
	return s.front.equal(t.front, values.Equal) && s.back.equal(t.back, values.Equal)
}

// Hash agrees with Equal. A sequence must always be given the same relation.
func (s Of[T]) Hash(values same.Relation[T]) uint64 {
	const x, inverse = 0x9e3779b97f4a7c15, 0xf1de83e19937733d // their product is 1 modulo 2^64
	back := s.back.hash(inverse, values.Hash)
	for n, power := s.Len()-1, uint64(x); n > 0 && back != 0; n, power = n/2, power*power {
		if n%2 == 1 {
			back *= power
		}
	}
	return s.front.hash(x, values.Hash) + back
}
