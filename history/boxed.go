package history

// A boxedModel is the functions of a model, over states in interfaces. With it
// the live checker is compiled only into programs that call [Watch], rather
// than for every model.
type boxedModel[I, O any] struct {
	init      func() any
	step      func(any, I, func(any, O))
	accept    func(any, I, O) (any, bool)
	match     func(allowed, got O) bool
	equal     func(a, b any) bool
	partition func() func(I) int
}

func (c *checker[S, I, O]) boxed() boxedModel[I, O] {
	m := boxedModel[I, O]{
		init:  func() any { return c.model.Init() },
		equal: func(a, b any) bool { return c.model.Equal(unbox[S](a), unbox[S](b)) },
		match: c.model.Match, partition: c.model.Partition,
	}
	if c.model.Step != nil {
		m.step = func(s any, in I, allow func(any, O)) {
			c.model.Step(unbox[S](s), in, func(next S, out O) { allow(next, out) })
		}
	}
	if c.model.Accept != nil {
		m.accept = func(s any, in I, out O) (any, bool) { return c.model.Accept(unbox[S](s), in, out) }
	}
	return m
}
