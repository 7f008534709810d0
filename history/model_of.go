package history

// ModelOf returns spec as a [Model], to step through it or to base another on
// it. The states are opaque, and only for the functions of that model.
//
// Match, Equal, Partition, DescribeOutput and DescribeState are never nil. The
// monitors of package spec are not part of a model, so for speed give [Check]
// the specification itself.
func ModelOf[I, O any](spec Spec[I, O]) Model[any, I, O] { return Model[any, I, O](spec.model()) }

// A boxedModel is a Model without its methods. Those include a whole checker, which
// would otherwise be compiled a second time for every specification.
type boxedModel[I, O any] Model[any, I, O]

func (m Model[S, I, O]) model() boxedModel[I, O] {
	typed := m.filled()
	boxed := boxedModel[I, O]{
		Name:           m.Name,
		Match:          typed.Match,
		Equal:          func(a, b any) bool { return typed.Equal(unbox[S](a), unbox[S](b)) },
		ReadOnly:       m.ReadOnly,
		Partition:      typed.numbering,
		DescribeOutput: typed.format,
		DescribeState:  func(s any) string { return typed.DescribeState(unbox[S](s)) },
		defaultEqual:   typed.defaultEqual,
		partitioned:    m.Partition != nil,
	}
	if m.Init != nil {
		boxed.Init = func() any { return typed.Init() }
	}
	if m.Step != nil {
		boxed.Step = func(s any, in I, allow func(any, O)) {
			typed.Step(unbox[S](s), in, func(next S, out O) { allow(next, out) })
		}
	}
	if m.Accept != nil {
		boxed.Accept = func(s any, in I, out O) (any, bool) { return typed.Accept(unbox[S](s), in, out) }
	}
	if m.Reveals != nil {
		boxed.Reveals = func(in I, out O) (any, bool) { return typed.Reveals(in, out) }
	}
	if typed.Hash != nil {
		boxed.Hash = func(s any) uint64 { return typed.Hash(unbox[S](s)) }
	}
	return boxed
}

// unbox allows for a state that is a nil interface.
func unbox[S any](s any) S {
	v, _ := s.(S)
	return v
}
