package search

import (
	"iter"
	"slices"

	"github.com/linpoint/linpoint/internal/check/timeline"
)

// A Task is a search that can be run a little at a time.
type Task interface {
	// Run searches for about the given number of steps more. It is not called
	// again once it has returned Found or Refuted.
	Run(steps int) Status
	// Order returns the longest legal order so far.
	Order() []int32
	// Stuck returns the operation that has to follow Order, or -1.
	Stuck() int32
	// Reached returns how many operations, by return, Order gets past.
	Reached() int
}

// A Solver is the [Task] of a [Machine].
//
// To refute a history outright, a search has to try every order of all that
// comes before the fault. So when it stalls, a solver asks an easier question:
// can the stuck operation be passed from an unknown state shortly before it, or
// if pending operations may be used again and again? If not, it cannot at all.
//
// Both questions only allow more. Cut a linearization at an instant, and again
// after the stuck operation. The unknown state allows all that the state at the
// first cut does. Between the cuts lie only operations that run at some time from
// that instant to the stuck one's return. Those that were called before the
// instant may lie before the cut, so they may be left out, and every pending
// operation is taken to be unused. So the piece is an answer to the easier question.
type Solver[S any] struct {
	exact *walk[S]
	ops   []int32
	// Impassable is an operation that the caller knows no order to get past, or -1.
	// The search ends as soon as it is stuck there.
	Impassable int32

	stalled  int // steps since the frontier last moved
	askAfter int // how long a stall has to be before the easier questions are asked
}

// stride is how many steps a solver takes between looks at its progress.
const stride = 1024

// New returns a solver for ops, which are ordered by call. A pending operation
// with a deadline is searched as one that returns then.
func New[S any](m *Machine[S], budget *Budget, spans []timeline.Span, ops []int32) *Solver[S] {
	if m.Deadline != nil && slices.ContainsFunc(spans, timeline.Span.Pending) {
		spans = slices.Clone(spans)
		for _, op := range ops {
			if spans[op].Pending() {
				spans[op].Return = max(spans[op].Call, m.Deadline(op))
			}
		}
	}
	return &Solver[S]{exact: newWalk(m, budget, spans, ops, m.Start), ops: ops, Impassable: -1}
}

// Run implements [Task].
func (s *Solver[S]) Run(steps int) Status {
	w := s.exact
	for ; steps > 0 && w.budget.Err() == nil; steps -= stride {
		before := w.reached
		status := w.run(stride)
		if status != Running {
			return status
		}
		if w.budget.Err() != nil {
			break
		}
		if s.Stuck() == s.Impassable {
			return Refuted
		}
		s.stalled += stride
		if w.reached > before {
			s.stalled, s.askAfter = 0, 0
		} else if s.stalled > s.askAfter {
			if s.refutesRelaxed(2 * s.stalled) {
				return Refuted
			}
			s.askAfter = 2 * s.stalled
		}
	}
	return Running
}

// refutesRelaxed tries the relaxations, for about the given number of steps each.
func (s *Solver[S]) refutesRelaxed(steps int) bool {
	w := s.exact
	for size := 16; w.Unknown != nil && size < int(w.reached) && size < steps/8; size *= 4 {
		if s.ImpassableFrom(w.nodes[w.reached-nodeIndex(size)].Return, s.Stuck(), steps) {
			return true
		}
	}
	return len(w.classes) > 0 && int(w.reached) < steps && s.refutes(s.ops, w.Start, 0, s.Stuck(), steps)
}

// ImpassableFrom reports whether op, which returns at or after the instant from,
// is shown in about the given number of steps to be impassable from an unknown
// state at that instant. In a valid history it never is.
func (s *Solver[S]) ImpassableFrom(from, op int32, steps int) bool {
	w := s.exact
	return s.refutes(w.between(from, w.spans[op].Return), w.Unknown(from), from, op, steps)
}

// refutes reports whether no order of ops gets past goal, though those called
// before from may be left out.
func (s *Solver[S]) refutes(ops []int32, start S, from, goal int32, steps int) bool {
	w := s.exact
	for _, reuse := range []bool{true, false} {
		if reuse && len(w.classes) == 0 || !reuse && from == 0 {
			continue // it would repeat the other walk, or the exact one
		}
		r := newWalk(w.Machine, w.budget, w.spans, ops, start)
		r.aim(goal, func(n *node) bool { return n.Call < from })
		r.reuse = reuse
		if r.run(steps) == Refuted {
			return true
		}
	}
	return false
}

// between returns the operations that run at some instant from one to another,
// by call. It takes time in proportion to their number, unless one is very long.
func (w *walk[S]) between(from, to int32) (ops []int32) {
	nodes := w.nodes[:len(w.nodes)-1]
	first, _ := slices.BinarySearchFunc(nodes, from, func(n node, t int32) int { return int(n.Return - t) })
	for _, n := range nodes[first:] {
		if n.Return-to > w.longest {
			break
		}
		if n.Call <= to {
			ops = append(ops, n.op)
		}
	}
	for _, c := range w.classes {
		for _, op := range c.ops {
			if w.spans[op].Call <= to {
				ops = append(ops, op)
			}
		}
	}
	slices.SortStableFunc(ops, func(a, b int32) int { return int(w.spans[a].Call - w.spans[b].Call) })
	return ops
}

// aim makes it the goal to get past op, and marks the nodes that may be left
// out.
func (w *walk[S]) aim(op int32, optional func(*node) bool) {
	for i := range w.nodes[:len(w.nodes)-1] {
		n := &w.nodes[i]
		n.optional = optional(n)
		if n.op == op {
			w.goal = nodeIndex(i + 1)
		}
	}
}

// Steps yields the longest legal order so far, with the state after each operation.
func (s *Solver[S]) Steps() iter.Seq2[int32, S] { return s.exact.order }

// Order implements [Task].
func (s *Solver[S]) Order() []int32 {
	order := make([]int32, 0, len(s.exact.best))
	for op := range s.exact.order {
		order = append(order, op)
	}
	return order
}

// Stuck implements [Task].
func (s *Solver[S]) Stuck() int32 {
	if w := s.exact; w.reached < w.goal {
		return w.nodes[w.reached].op
	}
	return -1
}

// Reached implements [Task].
func (s *Solver[S]) Reached() int { return int(s.exact.reached) }
