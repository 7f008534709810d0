package sequence

// A Deque is a sequence that changes in place. The zero value is empty. It holds on
// to no value that was removed.
type Deque[T any] struct {
	ring         []T // the length is a power of two
	first, count int
}

// Len returns the number of values.
func (d *Deque[T]) Len() int { return d.count }

// At returns the value that is i from the front.
func (d *Deque[T]) At(i int) T { return *d.slot(i) }

// Front returns the first value of d, which must not be empty.
func (d *Deque[T]) Front() T { return d.At(0) }

// Back returns the last value of d, which must not be empty.
func (d *Deque[T]) Back() T { return d.At(d.count - 1) }

// PushBack adds v at the back.
func (d *Deque[T]) PushBack(v T) {
	if d.count == len(d.ring) {
		d.resize(max(8, 2*d.count))
	}
	*d.slot(d.count) = v
	d.count++
}

// PopFront removes and returns the first value of d, which must not be empty.
func (d *Deque[T]) PopFront() (v T) {
	slot := d.slot(0)
	v, *slot = *slot, v
	d.first++
	d.count--
	return v
}

// PopBack removes and returns the last value of d, which must not be empty.
func (d *Deque[T]) PopBack() (v T) {
	d.count--
	slot := d.slot(d.count)
	v, *slot = *slot, v
	return v
}

func (d *Deque[T]) slot(i int) *T { return &d.ring[(d.first+i)&(len(d.ring)-1)] }

func (d *Deque[T]) resize(n int) {
	ring := make([]T, n)
	for i := range d.count {
		ring[i] = d.At(i)
	}
	d.ring, d.first = ring, 0
}
