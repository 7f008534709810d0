package main

import (
	"sync"
	"sync/atomic"

	"github.com/linpoint/linpoint/history/callback"
)

type (
	thread = callback.Thread[int]
	move   = callback.Move[int]
)

const keys = 2

// counts holds the multiplicity of each key.
type counts [keys]int

// A multiset is the library of figures 2 and 3 in Murawski and Tzevelekos.
type multiset struct {
	mu     sync.Mutex
	counts atomic.Pointer[counts] // replaced while holding mu
	// foo is the abstract method, which only updateEnc calls.
	foo func(n int) int
	// careless makes update skip its re-validation.
	careless bool
}

func newMultiset() *multiset {
	m := &multiset{foo: func(n int) int { return n + 100 }}
	m.counts.Store(new(counts))
	return m
}

func (m *multiset) load(t *thread) counts {
	t.Op().Load(&m.counts)
	return *m.counts.Load()
}

func (m *multiset) store(t *thread, key, n int) {
	next := m.load(t)
	next[key] = n
	t.Op().Store(&m.counts)
	m.counts.Store(&next)
}

// count returns the multiplicity of key.
func (m *multiset) count(t *thread, key int) int {
	t.Call("count", key)
	n := m.load(t)[key]
	t.Return(n)
	return n
}

// update replaces the multiplicity n of key by |g(n)|. It calls g without the
// lock, and again if n has changed meanwhile, so g may use the multiset.
func (m *multiset) update(t *thread, key int, g func(n int) int) int {
	name := t.Func()
	t.Call("update", key, name)
	for seen := m.load(t)[key]; ; {
		t.Call(name, seen)
		n := g(seen)
		t.Return(n)

		t.Op().Lock("update", &m.mu)
		now := m.load(t)[key]
		if now == seen || m.careless {
			m.store(t, key, abs(n))
			t.Op().Unlock(&m.mu)
			t.Return(abs(n))
			return abs(n)
		}
		t.Op().Unlock(&m.mu)
		seen = now
	}
}

// updateEnc is update with foo for g. It holds the lock while foo runs.
func (m *multiset) updateEnc(t *thread, key int) int {
	t.Call("updateEnc", key)
	t.Op().Lock("updateEnc", &m.mu)
	seen := m.load(t)[key]
	t.Call("foo", seen)
	n := m.foo(seen)
	t.Return(n)
	m.store(t, key, abs(n))
	t.Op().Unlock(&m.mu)
	t.Return(abs(n))
	return abs(n)
}

func abs(n int) int { return max(n, -n) }

// An abstractMultiset is the state of the multiset's specification.
type abstractMultiset struct {
	counts counts
	inFoo  bool
}

// multisetLibrary specifies the multiset. Nothing at all happens between the
// call of updateEnc and its return, except foo.
var multisetLibrary = callback.Library[abstractMultiset, int]{
	Name:     "multiset",
	Public:   []string{"count", "update", "updateEnc"},
	Abstract: []string{"foo"},
	Init:     func() abstractMultiset { return abstractMultiset{} },
	Step: func(s abstractMultiset, open []move, in move, allow func(abstractMultiset, move)) {
		if s.inFoo && in.Method != "foo" {
			return
		}
		if !in.Return {
			now := s.counts[in.Value]
			switch in.Method {
			case "count":
				allow(s, move{Return: true, Value: now})
			case "update":
				allow(s, move{Method: in.Funcs[0], Value: now})
			case "updateEnc":
				allow(abstractMultiset{s.counts, true}, move{Method: "foo", Value: now})
			}
			return
		}
		key := open[len(open)-2].Value
		asked := open[len(open)-1]
		if asked.Value != s.counts[key] {
			allow(s, move{Method: asked.Method, Value: s.counts[key]})
			return
		}
		s.counts[key] = abs(in.Value)
		s.inFoo = false
		allow(s, move{Return: true, Value: s.counts[key]})
	},
}
