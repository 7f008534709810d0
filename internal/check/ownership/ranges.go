package ownership

import "math/rand/v2"

// Changed reports whether a range that came as before left as after with other contents.
func Changed(before, after Footprint) bool {
	return before.Start == after.Start && before.Size == after.Size &&
		before.Fingerprint != 0 && after.Fingerprint != 0 && before.Fingerprint != after.Fingerprint
}

// Ranges maps disjoint ranges to values. Unlike a [Ledger] it need not know them
// beforehand. The zero value is empty.
type Ranges[V any] struct {
	roots [2]*node[V] // of addresses and of ids; each is a treap
	count int
}

type node[V any] struct {
	first, last uint64
	value       V
	rank        uint32
	left, right *node[V]
}

// Len returns the number of ranges.
func (r *Ranges[V]) Len() int { return r.count }

func (r *Ranges[V]) root(f Footprint) **node[V] {
	if f.Abstract {
		return &r.roots[1]
	}
	return &r.roots[0]
}

// Put adds f, which is not empty and overlaps no range of r.
func (r *Ranges[V]) Put(f Footprint, v V) { r.put(r.root(f), f.Start, f.last(), v) }

func (f Footprint) last() uint64 { return f.Start + f.Size - 1 }

func (r *Ranges[V]) put(root **node[V], first, last uint64, v V) {
	low, high := (*root).split(func(n *node[V]) bool { return n.first < first })
	*root = low.join(&node[V]{first: first, last: last, value: v, rank: rand.Uint32()}).join(high)
	r.count++
}

// Covered returns how many addresses or ids of f are in a range.
func (r *Ranges[V]) Covered(f Footprint) (size uint64) {
	(*r.root(f)).each(f.Start, f.last(), func(n *node[V]) { size += min(n.last, f.last()) - max(n.first, f.Start) + 1 })
	return size
}

// Take cuts f out of the ranges that it overlaps, and returns their values in order.
func (r *Ranges[V]) Take(f Footprint) (values []V) {
	root := r.root(f)
	low, rest := (*root).split(func(n *node[V]) bool { return n.last < f.Start })
	hit, high := rest.split(func(n *node[V]) bool { return n.first <= f.last() })
	*root = low.join(high)
	hit.each(f.Start, f.last(), func(n *node[V]) {
		values = append(values, n.value)
		r.count--
		if n.first < f.Start {
			r.put(root, n.first, f.Start-1, n.value)
		}
		if n.last > f.last() {
			r.put(root, f.last()+1, n.last, n.value)
		}
	})
	return values
}

// DeleteFunc removes the ranges for whose values del reports true.
func (r *Ranges[V]) DeleteFunc(del func(V) bool) {
	var without func(n *node[V]) *node[V]
	without = func(n *node[V]) *node[V] {
		if n == nil {
			return nil
		}
		n.left, n.right = without(n.left), without(n.right)
		if !del(n.value) {
			return n
		}
		r.count--
		return n.left.join(n.right)
	}
	r.roots = [...]*node[V]{without(r.roots[0]), without(r.roots[1])}
}

// each visits the nodes that overlap the range from first to last, in order.
func (n *node[V]) each(first, last uint64, visit func(*node[V])) {
	if n == nil {
		return
	}
	if first < n.first {
		n.left.each(first, last, visit)
	}
	if first <= n.last && n.first <= last {
		visit(n)
	}
	if n.last < last {
		n.right.each(first, last, visit)
	}
}

// split parts the nodes for which isLow reports true, which come first, from the others.
func (n *node[V]) split(isLow func(*node[V]) bool) (low, high *node[V]) {
	switch {
	case n == nil:
		return nil, nil
	case isLow(n):
		n.right, high = n.right.split(isLow)
		return n, high
	}
	low, n.left = n.left.split(isLow)
	return low, n
}

// join returns the nodes of n followed by those of high.
func (n *node[V]) join(high *node[V]) *node[V] {
	switch {
	case n == nil:
		return high
	case high == nil:
		return n
	case n.rank >= high.rank:
		n.right = n.right.join(high)
		return n
	}
	high.left = n.join(high.left)
	return high
}
