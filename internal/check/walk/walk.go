// Package walk lets this module's packages step through a history.Spec, whose
// methods for that are not exported.
package walk

// A Spec is the inside of a history.Spec.
type Spec[I, O any] interface {
	// Start returns the initial state of each part.
	Start() State[I, O]
	// Parts returns a fresh numbering of the parts, as a Model's Partition does.
	Parts() func(I) int
	// Format describes the output of an operation.
	Format(in I, out O) string
}

// A State is an immutable state of a specification, or of one part of it.
type State[I, O any] interface {
	// Step calls allow for each outcome of in.
	Step(in I, allow func(next State[I, O], out O))
	// Accept returns the states that follow if in returns out: none if it cannot.
	Accept(in I, out O) []State[I, O]
	// Equal reports whether other is the same abstract state.
	Equal(other State[I, O]) bool
	// String describes the state.
	String() string
}

// Open is [Of] without its types. Package history sets it.
var Open func(spec any) any

// Of returns the inside of spec, which is a history.Spec[I, O].
func Of[I, O any](spec any) Spec[I, O] { return Open(spec).(Spec[I, O]) }
