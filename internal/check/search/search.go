// Package search looks for a linearization of a history under any
// specification.
//
// It is the backtracking search of Wing and Gong with the memo of Lowe
// ("Testing for linearizability", 2017). The frontier is the first operation by
// return that is not yet linearized, and only operations called by that return
// are candidates. Only dead ends are remembered, so an easy history needs no memo.
//
// Pending operations stay candidates for ever, and four rules keep them cheap.
// They are tried last. Of interchangeable ones only the earliest is tried. One
// is not used if the next operation hides its effect or could as well come
// first. And a dead end is still one with fewer pending operations left.
//
// The caller verifies an order, but nothing verifies a refutation. Why these rules
// lose no order is argued in walk.go, and why a stalled search may stop early in
// solver.go. Both rely on a [Machine] to keep the promises on its fields.
package search

// A Machine is a specification bound to the operations of one history. In its
// functions, now is the latest instant at which op can take effect.
type Machine[S any] struct {
	Start S
	// Next appends the states that op may lead to from s. It may leave out one
	// that no linearization of the whole history depends on.
	Next func(next []S, s S, op, now int32) []S
	// More, if set, appends the states that come after the first skip. Next and
	// More may then stop early, once they have appended a [Batch].
	More func(next []S, s S, op, now int32, skip int) []S
	// Safe, if set, returns a state after op that loses nothing: if any order
	// goes on from s, with op or without it, then its other operations go on from there.
	Safe func(s S, op, now int32) (S, bool)
	// Equal holds only for states from which the same orders go on.
	Equal func(a, b S) bool
	Hash  func(s S) uint64
	// Class gives interchangeable pending operations one number, and a
	// negative one to those that are of no use.
	Class func(op int32) int
	// Deadline, if set, returns an instant by which a pending operation has
	// taken effect in every order, or timeline.Never.
	Deadline func(op int32) int32
	// Unknown, if set, returns a state that allows all that any state at the
	// given instant would.
	Unknown func(instant int32) S
	// Eager asks that candidates be tried by call, and not the frontier first.
	Eager bool
}

// Batch is the fewest states after which a machine may have more.
const Batch = 2

// A Status says how a search stands.
type Status uint8

const (
	Running Status = iota // out of steps or budget
	Found                 // there is an order
	Refuted               // there is none
)
