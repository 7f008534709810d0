// Package replay orders operations by their recorded linearization points.
//
// A point is a window in time. Where windows do not overlap there is one order,
// and replay is a single pass. Where they do, the values that the points read
// and wrote leave few orders, and replay tries those, backtracking over a
// memo. It is a guide, not a judge: an order that it finds is verified by its
// caller, and its failure proves nothing.
package replay

import (
	"cmp"
	"math"
	"slices"

	"github.com/linpoint/linpoint/internal/check/search"
)

// Never is the Close of a unit that need not take effect.
const Never = math.MaxInt64

// A Unit takes effect at one instant between Open and Close.
type Unit struct {
	Open, Close int64
	// Old and New are what the unit found in and left on its Chain.
	Old, New uint64
	// Chain numbers the cell, from 1. It is 0 if no cell orders the unit.
	Chain int32
	// Op is the operation. Then, unless negative, follows it at once.
	Op, Then int32
	// Still marks a unit that leaves the state as it is, and so may be placed
	// as soon as the state allows it.
	Still bool
}

// A Runner replays lists of units. It keeps its buffers from one run to the
// next. States are boxed so that it is compiled once, not for every model.
type Runner struct {
	// Step applies an operation to a state.
	Step func(s any, op int32) (next any, ok bool)
	// Meter is asked before each step. Once it refuses, no unit fits.
	Meter search.Meter
	// Holds has what some chains hold at the start. On the others any unit may come first.
	Holds map[int32]uint64

	units  []Unit
	order  []int32 // the units placed so far
	state  any
	next   int     // the units before this one have been opened
	open   []int32 // opened and not placed
	chains []chain

	frames []frame
	saved  []int32 // the frames' copies of open, each followed by its choices
	trail  []undo
	failed map[uint64]struct{}
	work   int
	// lastChoice is the latest Close of a choice in a frame. A unit that opens by then
	// may need that choice put off.
	lastChoice int64
}

type chain struct {
	value uint64
	known bool
}

type undo struct {
	index int32
	was   chain
}

// A frame is a place where more than one unit could come next.
type frame struct {
	state               any
	next, placed, trail int
	// saved[open:choices] is the open list, and saved[untried:end] the choices left.
	open, choices, untried, end int
}

// Replay gives up after this much work for each unit, so that it stays linear.
const (
	workPerUnit = 64
	workFloor   = 1 << 16
)

// A unit that never closes makes a choice of every step after it. Replay keeps
// only the recent ones, so that its memory does not multiply.
const maxSaved = 1 << 20

// Run orders units, which are sorted by Open and use chains up to the given
// number, from state s. It returns indexes into units, valid until the next
// run. If it fails it returns the unit that it could not place when it had got
// furthest, and otherwise -1.
func (r *Runner) Run(s any, units []Unit, chains int) (order []int32, stuck int32) {
	r.units, r.state = units, s
	r.next, r.work = 0, 0
	r.order = slices.Grow(r.order[:0], len(units))
	r.open = r.open[:0]
	r.forget()
	if len(r.chains) <= chains {
		r.chains = make([]chain, chains+1)
	}
	for i := range units {
		r.chains[units[i].Chain] = chain{}
	}
	for c, value := range r.Holds {
		r.chains[c] = chain{value, true}
	}
	furthest := -1
	for {
		due := r.admit()
		if due < 0 {
			return r.order, -1
		}
		r.work++
		if r.Meter.Budget.Err() != nil || r.work/workPerUnit > len(units)+workFloor/workPerUnit {
			if furthest < 0 {
				stuck = due
			}
			return nil, stuck
		}
		if r.advance() {
			continue
		}
		if len(r.order) > furthest {
			furthest, stuck = len(r.order), due
		}
		if !r.backtrack() {
			return nil, stuck
		}
	}
}

// admit opens every unit that may come next, and returns the open unit that
// closes first, or -1 if nothing is left that has to be placed.
func (r *Runner) admit() (due int32) {
	if len(r.open) == 0 && r.next < len(r.units) && r.units[r.next].Open > r.lastChoice {
		r.forget() // every way on from here has placed the same units
	}
	due, deadline := -1, int64(Never)
	for _, u := range r.open {
		if r.units[u].Close < deadline {
			due, deadline = u, r.units[u].Close
		}
	}
	for ; r.next < len(r.units) && r.units[r.next].Open <= deadline; r.next++ {
		u, unit := int32(r.next), &r.units[r.next]
		if unit.Still && r.try(u) {
			continue
		}
		r.open = append(r.open, u)
		if unit.Close < deadline {
			due, deadline = u, unit.Close
		}
	}
	return due
}

func (r *Runner) forget() {
	r.lastChoice = math.MinInt64
	if len(r.frames) > 0 || len(r.failed) > 0 {
		clear(r.frames)
		r.frames, r.saved, r.trail = r.frames[:0], r.saved[:0], r.trail[:0]
		r.failed = nil
	}
}

// shed gives up the older half of the frames.
func (r *Runner) shed() {
	r.frames = slices.Delete(r.frames, 0, len(r.frames)/2)
	saved, trail := r.frames[0].open, r.frames[0].trail
	r.saved = slices.Delete(r.saved, 0, saved)
	r.trail = slices.Delete(r.trail, 0, trail)
	for i := range r.frames {
		f := &r.frames[i]
		f.open -= saved
		f.choices -= saved
		f.untried -= saved
		f.end -= saved
		f.trail -= trail
	}
}

// advance places one unit that changes the state, leaving a frame if there was
// a choice.
func (r *Runner) advance() bool {
	count, only := 0, int32(0)
	for _, u := range r.open {
		if r.fits(u) {
			count++
			only = u
		}
	}
	if count <= 1 {
		return count == 1 && r.place(only)
	}
	if _, failed := r.failed[r.key(r.next, r.open)]; failed {
		return false
	}
	if len(r.saved) > maxSaved {
		r.shed()
	}
	f := frame{state: r.state, next: r.next, placed: len(r.order), trail: len(r.trail), open: len(r.saved)}
	r.saved = append(r.saved, r.open...)
	f.choices, f.untried = len(r.saved), len(r.saved)
	for _, u := range r.open {
		if r.fits(u) {
			r.saved = append(r.saved, u)
			r.lastChoice = max(r.lastChoice, r.units[u].Close)
		}
	}
	f.end = len(r.saved)
	r.rank(r.saved[f.choices:])
	r.frames = append(r.frames, f)
	return r.resume(&r.frames[len(r.frames)-1])
}

// rank sorts choices: the unit that closes first, unless one starts a detour.
func (r *Runner) rank(choices []int32) {
	slices.SortFunc(choices, func(a, b int32) int { return cmp.Compare(r.units[a].Close, r.units[b].Close) })
	for i := 1; i < len(choices); i++ {
		chain := r.units[choices[i]].Chain
		if u := choices[i]; chain != 0 && chain == r.units[choices[0]].Chain && r.detour(u) {
			copy(choices[1:], choices[:i])
			choices[0] = u
			return
		}
	}
}

// detour reports whether u and other open units take their cell away from its
// value and back, with no later unit joining in: a push and its pop, say, whose
// goroutines were both descheduled before they could close their windows. A detour
// has to be placed before the cell moves on for good, and doing so first keeps
// many such pairs from multiplying the search.
func (r *Runner) detour(u int32) bool {
	first := &r.units[u]
	if first.Old == first.New && first.Close == Never {
		return false // it may be left out, which has to be tried first: nothing undoes the last choice
	}
	via, until := []uint64{first.New}, int64(math.MinInt64)
	for i := 0; i < len(via) && r.Meter.Budget.Err() == nil; i++ {
		for _, v := range r.open {
			switch unit := &r.units[v]; {
			case unit.Chain != first.Chain || unit.Old != via[i]:
			case unit.New == first.Old:
				until = max(until, unit.Close)
			case !slices.Contains(via, unit.New):
				via = append(via, unit.New)
			}
		}
	}
	for i := r.next; i < len(r.units) && r.units[i].Open <= until; i++ {
		if unit := &r.units[i]; unit.Chain == first.Chain && slices.Contains(via, unit.Old) {
			return false
		}
		if i%16 == 0 {
			r.work++
		}
	}
	return until != math.MinInt64
}

// resume places the next choice of f, which is the current position.
func (r *Runner) resume(f *frame) bool {
	for f.untried < f.end {
		f.untried++
		if r.place(r.saved[f.untried-1]) {
			return true
		}
	}
	return false
}

// backtrack returns to the latest frame that has a choice left, and takes it.
func (r *Runner) backtrack() bool {
	for len(r.frames) > 0 && r.Meter.Budget.Err() == nil {
		f := &r.frames[len(r.frames)-1]
		for _, u := range slices.Backward(r.trail[f.trail:]) {
			r.chains[u.index] = u.was
		}
		r.state, r.next = f.state, f.next
		r.order = r.order[:f.placed]
		r.trail = r.trail[:f.trail]
		r.open = append(r.open[:0], r.saved[f.open:f.choices]...)
		if r.resume(f) {
			return true
		}
		if r.failed == nil {
			r.failed = map[uint64]struct{}{}
		}
		r.failed[r.key(r.next, r.open)] = struct{}{}
		r.saved = r.saved[:f.open]
		r.frames = r.frames[:len(r.frames)-1]
	}
	return false
}

// key identifies the set of placed units. It leaves out the state, which the
// chains normally fix; where they do not, replay may fail when it need not.
func (r *Runner) key(next int, open []int32) uint64 {
	key := uint64(next)
	for _, u := range open {
		key = (key ^ key>>29 + uint64(u)) * 0x9e3779b97f4a7c15
	}
	return key
}

// fits reports whether u changes the state and finds on its chain what it read.
func (r *Runner) fits(u int32) bool {
	unit := &r.units[u]
	c := r.chains[unit.Chain]
	return !unit.Still && (!c.known || c.value == unit.Old)
}

// place places the open unit u, and then the still units that this allows.
func (r *Runner) place(u int32) bool {
	if !r.try(u) {
		return false
	}
	if unit := &r.units[u]; unit.Chain != 0 {
		if len(r.frames) > 0 {
			r.trail = append(r.trail, undo{unit.Chain, r.chains[unit.Chain]})
		}
		r.chains[unit.Chain] = chain{unit.New, true}
	}
	open := r.open[:0]
	for _, v := range r.open {
		if v != u && !(r.units[v].Still && r.try(v)) {
			open = append(open, v)
		}
	}
	r.open = open
	return true
}

// try appends u to the order if the specification allows it.
func (r *Runner) try(u int32) bool {
	if r.Meter.Step() != nil {
		return false
	}
	unit := &r.units[u]
	s, ok := r.Step(r.state, unit.Op)
	if ok && unit.Then >= 0 {
		s, ok = r.Step(s, unit.Then)
	}
	if !ok {
		return false
	}
	if !unit.Still {
		r.state = s
	}
	r.order = append(r.order, u)
	return true
}
