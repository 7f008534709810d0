package spec

import "github.com/linpoint/linpoint/internal/same"

// A treap is an immutable ordered set; nil is the empty one. It is a search tree
// by key and a heap by rank, which is a hash of the key. Of two keys of one rank the
// lesser is above, so the keys alone decide the shape.
type treap[K any] struct {
	key      K
	children [2]*treap[K]
	rank     uint64
	size     int
	sum      uint64 // of rank, over the tree
}

// The sides of a node.
const (
	lesser = iota
	greater
)

// treaps holds the operations on treaps that look at keys.
type treaps[K any] struct {
	compare func(a, b K) int
	keys    same.Relation[K]
}

// adopt returns a copy of n with child on the given side.
func (n treap[K]) adopt(side int, child *treap[K]) *treap[K] {
	n.children[side] = child
	n.size = 1
	n.sum = n.rank
	for _, c := range n.children {
		if c != nil {
			n.size += c.size
			n.sum += c.sum
		}
	}
	return &n
}

func (n *treap[K]) hash() uint64 {
	if n == nil {
		return 0
	}
	return n.sum
}

func (n *treap[K]) outermost(side int) (k K, ok bool) {
	for ; n != nil; n = n.children[side] {
		k, ok = n.key, true
	}
	return k, ok
}

// ascend yields the keys until yield returns false, and reports whether it never did.
func (n *treap[K]) ascend(yield func(K) bool) bool {
	return n == nil || n.children[lesser].ascend(yield) && yield(n.key) && n.children[greater].ascend(yield)
}

// join returns the union of n and high, whose keys are all greater.
func (n *treap[K]) join(high *treap[K]) *treap[K] {
	switch {
	case n == nil:
		return high
	case high == nil:
		return n
	case n.rank >= high.rank:
		return n.adopt(greater, n.children[greater].join(high))
	}
	return high.adopt(lesser, n.join(high.children[lesser]))
}

// side returns the side of n on which k belongs, unless it is n's own key.
func (t treaps[K]) side(n *treap[K], k K) (side int, found bool) {
	c := t.compare(k, n.key)
	if c < 0 {
		return lesser, false
	}
	return greater, c == 0
}

func (t treaps[K]) contains(n *treap[K], k K) bool {
	for n != nil {
		side, found := t.side(n, k)
		if found {
			return true
		}
		n = n.children[side]
	}
	return false
}

// with returns n and k, which n lacks.
func (t treaps[K]) with(n *treap[K], k K) *treap[K] {
	if n == nil {
		return treap[K]{key: k, rank: same.Mix(t.keys.Hash(k))}.adopt(lesser, nil)
	}
	side, _ := t.side(n, k)
	child := t.with(n.children[side], k)
	if child.rank > n.rank || child.rank == n.rank && side == lesser {
		return child.adopt(1-side, n.adopt(side, child.children[1-side]))
	}
	return n.adopt(side, child)
}

// without returns n less k, which n has.
func (t treaps[K]) without(n *treap[K], k K) *treap[K] {
	side, found := t.side(n, k)
	if found {
		return n.children[lesser].join(n.children[greater])
	}
	return n.adopt(side, t.without(n.children[side], k))
}

// equal skips the subtrees that a and b share.
func (t treaps[K]) equal(a, b *treap[K]) bool {
	return a == b || a != nil && b != nil && a.sum == b.sum && t.keys.Equal(a.key, b.key) &&
		t.equal(a.children[lesser], b.children[lesser]) && t.equal(a.children[greater], b.children[greater])
}
