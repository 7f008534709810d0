// Package builtin carries what the checker knows about the specifications of
// package spec beyond their models.
package builtin

import (
	"context"

	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/same"
)

// Traits are the extras of a specification with inputs I and outputs O. Any of
// them may be missing.
type Traits[I, O any] struct {
	// Has reports whether the specification has the method that in calls.
	Has func(in *I) bool

	// Shape names the monitor, and Classify returns the translation for it, with
	// room for the given number of operations. Out is nil for a pending one. A
	// set's values are left to its partition.
	Shape    monitor.Shape
	Classify func(size int) func(in *I, out *O) monitor.Op
	// Loose marks a monitor that allows more than the model does.
	Loose bool
	// ByIdentity marks a specification that compares no contents; see [Container.Identities].
	ByIdentity bool

	// Affects reports whether a call can bear on the output of another. A valid
	// history stays so if only the calls that affect one of them are kept.
	Affects func(a, b *I) bool

	// Compile returns, for each part of a history, a machine that is faster than
	// the model and gives the same verdict. The machines are made one at a time,
	// and are of no use if ctx ends.
	Compile func(ctx context.Context, spans []timeline.Span, operation func(op int32) (*I, *O)) func(part []int32) *search.Machine[State]

	// Build returns calls that lead from the initial state to state, by their usual
	// outcomes. Part is an input of the part that it is the state of.
	Build func(state any, part *I) []I
	// Container is set for a stack or a queue.
	Container *Container[I, O]
}

// A Container is what a watcher knows of a stack or a queue beyond its model.
type Container[I, O any] struct {
	Capacity int // negative if it has none
	// Kind is Classify without the value. Out is nil for a pending operation.
	Kind func(in *I, out *O) monitor.Kind
	// Accept is the model's. With identical set it compares values by identity, and so
	// reads nothing that they refer to. What it accepts then, the model accepts.
	Accept func(state any, in *I, out *O, identical bool) (next any, ok bool)
	// Identities returns the specification with values compared by identity throughout.
	Identities func() Spec[I, O]
	// Identical reports whether two states hold identical values.
	Identical func(a, b any) bool
	// Track returns a tracker that starts in state.
	Track func(state any, identical bool) Tracker[I, O]
}

// A Tracker is the state of a container that changes in place, so that adding and
// taking allocate nothing.
type Tracker[I, O any] interface {
	// Accept applies an operation that returned and says what it did, or reports false
	// and changes nothing.
	Accept(in *I, out *O) (monitor.Kind, bool)
	Len() int
	// State returns the state as the model has it, and Set replaces it.
	State() any
	Set(state any)
}

// Alike returns the relation of inputs or outputs that a specification treats
// alike. The built-in ones go by contents; any other may go by addresses.
func Alike[T any](builtIn bool) same.Relation[T] {
	if builtIn {
		return same.Element[T]()
	}
	return same.Identical[T]()
}

// A State is the state of a compiled machine.
type State [3]int32

// A Spec is a specification that has traits.
type Spec[I, O any] interface{ Traits() *Traits[I, O] }

// A Seal among its parameters keeps users from implementing a method.
type Seal struct{}
