package lintest

import (
	"fmt"
	"strings"
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// Sequential makes a specification of a plain implementation: newPlain returns
// an empty one, and apply performs an operation on it, changing it in place.
// Both must be deterministic, and neither needs to be safe for concurrent use.
// Outputs are compared deeply. The implementation may tell the pointers and
// buffers that it is given apart by their addresses.
func Sequential[P, I, O any](newPlain func() P, apply func(P, I) O) history.Spec[I, O] {
	return sequential(newPlain, apply, nil)
}

// A version is a state of a plain implementation. There is no general way to
// copy one, so a version is the operations that lead to it. It keeps its value
// until a successor takes that over, and can build another.
type version[P, I any] struct {
	parent *version[P, I] // nil for the initial state
	in     I
	value  P
	held   bool // value is valid
}

// inputs yields those that lead to v, and reports whether yield took them all.
func (v *version[P, I]) inputs(yield func(I) bool) bool {
	for ; v.parent != nil; v = v.parent {
		if !yield(v.in) {
			return false
		}
	}
	return true
}

func sequential[P, I, O any](newPlain func() P, apply func(P, I) O, describe func(I, O) string) history.Spec[I, O] {
	type state = *version[P, I]
	var mu sync.Mutex // guards every version
	// take returns a value in state v that no version holds.
	var take func(v state) P
	take = func(v state) P {
		switch {
		case v.held:
			v.held = false
			return v.value
		case v.parent == nil:
			return newPlain()
		}
		value := take(v.parent)
		apply(value, v.in)
		return value
	}
	step := func(v state, in I) (state, O) {
		mu.Lock()
		defer mu.Unlock()
		value := take(v)
		return &version[P, I]{v, in, value, true}, apply(value, in)
	}
	return history.Model[state, I, O]{
		Name: strings.TrimPrefix(fmt.Sprintf("%T", newPlain()), "*"),
		Init: func() state { return &version[P, I]{} },
		Step: func(v state, in I, allow func(state, O)) { allow(step(v, in)) },
		Equal: func(v, w state) bool {
			mu.Lock()
			defer mu.Unlock()
			a, b := take(v), take(w)
			v.value = a
			v.held = true
			w.value = b
			w.held = true
			return same.Substitutable(a, b, func(yield func(I) bool) { _ = v.inputs(yield) && w.inputs(yield) })
		},
		DescribeOutput: describe,
		DescribeState: func(v state) string {
			mu.Lock()
			defer mu.Unlock()
			return strings.TrimPrefix(fmt.Sprintf("%+v", take(v)), "&")
		},
	}
}
