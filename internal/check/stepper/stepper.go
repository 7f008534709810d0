// Package stepper applies operations to the functions of a history.Model.
package stepper

// A Stepper finds the states that an operation leads to, without allocating. It
// belongs to one goroutine.
type Stepper[S, I, O any] struct {
	step   func(S, I, func(S, O))
	accept func(S, I, O) (S, bool)
	allow  func(S, O) // made once, since a closure that is passed to step escapes
	out    *O
	states []S
}

// New returns a stepper for a model's Step, Accept and Match. Either of the
// first two may be nil.
func New[S, I, O any](step func(S, I, func(S, O)), accept func(S, I, O) (S, bool), match func(allowed, got O) bool) *Stepper[S, I, O] {
	st := &Stepper[S, I, O]{step: step, accept: accept}
	st.allow = func(next S, out O) {
		if st.out == nil || match(out, *st.out) {
			st.states = append(st.states, next)
		}
	}
	return st
}

// Next returns the states that in may lead to from s if it returns *out, or
// whatever it returns if out is nil. The slice is valid until the next call.
func (st *Stepper[S, I, O]) Next(s S, in I, out *O) []S {
	st.out = out
	st.states = st.states[:0]
	switch {
	case st.accept != nil && out != nil:
		if next, ok := st.accept(s, in, *out); ok {
			st.states = append(st.states, next)
		}
	case st.step != nil:
		st.step(s, in, st.allow)
	}
	return st.states
}

// Steps reports whether the model has Step, and so can say what a pending operation may do.
func (st *Stepper[S, I, O]) Steps() bool { return st.step != nil }

// Usual returns the first outcome of in, which must have one, in state s.
func (st *Stepper[S, I, O]) Usual(s S, in I) (next S, out O) {
	first := true
	st.step(s, in, func(s S, o O) {
		if first {
			next, out = s, o
		}
		first = false
	})
	return next, out
}
