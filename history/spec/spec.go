// Package spec holds atomic reference specifications for [history.Check]:
// what each operation returns if operations run one at a time.
//
// Values may be of any type. Pointers, funcs and channels are equal if they are
// identical, slices and maps also if their contents are, NaN equals NaN, and -0 equals 0.
// Fields of an output that its method does not set are ignored, as is the
// Value beside a false OK, except LoadOrStore's. A history that calls a method which the
// specification lacks is malformed.
package spec

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/same"
)

// A signature says which fields of its output a method sets, and what it may do.
type signature uint16

const (
	setsOK     signature = 1 << iota
	setsN                // N
	setsValue            // Value, whatever OK is
	setsFound            // OK, and Value if that is true
	setsClosed           // Closed; if that is true it changes nothing
	mayFail              // it may change nothing and return false in any state
	reads                // it changes nothing
	readsIfOK            // it changes nothing when it returns true
	readsIfNot           // it changes nothing when it returns false
	void                 // it returns nothing; unlike 0, this is a method
)

// rules is the common form of the specifications whose outputs are a
// [history.Output].
type rules[S, I, V any] struct {
	// signature returns 0 for a method that the specification lacks.
	signature func(in I) signature
	// apply returns the usual outcome of in.
	apply func(s S, in I) (S, history.Output[V])
	// build returns calls that lead to s, the state of the part of the given call.
	build func(s S, part I) []I
	// absent words a result without a value, such as "empty".
	absent string
	// equal compares values, if not as the package comment says.
	equal  func(a, b V) bool
	traits builtin.Traits[I, history.Output[V]]
}

// withTraits is a model that the checker knows more about.
type withTraits[I, O any] struct {
	history.Spec[I, O]
	traits *builtin.Traits[I, O]
}

// Traits implements [builtin.Spec].
func (w withTraits[I, O]) Traits() *builtin.Traits[I, O] { return w.traits }

// spec completes m from the rules.
func (r rules[S, I, V]) spec(m history.Model[S, I, history.Output[V]]) history.Spec[I, history.Output[V]] {
	equal := r.equal
	if equal == nil {
		equal = same.Element[V]().Equal
	}
	m.Step = func(s S, in I, allow func(S, history.Output[V])) {
		sig := r.signature(in)
		if sig == 0 {
			return
		}
		next, out := r.apply(s, in)
		allow(next, out)
		if sig&mayFail != 0 && (out.OK || out.Closed) {
			allow(s, history.Output[V]{})
		}
	}
	m.Accept = func(s S, in I, got history.Output[V]) (S, bool) { return r.accept(s, in, got, equal) }
	m.Match = func(a, b history.Output[V]) bool {
		return a.OK == b.OK && a.Closed == b.Closed && a.N == b.N && equal(a.Value, b.Value)
	}
	m.ReadOnly = func(in I, out history.Output[V]) bool {
		sig := r.signature(in)
		return sig&reads != 0 || sig&readsIfOK != 0 && out.OK || sig&readsIfNot != 0 && !out.OK || refused(sig, out)
	}
	if m.DescribeOutput == nil {
		m.DescribeOutput = r.describe
	}
	r.traits.Has = func(in *I) bool { return r.signature(*in) != 0 }
	r.traits.Build = func(s any, part *I) []I { return r.build(s.(S), *part) }
	return withTraits[I, history.Output[V]]{m, &r.traits}
}

// accept reports whether in may return got in state s, and the next state.
func (r *rules[S, I, V]) accept(s S, in I, got history.Output[V], equal func(a, b V) bool) (S, bool) {
	sig := r.signature(in)
	if sig == 0 || gaveUp(sig, got) {
		return s, sig != 0
	}
	next, out := r.apply(s, in)
	hasValue := sig&setsValue != 0 || sig&setsFound != 0 && out.OK
	return next, (sig&(setsOK|setsFound) == 0 || out.OK == got.OK) && (sig&setsN == 0 || out.N == got.N) &&
		(sig&setsClosed == 0 || out.Closed == got.Closed) && (!hasValue || equal(out.Value, got.Value))
}

// calls returns a call of method for each value.
func calls[T any](method history.Method, values ...T) []history.Input[T] {
	inputs := make([]history.Input[T], len(values))
	for i, v := range values {
		inputs[i] = history.Input[T]{Method: method, Value: v}
	}
	return inputs
}

// refused reports whether out says that the queue was closed.
func refused[V any](sig signature, out history.Output[V]) bool {
	return sig&setsClosed != 0 && out.Closed
}

// gaveUp reports whether out is a failure that is allowed in any state.
func gaveUp[V any](sig signature, out history.Output[V]) bool {
	return sig&mayFail != 0 && !out.OK && !refused(sig, out)
}

func (r rules[S, I, V]) describe(in I, out history.Output[V]) string {
	switch sig := r.signature(in); {
	case refused(sig, out):
		return "closed"
	case sig&setsN != 0:
		return strconv.Itoa(out.N)
	case sig&setsValue != 0 && sig&setsOK != 0:
		return fmt.Sprintf("%v, %t", out.Value, out.OK)
	case sig&setsValue != 0, sig&setsFound != 0 && out.OK:
		return fmt.Sprint(out.Value)
	case sig&setsFound != 0:
		return cmp.Or(r.absent, "nothing")
	case sig&setsOK != 0:
		return strconv.FormatBool(out.OK)
	}
	return "ok"
}

// shown is how many values the description of a state lists.
const shown = 8

// abbreviate joins the first of total items and counts the rest.
func abbreviate(first []string, total int) string {
	text := strings.Join(first, ", ")
	if total > len(first) {
		text += fmt.Sprintf(", and %d more", total-len(first))
	}
	return text
}

func equal[T comparable](a, b T) bool { return a == b }

func zero[T any]() (v T) { return v }
