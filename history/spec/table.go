package spec

import (
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/internal/same"
)

// A table is an immutable map; nil is the empty one. It is a digital search
// tree: the bits of a key's hash, lowest first, lead to its node.
type table[K, V any] struct {
	key      K
	value    V
	children [2]*table[K, V]
	size     int
	entry    uint64 // the hash of key and value
	sum      uint64 // of entry, over the tree
}

// tables holds the operations on tables.
type tables[K comparable, V any] struct {
	keys   same.Relation[K]
	values same.Relation[V]
}

// sealed returns n with its totals brought up to date.
func (n table[K, V]) sealed() *table[K, V] {
	n.size = 1
	n.sum = n.entry
	for _, c := range n.children {
		if c != nil {
			n.size += c.size
			n.sum += c.sum
		}
	}
	return &n
}

// all yields the nodes until yield returns false, and reports whether it never did.
func (n *table[K, V]) all(yield func(*table[K, V]) bool) bool {
	return n == nil || yield(n) && n.children[0].all(yield) && n.children[1].all(yield)
}

// withoutRoot moves a descendant's entry into the root.
func (n *table[K, V]) withoutRoot() *table[K, V] {
	for side, c := range n.children {
		if c != nil {
			m := *n
			m.children[side], n = c.withoutLeaf()
			m.key, m.value, m.entry = n.key, n.value, n.entry
			return m.sealed()
		}
	}
	return nil
}

func (n *table[K, V]) withoutLeaf() (rest, leaf *table[K, V]) {
	for side, c := range n.children {
		if c != nil {
			m := *n
			m.children[side], leaf = c.withoutLeaf()
			return m.sealed(), leaf
		}
	}
	return nil, n
}

func (t tables[K, V]) load(n *table[K, V], key K) (v V, ok bool) {
	for path := t.keys.Hash(key); n != nil; n, path = n.children[path&1], path>>1 {
		if t.keys.Equal(n.key, key) {
			return n.value, true
		}
	}
	return v, false
}

func (t tables[K, V]) store(n *table[K, V], key K, value V) *table[K, V] {
	path := t.keys.Hash(key)
	return t.replace(n, key, path, func(old *table[K, V]) *table[K, V] {
		m := table[K, V]{key: key, value: value, entry: same.Mix(path + 3*t.values.Hash(value))}
		if old != nil {
			m.children = old.children
		}
		return m.sealed()
	})
}

func (t tables[K, V]) delete(n *table[K, V], key K) *table[K, V] {
	if _, ok := t.load(n, key); !ok {
		return n
	}
	return t.replace(n, key, t.keys.Hash(key), (*table[K, V]).withoutRoot)
}

// replace passes the subtree that has key at its root, or else nil, through change.
func (t tables[K, V]) replace(n *table[K, V], key K, path uint64, change func(*table[K, V]) *table[K, V]) *table[K, V] {
	if n == nil || t.keys.Equal(n.key, key) {
		return change(n)
	}
	m := *n
	m.children[path&1] = t.replace(n.children[path&1], key, path>>1, change)
	return m.sealed()
}

func (t tables[K, V]) hash(n *table[K, V]) uint64 {
	if n == nil {
		return 0
	}
	return n.sum
}

func (t tables[K, V]) equal(a, b *table[K, V]) bool {
	if a == b || a == nil || b == nil || a.size != b.size || a.sum != b.sum {
		return a == b
	}
	return t.alike(a, b) || a.all(func(n *table[K, V]) bool {
		v, ok := t.load(b, n.key)
		return ok && t.values.Equal(n.value, v)
	})
}

// alike reports whether two tables are equal and of one shape. It skips the
// subtrees that they share.
func (t tables[K, V]) alike(a, b *table[K, V]) bool {
	return a == b || a != nil && b != nil && t.keys.Equal(a.key, b.key) && t.values.Equal(a.value, b.value) &&
		t.alike(a.children[0], b.children[0]) && t.alike(a.children[1], b.children[1])
}

func (t tables[K, V]) describe(m *table[K, V]) string {
	if m == nil {
		return "empty"
	}
	var first []string
	m.all(func(n *table[K, V]) bool {
		first = append(first, fmt.Sprintf("%v: %v", n.key, n.value))
		return len(first) < shown
	})
	slices.Sort(first)
	return "{" + abbreviate(first, m.size) + "}"
}
