package history

import (
	"github.com/linpoint/linpoint/internal/check/walk"
)

func init() {
	walk.Open = func(spec any) any { return spec.(interface{ walker() any }).walker() }
}

// A walker is a Model as a [walk.Spec].
type walker[S, I, O any] struct{ model *Model[S, I, O] }

func (m Model[S, I, O]) walker() any { return walker[S, I, O]{&m} }

func (w walker[S, I, O]) Start() walk.State[I, O] {
	return state[S, I, O]{w.model.filled(), w.model.Init()}
}

func (w walker[S, I, O]) Parts() func(I) int        { return w.model.numbering() }
func (w walker[S, I, O]) Format(in I, out O) string { return w.model.format(in, out) }

type state[S, I, O any] struct {
	model *Model[S, I, O]
	value S
}

func (s state[S, I, O]) Step(in I, allow func(walk.State[I, O], O)) {
	if s.model.Step != nil {
		s.model.Step(s.value, in, func(next S, out O) { allow(state[S, I, O]{s.model, next}, out) })
	}
}

func (s state[S, I, O]) Accept(in I, out O) []walk.State[I, O] {
	var states []walk.State[I, O]
	for _, next := range s.model.stepper().next(s.value, &Operation[I, O]{Input: in, Output: out}) {
		states = append(states, state[S, I, O]{s.model, next})
	}
	return states
}

func (s state[S, I, O]) Equal(other walk.State[I, O]) bool {
	o, ok := other.(state[S, I, O])
	return ok && s.model.Equal(s.value, o.value)
}

func (s state[S, I, O]) String() string { return s.model.DescribeState(s.value) }
