package history

// A stepper applies operations to a model without allocating. It belongs to
// one goroutine.
type stepper[S, I, O any] struct {
	model  *Model[S, I, O]
	op     *Operation[I, O]
	states []S
	allow  func(S, O)
}

func (m *Model[S, I, O]) stepper() *stepper[S, I, O] {
	st := &stepper[S, I, O]{model: m}
	st.allow = func(next S, out O) {
		if st.op.Pending || m.Match(out, st.op.Output) {
			st.states = append(st.states, next)
		}
	}
	return st
}

// next returns the states that op may lead to from s. The slice is valid until
// the next call.
func (st *stepper[S, I, O]) next(s S, op *Operation[I, O]) []S {
	st.op = op
	st.states = st.states[:0]
	switch m := st.model; {
	case m.Accept != nil && !op.Pending:
		if next, ok := m.Accept(s, op.Input, op.Output); ok {
			st.states = append(st.states, next)
		}
	case m.Step != nil:
		m.Step(s, op.Input, st.allow)
	}
	return st.states
}
