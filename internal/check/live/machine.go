package live

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

// A Model has the functions of a history.Model with boxed states.
type Model[I, O any] struct {
	Init      func() any
	Stepper   *stepper.Stepper[any, I, O]
	Equal     func(a, b any) bool
	ReadOnly  func(I, O) bool
	Partition func() func(I) int // nil if the object is one part
	Reveals   func(I, O) (any, bool)
}

// The state of a witness is one of the model's, or one of these three.
type (
	// unknown is any state at all. It allows every operation, until one reveals the state.
	unknown struct{}
	// several is some of the states that an order leads to, if the model has a choice.
	several []any
	// partial is a container with unknown values ahead of those of rest, in a queue,
	// or beneath them, in a stack.
	partial struct {
		rest any
		size int // of rest
	}
)

// mostStates bounds several.
const mostStates = 16

// known reports whether s is a state of the model.
func known(s any) bool {
	switch s.(type) {
	case unknown, several, partial:
		return false
	}
	return true
}

// A machine applies operations to states.
type machine[I, O any] struct {
	model     Model[I, O]
	container *builtin.Container[I, O]
	lifo      bool
	// identical says that the values of a container are compared by identity. That
	// reads nothing which the program may be changing, and serves until it
	// has proved a fault, which may only mean that the object hands out copies.
	identical bool
	// merged says that the parts have been joined, so that what the model reveals of
	// one is no longer the whole state.
	merged bool
}

func newMachine[I, O any](m Model[I, O], t *builtin.Traits[I, O]) machine[I, O] {
	return machine[I, O]{model: m, container: t.Container, lifo: t.Shape == monitor.Stack, identical: t.Container != nil}
}

// next returns the state after op, if s allows it. One that is running has its usual outcome.
func (m *machine[I, O]) next(s any, op *Op[I, O]) (any, bool) {
	switch s := s.(type) {
	case unknown:
		if op.contended && !op.hasPoint() {
			return s, true // the others may have come before it or after
		}
		return m.revealed(op), true
	case partial:
		after, _, ok := m.nextPartial(s, op)
		return after, ok
	case several:
		return m.nextOfAny(s, op)
	}
	if m.container != nil && !op.Running() {
		return m.container.Accept(s, &op.In, &op.Out, m.identical)
	}
	switch states := m.model.Stepper.Next(s, op.In, op.result()); {
	case len(states) == 0:
		return s, false
	case len(states) == 1 || op.Running():
		return states[0], true
	}
	return m.nextOfAny(several{s}, op)
}

// nextOfAny is next for several states. Each that it returns follows from one of
// them, so the order stays legal, whichever turns out to be needed.
func (m *machine[I, O]) nextOfAny(states several, op *Op[I, O]) (any, bool) {
	var after several
	for _, s := range states {
		for _, t := range m.model.Stepper.Next(s, op.In, op.result()) {
			if len(after) < mostStates && !slices.ContainsFunc(after, func(u any) bool { return m.model.Equal(t, u) }) {
				after = append(after, t)
			}
		}
	}
	switch {
	case len(after) == 0:
		return states, false
	case len(after) == 1 || op.Running():
		return after[0], true
	}
	return after, true
}

// revealed returns what is known of the state after op from op alone.
func (m *machine[I, O]) revealed(op *Op[I, O]) any {
	if m.model.Reveals != nil && !op.Running() && (!m.merged || m.spans(op)) {
		if s, ok := m.model.Reveals(op.In, op.Out); ok {
			return s
		}
	}
	return unknown{}
}

// spans reports whether op is on all parts.
func (m *machine[I, O]) spans(op *Op[I, O]) bool { return m.model.Partition()(op.In) < 0 }

// nextPartial is next for a container that may hold values from before a gap. Vacuous
// says that op is allowed only on their account.
//
// They are gone once it is seen empty. A queue is also taken to be rid of them when
// it gives up a value that went in later. That is a guess if values repeat, which
// can cost the state again, but no proof rests on it.
func (m *machine[I, O]) nextPartial(s partial, op *Op[I, O]) (after any, vacuous, ok bool) {
	kind := m.container.Kind(&op.In, op.result())
	beyond := !m.lifo || s.size == 0 // the next value to come out may be an unknown one
	if kind == monitor.Take && op.Running() && beyond {
		return s, true, true
	}
	rest, ok := m.next(s.rest, op)
	switch {
	case !ok && (kind == monitor.Take || kind == monitor.Peek):
		return s, true, beyond
	case !ok:
		return s, true, kind != monitor.Add && kind != monitor.Empty
	case kind == monitor.Empty, kind == monitor.Drained, kind == monitor.Clear, kind == monitor.Take && !m.lifo:
		return rest, false, true
	}
	return partial{rest, m.size(rest)}, false, true
}

// size returns the number of values that a container is known to hold in state s.
func (m *machine[I, O]) size(s any) int {
	if s, ok := s.(partial); ok {
		return s.size
	}
	return m.container.Track(s, m.identical).Len()
}

// equal reports whether a and b are the same state, or know the same of it.
func (m *machine[I, O]) equal(a, b any) bool {
	switch a := a.(type) {
	case unknown:
		_, ok := b.(unknown)
		return ok
	case partial:
		b, ok := b.(partial)
		return ok && m.equal(a.rest, b.rest)
	case several:
		return false
	}
	if m.identical && known(b) {
		return m.container.Identical(a, b)
	}
	return known(b) && m.model.Equal(a, b)
}

// leads reports whether op may take the state from before to after.
func (m *machine[I, O]) leads(before any, op *Op[I, O], after any) bool {
	if _, ok := before.(unknown); ok {
		return true // and so after is unknown too
	}
	if known(before) && m.container != nil {
		next, ok := m.next(before, op)
		return ok && m.equal(next, after)
	}
	if s, ok := before.(partial); ok {
		next, _, ok := m.nextPartial(s, op)
		return ok && m.equal(next, after)
	}
	states, ok := before.(several)
	if !ok {
		states = several{before}
	}
	return slices.ContainsFunc(states, func(s any) bool {
		return slices.ContainsFunc(m.model.Stepper.Next(s, op.In, op.result()), func(t any) bool { return m.equal(t, after) })
	})
}
