package search

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/same"
)

// A node is an operation that returned.
type node struct {
	timeline.Span
	op         int32
	prev, next nodeIndex // among those not done, by call
	done       bool
	optional   bool // it may be left out
}

// A nodeIndex is a position in walk.nodes, which are ordered by return.
type nodeIndex int32

// A move linearizes a node, or the next pending operation of a class.
type move int32

func nodeMove(n nodeIndex) move { return move(n) }
func classMove(class int) move  { return ^move(class) }

func (m move) pending() bool   { return m < 0 }
func (m move) node() nodeIndex { return nodeIndex(m) }
func (m move) class() int      { return int(^m) }

// A step is a move and the state after it.
type step[S any] struct {
	move  move
	state S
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
	frontier nodeIndex // the first node that is not done
	move     move      // what is being tried from here
	left     int32     // how many outcomes of the move wait in walk.outcomes
	given    int32     // how many there have been if there may be more, or else 0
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
//
// A configuration is a state, the nodes that are done, and the pending operations
// that are used. Whatever comes next in a linearization was called by the
// frontier's return, so those operations are all the moves there are.
//
// # Why a refutation is right
//
// Call an order that leads from a configuration to the goal a completion. The
// invariant is that, if there is any linearization, then the moves that are still
// to be tried lead to one, and by a shorter completion than any configuration that
// was given up has. So the walk runs out of moves only if there is none. Each
// shortcut drops a move only for another that has as short a completion:
//
//   - A safe move is made alone. That is the promise of Machine.Safe.
//   - Of a class, only the earliest unused operation is tried. Those of a class
//     have one effect and no return, so they can take their places by call.
//   - A move that wastes a pending operation is dropped; see [walk.needless]. The
//     configuration that it starts from may then be given up though it has a
//     completion, but a shorter one is left.
//   - A configuration is given up at once if it equals one that was given up, but
//     for having used more pending operations. Each of its completions is one of
//     the earlier configuration, so by the invariant a shorter one is left.
type walk[S any] struct {
	*Machine[S]
	budget  *Budget
	spans   []timeline.Span
	nodes   []node    // the last one is the head of the list
	goal    nodeIndex // the frontier to reach
	longest int32     // the greatest length of a node
	reuse   bool      // a relaxation: pending operations are never used up

	classes  []class
	memo     memo[S]
	path     []frame[S]
	outcomes []S
	scratch  []S
	steps    int
	meter    Meter

	best    []step[S] // the path to the furthest frontier
	reached nodeIndex // that frontier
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
				classOf[c] = len(w.classes)
				w.classes = append(w.classes, class{})
			}
			w.classes[classOf[c]].ops = append(w.classes[classOf[c]].ops, op)
		}
	}
	bits := 0
	for i := range w.classes {
		w.classes[i].first = bits
		bits += len(w.classes[i].ops)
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
	head := nodeIndex(len(keys))
	w.nodes = make([]node, head+1)
	w.goal = head
	w.nodes[head].Call = timeline.Never
	nodeOf := make([]nodeIndex, len(ops))
	for n, key := range keys {
		if Stop(budget.Context, n) {
			return abandon()
		}
		op := ops[uint32(key)]
		w.nodes[n] = node{Span: spans[op], op: op}
		nodeOf[uint32(key)] = nodeIndex(n)
		w.longest = max(w.longest, spans[op].Return-spans[op].Call)
	}
	last := head
	for i, op := range ops {
		if !spans[op].Pending() {
			w.nodes[last].next, w.nodes[nodeOf[i]].prev = nodeOf[i], last
			last = nodeOf[i]
		}
	}
	w.nodes[last].next, w.nodes[head].prev = head, last
	w.path = append(make([]frame[S], 0, head+1), frame[S]{state: start})
	return w
}

func (w *walk[S]) firstNode() nodeIndex { return w.nodes[len(w.nodes)-1].next }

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
			w.outcomes = w.outcomes[:last]
			f.left--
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
			f.phase, f.move = forced, nodeMove(n)
			w.advance(f, next)
			return
		}
	}
	if w.known(f) {
		w.retreat()
		return
	}
	if w.reuse {
		// Pending operations can now lead in a circle. The walk only asks whether the
		// goal can be reached, so one visit to each configuration is enough.
		w.remember(f)
	}
	f.phase, f.move = tryFrontier, nodeMove(f.frontier)
	if !w.Eager {
		w.expand(f, now)
	}
}

// nextMove goes on to the next candidate, and reports whether there was one.
func (w *walk[S]) nextMove(f *frame[S]) bool {
	now := w.nodes[f.frontier].Return
	switch f.phase {
	case tryFrontier:
		f.phase, f.move = tryOthers, nodeMove(nodeIndex(len(w.nodes)-1)) // the head of the list
		fallthrough
	case tryOthers:
		if n := w.nodes[f.move.node()].next; w.nodes[n].Call <= now {
			f.move = nodeMove(n)
			if n != f.frontier || w.Eager {
				w.expand(f, now)
			}
			return true
		}
		// To leave a node out changes nothing, so that can wait until it is the frontier.
		f.phase, f.move = trySkip, nodeMove(f.frontier)
		if w.nodes[f.frontier].optional {
			w.advance(f, f.state)
		}
		return true
	case trySkip:
		f.phase = tryPending
		return w.nextClass(f, 0, now)
	case tryPending:
		return w.nextClass(f, f.move.class()+1, now)
	}
	return false
}

// nextClass goes on to the first class from the given one that has a candidate,
// and reports whether there was one. Classes are ordered by their first call.
func (w *walk[S]) nextClass(f *frame[S], from int, now int32) bool {
	for i := from; i < len(w.classes); i++ {
		c := &w.classes[i]
		if c.used < len(c.ops) && w.spans[c.ops[c.used]].Call <= now {
			f.move = classMove(i)
			w.expand(f, now)
			return true
		}
		if w.spans[c.ops[0]].Call > now {
			break
		}
	}
	return false
}

// operation returns the operation that m would linearize next.
func (w *walk[S]) operation(m move) int32 {
	if !m.pending() {
		return w.nodes[m.node()].op
	}
	c := &w.classes[m.class()]
	return c.ops[c.used]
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
	f.given += f.left
	if w.More == nil || f.left < Batch {
		f.given = 0
	}
}

// needless reports whether f's move to next wastes a pending operation: its
// own, or the one just before it. Another branch then gets as far for less.
//
// There are three cases. The move is pending and changes nothing. Or it follows a
// pending one and reaches next without that one too. Or it is a node that follows
// a pending one, and the two reach next the other way round: a pending operation
// can always come later, and that order was tried first, as nodes are. To miss a
// case, as when Next gives only a batch, costs time and no answer.
func (w *walk[S]) needless(f *frame[S], next S) bool {
	if f.move.pending() && w.Equal(f.state, next) {
		return true
	}
	if len(w.path) < 2 || !w.path[len(w.path)-2].move.pending() {
		return false
	}
	parent, now := &w.path[len(w.path)-2], w.nodes[f.frontier].Return
	w.scratch = w.Next(w.scratch[:0], parent.state, w.operation(f.move), now)
	if !f.move.pending() {
		for _, s := range w.scratch {
			if w.meter.Step() != nil {
				return false
			}
			w.scratch = w.Next(w.scratch, s, w.classes[parent.move.class()].ops[0], now)
		}
	}
	return slices.ContainsFunc(w.scratch, func(s S) bool { return w.Equal(s, next) })
}

// advance makes f's move, which leads to next.
func (w *walk[S]) advance(f *frame[S], next S) {
	frontier := f.frontier
	if !f.move.pending() {
		n := &w.nodes[f.move.node()]
		n.done = true
		w.nodes[n.prev].next, w.nodes[n.next].prev = n.next, n.prev
		w.memo.done ^= same.Mix(uint64(f.move))
		for w.nodes[frontier].done {
			frontier++
		}
	} else if !w.reuse {
		c := &w.classes[f.move.class()]
		w.memo.flip(c.first + c.used)
		c.used++
	}
	w.path = append(w.path, frame[S]{state: next, frontier: frontier})
}

// retreat leaves the last frame and takes back the move that led to it.
func (w *walk[S]) retreat() {
	w.record()
	w.path = w.path[:len(w.path)-1]
	if len(w.path) == 0 {
		return
	}
	w.shared = min(w.shared, len(w.path)-1)
	if m := w.path[len(w.path)-1].move; !m.pending() {
		n := &w.nodes[m.node()]
		n.done = false
		w.nodes[n.prev].next, w.nodes[n.next].prev = m.node(), m.node()
		w.memo.done ^= same.Mix(uint64(m))
	} else if !w.reuse {
		c := &w.classes[m.class()]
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
		if m := step.move; m.pending() {
			op = w.classes[m.class()].ops[used[m.class()]]
			used[m.class()]++
		} else {
			op = w.nodes[m.node()].op
		}
		if !yield(op, step.state) {
			return
		}
	}
}
