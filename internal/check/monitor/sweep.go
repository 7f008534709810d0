package monitor

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/linpoint/linpoint/internal/check/search"
)

// A Sweep decides a history of a stack by following all orders at once.
//
// With repeated values a search may guess wrong deep in the stack, and learn of
// it only after trying all that can lie above. A sweep guesses nothing. For each
// subset of the running operations it keeps the set of stacks that may be there
// once those have taken effect. So it is exponential only in how many run at once.
//
// The invariant is that of just-in-time linearization. At each return, a layer
// holds the outcome of every legal order that has all that returned earlier, and
// in which nothing takes effect before it has to: an order is extended only until
// it has the returning operation. That loses nothing, because what a linearization
// puts later is still running, and the next layer can add it. Orders with the same
// operations differ only in their stacks, so uniting those loses nothing either.
// A pending operation keeps its slot for ever, and no layer requires it. So if no
// order of a layer has the returning operation, there is no linearization.
type Sweep struct {
	*History
	sets    stackSets
	running [32]int32 // the operation in each slot
	taken   uint32    // the slots in use
	calls   []int32   // those still to come
	returns []int32
	layers  []layer
	reaches int // in all layers
}

// A reach holds the stacks that may be there once the operations in some slots
// have taken effect.
type reach struct {
	done   uint32
	stacks stackSet
}

// A layer holds what can be reached by the time that op returns.
type layer struct {
	op, slot int32
	fresh    uint32  // the slots of those called since the layer before
	reaches  []reach // by done
}

func (l *layer) at(done uint32) stackSet {
	i, ok := slices.BinarySearchFunc(l.reaches, done, func(r reach, done uint32) int { return cmp.Compare(r.done, done) })
	if !ok {
		return noStack
	}
	return l.reaches[i].stacks
}

// Sweep returns the sweep of h, or nil unless h is of a stack and has no Clear.
func (h *History) Sweep() *Sweep {
	if h.Shape != Stack || slices.ContainsFunc(h.Ops, func(o Op) bool { return o.Kind == Clear }) {
		return nil
	}
	start := layer{op: -1, reaches: []reach{{1, emptyStack}}} // as if one had returned from slot 0
	return &Sweep{History: h, sets: newStackSets(), calls: h.ByCall, returns: h.ByReturn, layers: []layer{start}}
}

// Run sweeps for about the given number of steps more. Once it would need too
// much room it gives up, lets go of its memory, and only ever returns Running.
func (s *Sweep) Run(steps int) Outcome {
	for ; s.layers != nil && len(s.returns) > 0; s.returns = s.returns[1:] {
		if steps < 0 || s.Budget.Err() != nil {
			return Outcome{Stuck: -1}
		}
		op := s.returns[0]
		if s.Ops[op].Kind == Skip {
			continue
		}
		l, ok := s.next(op)
		s.reaches += len(l.reaches)
		if !ok || s.bytes() > s.Budget.Memory/3 {
			s.release()
			return Outcome{Stuck: -1}
		}
		if !slices.ContainsFunc(l.reaches, l.passes) {
			order, _ := s.order()
			return Outcome{Status: search.Refuted, Order: order, Stuck: op}
		}
		s.layers = append(s.layers, l)
		s.taken &^= 1 << l.slot
		steps -= len(l.reaches)
	}
	order, ok := s.order()
	s.release()
	if !ok {
		return Outcome{Stuck: -1}
	}
	schedule := s.Schedule()
	schedule.Chain(order)
	return Outcome{Status: search.Found, Order: s.witness(schedule), Stuck: -1}
}

// release lets go of the sweep's memory, which ends it.
func (s *Sweep) release() {
	s.layers = nil
	s.sets = stackSets{}
}

func (s *Sweep) bytes() int64 { return s.sets.bytes() + 16*int64(s.reaches) }

// passes reports whether the layer's operation has taken effect in r.
func (l *layer) passes(r reach) bool { return r.done>>l.slot&1 == 1 }

// next returns the layer for the return of op, unless it is too wide or its
// stacks are too high for the recursion over them.
func (s *Sweep) next(op int32) (l layer, ok bool) {
	const widest, highest = 1 << 13, 1 << 20
	for ; len(s.calls) > 0 && s.Spans[s.calls[0]].Call <= s.Spans[op].Return; s.calls = s.calls[1:] {
		slot := bits.TrailingZeros32(^s.taken)
		if slot == len(s.running) {
			return l, false
		}
		if s.Ops[s.calls[0]].Kind != Skip {
			s.running[slot] = s.calls[0]
			s.taken |= 1 << slot
			l.fresh |= 1 << slot
		}
	}
	l.op = op
	l.slot = int32(slices.Index(s.running[:], op))
	// Sets of stacks, keyed by done. That only grows along an order, so a reach is
	// complete when its turn comes.
	var frontier minHeap
	last := &s.layers[len(s.layers)-1]
	for _, r := range last.reaches {
		if last.passes(r) {
			frontier.push(int32(r.done&^(1<<last.slot)), int32(r.stacks))
		}
	}
	for len(frontier) > 0 && len(l.reaches) < widest {
		r := reach{done: uint32(frontier[0] >> 32)}
		for ; len(frontier) > 0 && uint32(frontier[0]>>32) == r.done; frontier.pop() {
			r.stacks = s.sets.union(r.stacks, stackSet(frontier.top()))
		}
		l.reaches = append(l.reaches, r)
		for open := s.taken &^ r.done; open != 0 && !l.passes(r); open &= open - 1 {
			if after := s.apply(r.stacks, s.running[bits.TrailingZeros32(open)]); after != noStack {
				frontier.push(int32(r.done|open&-open), int32(after))
			}
		}
	}
	return l, len(frontier) == 0 && s.sets.heights[l.reaches[0].stacks] < highest
}

// apply returns the stacks that op may lead to. A pending Take that finds the
// stack empty changes nothing, so it is the same as one that never takes effect.
// With that left out and no Clear, the stacks of a reach are of one height.
func (s *Sweep) apply(set stackSet, op int32) stackSet {
	switch o, height := s.Ops[op], s.sets.heights[set]; {
	case o.Kind == Add:
		return s.sets.push(set, o.Value)
	case o.Kind == Take && s.Spans[op].Pending():
		return s.sets.pop(set, anyValue)
	case o.Kind == Take:
		return s.sets.pop(set, o.Value)
	case o.Kind == Peek:
		return s.sets.push(s.sets.pop(set, o.Value), o.Value)
	case o.Kind == Empty && height == 0, o.Kind == NonEmpty && height > 0, o.Kind == Len && height == o.Value:
		return set
	}
	return noStack
}

// undo returns a stack of set from which op leads to the stack after, or noStack.
func (s *Sweep) undo(set, after stackSet, op int32) stackSet {
	leads := func(before stackSet) bool { return s.sets.holds(set, before) && s.apply(before, op) == after }
	before := after
	switch o := s.Ops[op]; o.Kind {
	case Add:
		before = s.sets.pop(after, o.Value)
	case Take:
		for rest := set; rest > emptyStack; rest = s.sets.forks[rest].others {
			if before = s.sets.push(after, s.sets.forks[rest].top); leads(before) {
				break
			}
		}
	}
	if !leads(before) {
		return noStack
	}
	return before
}

// order returns an order that gets past the last layer, by walking back from it.
// It reports false if there is no room or time for that.
func (s *Sweep) order() (order []int32, ok bool) {
	if s.layers == nil {
		return nil, false
	}
	l := &s.layers[len(s.layers)-1]
	end := l.reaches[slices.IndexFunc(l.reaches, l.passes)]
	done, stack := end.done, s.sets.first(end.stacks)
	for i := len(s.layers) - 1; i > 0; i-- {
		if s.Budget.Err() != nil || s.bytes() > s.Budget.Memory/2 {
			return nil, false
		}
		l, last := &s.layers[i], &s.layers[i-1]
		s.running[l.slot] = l.op
		for done&l.fresh != 0 || !s.sets.holds(last.at(done|1<<last.slot), stack) {
			for open := done; ; open &= open - 1 {
				op, earlier := s.running[bits.TrailingZeros32(open)], done&^(open&-open)
				if before := s.undo(l.at(earlier), stack, op); before != noStack {
					order = append(order, op)
					done, stack = earlier, before
					break
				}
			}
		}
		done |= 1 << last.slot
	}
	slices.Reverse(order)
	return order, true
}
