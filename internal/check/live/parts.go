package live

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/builtin"
)

// A part is an object, or one of the independent parts of its specification.
type part[I, O any] struct {
	state any // after the committed operations, unless tracking is set
	// possible is nil while state is the only one that the operations so far allow.
	possible *possible[I, O]
	sample   I // an input of the part, to number it again

	// path leads from base, the part's share of the joined state, to state.
	base any
	path []*Op[I, O]

	// These serve the round in which they were set.
	round   int
	number  int32
	readers []*Op[I, O]
	longest *Op[I, O] // while the window is surveyed
}

// parts holds the parts of an object.
//
// If an operation on all parts comes, they have to be joined, and states are opaque.
// A built-in specification has calls that build each. For any other the follower
// keeps a joined state that lags behind, and for each part a short path from there.
// The parts are independent, so their paths can be taken one after another.
type parts[I, O any] struct {
	all     []*part[I, O]
	numbers func(I) int // nil if there is one part
	// unseen says that a part that has not been met may have changed, in a gap.
	unseen bool
	kept   int // how many were left when idle parts were last dropped
	joined any
	// tracker has the state of a container while tracking is set.
	tracker  builtin.Tracker[I, O]
	tracking bool
}

// newParts starts over, in the initial state or after operations that were not seen.
func (f *Follower[I, O]) newParts(unseen bool) {
	f.parts = parts[I, O]{unseen: unseen, joined: unknown{}}
	f.merged = false
	if f.model.Partition == nil {
		f.newPart(*new(I))
		return
	}
	f.numbers = f.model.Partition()
	if !unseen && f.Traits.Build == nil {
		f.joined = f.model.Init()
	}
}

func (f *Follower[I, O]) newPart(sample I) *part[I, O] {
	p := &part[I, O]{sample: sample, base: f.model.Init()}
	f.all = append(f.all, p)
	if f.unseen {
		f.setState(p, f.anyState())
	} else {
		f.setState(p, p.base)
	}
	return p
}

// anyState returns the state of a part of which nothing is known.
func (f *Follower[I, O]) anyState() any {
	if f.container != nil {
		return partial{rest: f.model.Init()}
	}
	return unknown{}
}

func (f *Follower[I, O]) stateOf(p *part[I, O]) any {
	if f.tracking {
		return f.tracker.State()
	}
	return p.state
}

func (f *Follower[I, O]) setState(p *part[I, O], s any) {
	f.tracking = f.container != nil && known(s)
	switch {
	case !f.tracking:
		p.state = s
	case f.tracker == nil:
		p.state, f.tracker = nil, f.container.Track(s, f.identical)
	default:
		p.state = nil
		f.tracker.Set(s)
	}
}

// assign gives op its part.
func (f *Follower[I, O]) assign(op *Op[I, O]) {
	n := 0
	if f.numbers != nil {
		n = f.numbers(op.In)
	}
	if n < 0 {
		f.merge()
		n = 0
	}
	for n >= len(f.all) {
		f.newPart(op.In)
	}
	op.part, op.home = f.all[n], f.all[n]
}

// maxPath is the length at which a path is taken in the joined state.
const maxPath = 16

// extendPath notes that op has taken p from the state before to its present one. A
// path mostly stays short by itself, since most writes undo those before them.
func (f *Follower[I, O]) extendPath(p *part[I, O], before any, op *Op[I, O]) {
	switch {
	case !known(p.state):
		f.joined = unknown{}
	case f.equal(before, p.state):
	case f.equal(p.base, p.state):
		p.path = nil
	case len(p.path) > 0 && !op.Running() && f.leads(p.base, op, p.state):
		p.path = append(p.path[:0:0], op)
	default:
		p.path = append(p.path, op)
		if len(p.path) == maxPath {
			f.takePath(p)
		}
	}
}

// takePath brings the joined state up to date with p. If that fails, the model's
// states cannot hold all parts, and it never needs them joined.
func (f *Follower[I, O]) takePath(p *part[I, O]) {
	for _, op := range p.path {
		if !known(f.joined) {
			break
		}
		next, ok := f.next(f.joined, op)
		if !ok {
			next = unknown{}
		}
		f.joined = next
	}
	p.base, p.path = p.state, nil
}

// merge makes the object one part, for good or until a gap.
func (f *Follower[I, O]) merge() {
	if f.Traits.Build != nil && !f.unseen {
		f.joined = f.model.Init()
	}
	f.markBusy()
	certain := true
	for _, p := range f.all {
		certain = certain && p.round != f.round.count && f.certain(p)
		if !known(p.state) {
			f.joined = unknown{}
		} else if f.Traits.Build != nil {
			p.path = f.build(p.state, &p.sample)
		}
		f.takePath(p)
	}
	one := &part[I, O]{state: f.joined}
	if _, ok := one.state.(several); ok {
		one.state = unknown{}
	}
	f.parts = parts[I, O]{all: []*part[I, O]{one}, joined: unknown{}}
	f.merged = true
	if !certain {
		f.possibleOf(one).giveUp(f.horizon)
	}
	for _, op := range f.window {
		if op.part != nil {
			op.part = one
			f.expect(op)
		}
	}
}

// build returns made-up operations that lead from the initial state to s, the state
// of the part of the given input. They have no stamps yet.
func (f *Follower[I, O]) build(s any, sample *I) (ops []*Op[I, O]) {
	state := f.model.Init()
	for _, in := range f.Traits.Build(s, sample) {
		op := &Op[I, O]{In: in}
		state, op.Out = f.model.Stepper.Usual(state, in)
		ops = append(ops, op)
	}
	return ops
}

// markBusy starts a round for the parts that have an operation in the window.
func (f *Follower[I, O]) markBusy() {
	f.round.count++
	for _, op := range f.window {
		if op.part != nil {
			op.part.round = f.round.count
		}
	}
}

// dropIdleParts forgets the parts that are back in their initial state, or whose state
// is not known, when those may have become the majority. A part that is used again
// starts from that same state.
func (f *Follower[I, O]) dropIdleParts() {
	if f.numbers == nil || len(f.all) < 2*f.kept+f.Round {
		return
	}
	f.markBusy()
	initial := f.model.Init()
	f.all = slices.DeleteFunc(f.all, func(p *part[I, O]) bool {
		if p.round == f.round.count || !f.certain(p) {
			return false
		}
		if !f.equal(p.state, initial) && !(f.unseen && f.equal(p.state, unknown{})) {
			return false
		}
		f.takePath(p)
		return true
	})
	f.numbers = f.model.Partition()
	for _, p := range f.all {
		f.numbers(p.sample)
	}
	f.kept = len(f.all)
}
