package history

import (
	"fmt"

	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/same"
)

// A Spec is an atomic specification: what each operation may return if
// operations run one at a time. Package spec has the common ones, and a
// [Model] is a Spec of your own.
type Spec[I, O any] interface {
	// String returns the specification's name.
	String() string

	bind() engines[I, O]
	model() boxedModel[I, O]
}

// A Model is a [Spec] written as functions over a state of type S. Init and
// one of Step and Accept are required. No function may modify a state that it
// is given, and all may be called from several goroutines at once.
//
// Reports print inputs with package fmt, so give I a String method that reads
// like a call, such as "Put(a, 1)".
type Model[S, I, O any] struct {
	Name string
	// Init returns the initial state.
	Init func() S
	// Step calls allow with each outcome that in may have in state s, the
	// usual one first: once for a deterministic operation, and not at all for
	// one that has to wait.
	Step func(s S, in I, allow func(next S, out O))
	// Accept reports whether in may return out in state s, and the next
	// state. If set, it judges the operations that returned. It suits outputs
	// that cannot be listed, but only Step can say what a pending operation
	// may have done: without Step, a history that needs one is inconclusive.
	Accept func(s S, in I, out O) (next S, ok bool)
	// Match compares an output of Step with a recorded one. The default is a
	// deep comparison in which NaN equals NaN.
	Match func(allowed, got O) bool
	// Equal compares states, by default deeply. Hash, if set, must agree with
	// it, and makes a search over many states faster. Joining states that the
	// model tells apart can cause a false alarm, so set Equal if it compares
	// addresses: the default makes up for that only where a short search can.
	Equal func(a, b S) bool
	Hash  func(s S) uint64
	// ReadOnly, if set, reports whether in changes nothing when it returns
	// out, in every state that allows it. It makes a search faster and a
	// counterexample shorter; a wrong true can cause a false alarm.
	ReadOnly func(in I, out O) bool
	// Partition splits the object into independent parts, such as the keys
	// of a map; see [ByKey]. Each part starts from Init and sees only its own
	// operations. The function that it returns numbers parts from 0 in order
	// of first appearance. It may return -1 for an operation on all parts;
	// the history is then checked whole, so S must be able to hold them all.
	Partition func() func(in I) int
	// Reveals, if set, returns the state after in has returned out, if only one is
	// possible whatever the state before: after a write or a snapshot, say. With a
	// Partition it is the state of that part. [Watch] needs it to go on after a gap.
	Reveals func(in I, out O) (after S, ok bool)
	// DescribeOutput and DescribeState replace package fmt in reports.
	DescribeOutput func(in I, out O) string
	DescribeState  func(s S) string

	// defaultEqual says that Equal is ours, and joins states that are not identical.
	defaultEqual bool
	// partitioned, in a model from ModelOf, says that Partition is not a stand-in.
	partitioned bool
}

// ByKey returns a [Model.Partition] with one part for each key. NaN is one key.
func ByKey[I any, K comparable](key func(I) K) func() func(I) int {
	keys := same.Element[K]()
	return func() func(I) int {
		parts := keys.Numbering(0)
		return func(in I) int { return parts.Of(key(in)) }
	}
}

// String implements [Spec].
func (m Model[S, I, O]) String() string { return m.Name }

// numbering returns a fresh numbering of the parts.
func (m *Model[S, I, O]) numbering() func(I) int {
	if m.Partition == nil {
		return func(I) int { return 0 }
	}
	return m.Partition()
}

// format describes the output of an operation.
func (m *Model[S, I, O]) format(in I, out O) string {
	if m.DescribeOutput == nil {
		return fmt.Sprint(out)
	}
	return m.DescribeOutput(in, out)
}

func (m *Model[S, I, O]) stepper() *stepper.Stepper[S, I, O] {
	return stepper.New(m.Step, m.Accept, m.Match)
}

// filled returns a copy of m with the defaults in place.
func (m Model[S, I, O]) filled() *Model[S, I, O] {
	if m.Match == nil {
		m.Match = same.Deep[O]().Equal
	}
	if m.Equal == nil {
		states := same.Deep[S]()
		m.Equal = states.Equal
		m.defaultEqual = !same.Flat[S]()
		if m.Hash == nil {
			m.Hash = states.Hash
		}
	}
	if m.DescribeState == nil {
		m.DescribeState = func(s S) string { return fmt.Sprint(s) }
	}
	return &m
}
