package search

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/linpoint/linpoint/internal/same"
	"github.com/linpoint/linpoint/internal/timeline"
)

// A node is an operation that returned. Nodes are numbered by return.
type node struct {
	timeline.Span
	op         int32
	prev, next int32 // among those not done, by call
	done       bool
	optional   bool // it may be left out
}

// A class holds interchangeable pending operations, by call.
type class struct {
	ops   []int32
	first int // the bit of ops[0] in a set of used operations
	used  int
}

// A frame is a configuration on the current path.
type frame[S any] struct {
	state    S
	frontier int32
	move     int32 // what is being tried from here: a node, or ^class
	left     int32 // how many outcomes of the move wait in walk.outcomes
	given    int32 // how many there have been if there may be more, or else 0
	phase    phase
}

type phase uint8

const (
	fresh phase = iota
	tryFrontier
	tryOthers
	trySkip
	tryPending
	forced // the only move has been made
)

// A walk is one depth-first search.
type walk[S any] struct {
	*Machine[S]
	budget  *Budget
	spans   []timeline.Span
	nodes   []node // the last one is the head of the list
	goal    int32  // the frontier to reach
	longest int32  // the greatest length of a node
	reuse   bool   // a relaxation: pending operations are never used up

	classes  []class
	memo     memo[S]
	path     []frame[S]
	outcomes []S
	scratch  []S
	steps    int
	meter    Meter

	best    []step[S] // the path to the furthest frontier
	reached int32     // that frontier
	shared  int       // how much of best is still on path
}

// newWalk prepares a search of ops, which are ordered by call. If the budget runs
// out it prepares a search of nothing, which takes no step.
func newWalk[S any](m *Machine[S], budget *Budget, spans []timeline.Span, ops []int32, start S) *walk[S] {
	w := &walk[S]{Machine: m, budget: budget, spans: spans, meter: Meter{Budget: budget}}
	keys := make([]uint64, 0, len(ops))
	var classOf map[int]int
	abandon := func() *walk[S] { return newWalk(m, budget, spans, nil, start) }
	for i, op := range ops {
		if Stop(budget.Context, i) {
			return abandon()
		}
		if !spans[op].Pending() {
			keys = append(keys, uint64(spans[op].Return)<<32|uint64(i))
		} else if c := m.Class(op); c >= 0 {
			if classOf == nil {
				classOf = map[int]int{}
			}
			if _, ok := classOf[c]; !ok {
				classOf[c], w.classes = len(w.classes), append(w.classes, class{})
			}
			w.classes[classOf[c]].ops = append(w.classes[classOf[c]].ops, op)
		}
	}
	bits := 0
	for i := range w.classes {
		w.classes[i].first, bits = bits, bits+len(w.classes[i].ops)
	}
	w.memo.used = make([]uint64, (bits+63)/64)

	if len(keys) < 1<<16 {
		slices.Sort(keys)
	} else {
		Sort(budget.Context, keys, cmp.Compare)
	}
	if len(ops) > 0 && budget.Reserve(len(keys), int(unsafe.Sizeof(node{})+unsafe.Sizeof(frame[S]{}))) != nil {
		return abandon()
	}
	head := int32(len(keys))
	w.nodes, w.goal = make([]node, head+1), head
	w.nodes[head].Call = timeline.Never
	nodeOf := make([]int32, len(ops))
	for n, key := range keys {
		if Stop(budget.Context, n) {
			return abandon()
		}
		op := ops[uint32(key)]
		w.nodes[n], nodeOf[uint32(key)] = node{Span: spans[op], op: op}, int32(n)
		w.longest = max(w.longest, spans[op].Return-spans[op].Call)
	}
	last := head
	for i, op := range ops {
		if !spans[op].Pending() {
			w.nodes[last].next, w.nodes[nodeOf[i]].prev, last = nodeOf[i], last, nodeOf[i]
		}
	}
	w.nodes[last].next, w.nodes[head].prev = head, last
	w.path = append(make([]frame[S], 0, head+1), frame[S]{state: start})
	return w
}

func (w *walk[S]) firstNode() int32 { return w.nodes[len(w.nodes)-1].next }

// run searches for about the given number of steps more.
func (w *walk[S]) run(steps int) Status {
	for limit := w.steps + steps; len(w.path) > 0; {
		if w.meter.Step() != nil {
			w.record()
			return Running
		}
		f := &w.path[len(w.path)-1]
		if f.frontier >= w.goal {
			w.record()
			return Found
		}
		w.steps++
		if w.steps > limit {
			w.record()
			return Running
		}
		switch {
		case f.left > 0:
			last := len(w.outcomes) - 1
			next := w.outcomes[last]
			w.outcomes, f.left = w.outcomes[:last], f.left-1
			if !w.needless(f, next) {
				w.advance(f, next)
			}
		case f.given > 0:
			w.expand(f, w.nodes[f.frontier].Return)
		case f.phase == fresh:
			w.enter(f)
		case !w.nextMove(f):
			if f.phase != forced && !w.reuse {
				w.remember(f)
			}
			w.retreat()
		}
	}
	if w.budget.Err() != nil {
		return Running // a machine may have given up in the middle of a step
	}
	return Refuted
}

// enter makes a safe move if there is one, and leaves a known dead end.
func (w *walk[S]) enter(f *frame[S]) {
	now := w.nodes[f.frontier].Return
	for n := w.firstNode(); w.Safe != nil && w.nodes[n].Call <= now && w.budget.Err() == nil; n = w.nodes[n].next {
		if next, ok := w.Safe(f.state, w.nodes[n].op, now); ok {
			f.phase, f.move = forced, n
			w.advance(f, next)
			return
		}
	}
	if w.known(f) {
		w.retreat()
		return
	}
	if w.reuse {
		w.remember(f) // at once, since pending operations can now lead in a circle
	}
	f.phase, f.move = tryFrontier, f.frontier
	if !w.Eager {
		w.expand(f, now)
	}
}

// nextMove goes on to the next candidate, and reports whether there was one.
func (w *walk[S]) nextMove(f *frame[S]) bool {
	now := w.nodes[f.frontier].Return
	switch f.phase {
	case tryFrontier:
		f.phase, f.move = tryOthers, int32(len(w.nodes)-1)
		fallthrough
	case tryOthers:
		if f.move = w.nodes[f.move].next; w.nodes[f.move].Call <= now {
			if f.move != f.frontier || w.Eager {
				w.expand(f, now)
			}
			return true
		}
		f.phase, f.move = trySkip, f.frontier
		if w.nodes[f.frontier].optional {
			w.advance(f, f.state)
		}
		return true
	case trySkip:
		f.phase, f.move = tryPending, 0
		fallthrough
	case tryPending:
		for f.move--; int(^f.move) < len(w.classes); f.move-- {
			if c := &w.classes[^f.move]; c.used < len(c.ops) && w.spans[c.ops[c.used]].Call <= now {
				w.expand(f, now)
				return true
			} else if w.spans[c.ops[0]].Call > now {
				break
			}
		}
	}
	return false
}

// operation returns the operation that a move would linearize next.
func (w *walk[S]) operation(move int32) int32 {
	if move >= 0 {
		return w.nodes[move].op
	}
	return w.classes[^move].ops[w.classes[^move].used]
}

// expand lists the outcomes of f's move, or more of them.
func (w *walk[S]) expand(f *frame[S], now int32) {
	base := len(w.outcomes)
	if f.given == 0 {
		w.outcomes = w.Next(w.outcomes, f.state, w.operation(f.move), now)
	} else {
		w.outcomes = w.More(w.outcomes, f.state, w.operation(f.move), now, int(f.given))
	}
	slices.Reverse(w.outcomes[base:])
	f.left = int32(len(w.outcomes) - base)
	if f.given += f.left; w.More == nil || f.left < Batch {
		f.given = 0
	}
}

// needless reports whether f's move to next wastes a pending operation: its
// own, or the one just before it. Another branch then gets as far for less.
func (w *walk[S]) needless(f *frame[S], next S) bool {
	if f.move < 0 && w.Equal(f.state, next) {
		return true
	}
	if len(w.path) < 2 || w.path[len(w.path)-2].move >= 0 {
		return false
	}
	parent, now := &w.path[len(w.path)-2], w.nodes[f.frontier].Return
	w.scratch = w.Next(w.scratch[:0], parent.state, w.operation(f.move), now)
	if f.move >= 0 {
		for _, s := range w.scratch {
			if w.meter.Step() != nil {
				return false
			}
			w.scratch = w.Next(w.scratch, s, w.classes[^parent.move].ops[0], now)
		}
	}
	return slices.ContainsFunc(w.scratch, func(s S) bool { return w.Equal(s, next) })
}

// advance makes f's move, which leads to next.
func (w *walk[S]) advance(f *frame[S], next S) {
	frontier := f.frontier
	if f.move >= 0 {
		n := &w.nodes[f.move]
		n.done, w.nodes[n.prev].next, w.nodes[n.next].prev = true, n.next, n.prev
		w.memo.done ^= same.Mix(uint64(f.move))
		for w.nodes[frontier].done {
			frontier++
		}
	} else if c := &w.classes[^f.move]; !w.reuse {
		w.memo.flip(c.first + c.used)
		c.used++
	}
	w.path = append(w.path, frame[S]{state: next, frontier: frontier})
}

// retreat leaves the last frame and takes back the move that led to it.
func (w *walk[S]) retreat() {
	w.record()
	if w.path = w.path[:len(w.path)-1]; len(w.path) == 0 {
		return
	}
	w.shared = min(w.shared, len(w.path)-1)
	if move := w.path[len(w.path)-1].move; move >= 0 {
		n := &w.nodes[move]
		n.done, w.nodes[n.prev].next, w.nodes[n.next].prev = false, move, move
		w.memo.done ^= same.Mix(uint64(move))
	} else if c := &w.classes[^move]; !w.reuse {
		c.used--
		w.memo.flip(c.first + c.used)
	}
}

// record keeps the path if it has got further than any before.
func (w *walk[S]) record() {
	end := len(w.path) - 1
	if w.path[end].frontier <= w.reached {
		return
	}
	w.reached = w.path[end].frontier
	for w.path[end-1].frontier == w.reached {
		end--
	}
	w.best = slices.Grow(w.best[:w.shared], end-w.shared)
	for i := w.shared; i < end; i++ {
		w.best = append(w.best, step[S]{w.path[i].move, w.path[i+1].state})
	}
	w.shared = end
}

// order returns the path to the furthest frontier.
func (w *walk[S]) order(yield func(op int32, after S) bool) {
	used := make([]int, len(w.classes))
	for _, step := range w.best {
		var op int32
		if step.move >= 0 {
			op = w.nodes[step.move].op
		} else {
			op = w.classes[^step.move].ops[used[^step.move]]
			used[^step.move]++
		}
		if !yield(op, step.state) {
			return
		}
	}
}
