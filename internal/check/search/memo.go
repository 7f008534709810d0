package search

import (
	"slices"

	"github.com/linpoint/linpoint/internal/same"
)

// A memo holds the dead ends of a walk, and the walk's present key into them.
type memo[S any] struct {
	ends     map[uint64]*deadEnd[S]
	furthest nodeIndex   // the highest frontier in ends
	done     uint64      // the hash of the set of nodes that are done
	used     []uint64    // the set of pending operations that are used
	snapshot []uint64    // a copy of used that dead ends share, or nil
	open     []nodeIndex // scratch

	// Dead ends and their candidates are allocated a slab at a time.
	slab       []deadEnd[S]
	candidates []nodeIndex
}

// A deadEnd is a configuration that was given up.
//
// Its candidates tell exactly which nodes are done, so a collision of hashes does
// no harm. The first of them by return is the frontier. Every other node that was
// called by that return is done, and no later one can be.
type deadEnd[S any] struct {
	state S
	open  []nodeIndex // the candidates
	used  []uint64
	next  *deadEnd[S]
}

func (m *memo[S]) flip(bit int) {
	m.used[bit/64] ^= 1 << (bit % 64)
	m.snapshot = nil
}

func subset(a, b []uint64) bool {
	for i := range a {
		if a[i]&^b[i] != 0 {
			return false
		}
	}
	return true
}

// key returns the hash of f's configuration, and leaves its candidates in memo.open.
func (w *walk[S]) key(f *frame[S]) uint64 {
	m := &w.memo
	m.open = m.open[:0]
	for n, now := w.firstNode(), w.nodes[f.frontier].Return; w.nodes[n].Call <= now; n = w.nodes[n].next {
		m.open = append(m.open, n)
	}
	if w.Hash == nil {
		return m.done
	}
	return m.done + same.Mix(^w.Hash(f.state))
}

// known reports whether f is a dead end, or differs from one only in having used
// more pending operations.
func (w *walk[S]) known(f *frame[S]) bool {
	m := &w.memo
	if m.ends == nil || f.frontier > m.furthest {
		return false
	}
	for e := m.ends[w.key(f)]; e != nil && w.budget.Err() == nil; e = e.next {
		w.steps++
		if subset(e.used, m.used) && slices.Equal(e.open, m.open) && w.Equal(e.state, f.state) {
			return true
		}
	}
	return false
}

func (w *walk[S]) remember(f *frame[S]) {
	m := &w.memo
	if m.ends == nil {
		m.ends = map[uint64]*deadEnd[S]{}
	}
	if m.snapshot == nil {
		m.snapshot = slices.Clone(m.used)
	}
	key := w.key(f)
	if len(m.slab) == cap(m.slab) {
		m.slab = make([]deadEnd[S], 0, min(2*cap(m.slab)+2, 256))
	}
	if len(m.candidates)+len(m.open) > cap(m.candidates) {
		m.candidates = make([]nodeIndex, 0, cap(m.slab)*len(m.open))
	}
	m.candidates = append(m.candidates, m.open...)
	m.slab = append(m.slab, deadEnd[S]{f.state, m.candidates[len(m.candidates)-len(m.open):], m.snapshot, m.ends[key]})
	m.ends[key] = &m.slab[len(m.slab)-1]
	m.furthest = max(m.furthest, f.frontier)
}
