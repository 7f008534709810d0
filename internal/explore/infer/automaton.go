package infer

import (
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/same"
)

// A specification is an automaton with its types hidden, so that the search is
// compiled once.
type specification interface {
	operations(h any) []operation
	after(state, call int32) []int32
	pure(state, call int32) bool
	describe(call int32) string
	describeState(state int32) string
}

// An automaton is a specification with its states and calls numbered, and its
// transitions remembered. State 0 is the initial one.
type automaton[I, O any] struct {
	spec     history.Model[any, I, O]
	stepper  *stepper.Stepper[any, I, O]
	states   []any
	byText   map[string][]int32 // the states that print alike
	calls    []call[I, O]
	numbered *same.Numbering[call[I, O]]
	next     map[[2]int32][]int32
}

type call[I, O any] struct {
	in  I
	out O
}

func newAutomaton[I, O any](spec history.Spec[I, O]) *automaton[I, O] {
	_, builtIn := spec.(builtin.Spec[I, O])
	a := &automaton[I, O]{
		spec: history.ModelOf(spec), byText: map[string][]int32{}, next: map[[2]int32][]int32{},
		numbered: builtin.Alike[call[I, O]](builtIn).Numbering(0),
	}
	a.stepper = stepper.New(a.spec.Step, a.spec.Accept, a.spec.Match)
	a.state(a.spec.Init())
	return a
}

func (a *automaton[I, O]) state(s any) int32 {
	text := a.spec.DescribeState(s)
	for _, n := range a.byText[text] {
		if a.spec.Equal(a.states[n], s) {
			return n
		}
	}
	n := int32(len(a.states))
	a.states = append(a.states, s)
	a.byText[text] = append(a.byText[text], n)
	return n
}

// operations returns those of a history, with only their calls and parts filled in.
func (a *automaton[I, O]) operations(h any) []operation {
	ops := h.(*history.History[I, O]).Ops
	list := make([]operation, len(ops))
	partOf := a.spec.Partition()
	for i, op := range ops {
		c := call[I, O]{op.Input, op.Output}
		n := a.numbered.Of(c)
		if n == len(a.calls) {
			a.calls = append(a.calls, c)
		}
		list[i] = operation{call: int32(n), part: int32(partOf(op.Input))}
	}
	if slices.ContainsFunc(list, func(op operation) bool { return op.part < 0 }) {
		for i := range list {
			list[i].part = 0
		}
	}
	return list
}

// after returns the states that call may lead to: none if state does not allow
// its output.
func (a *automaton[I, O]) after(state, call int32) []int32 {
	next, ok := a.next[[2]int32{state, call}]
	if !ok {
		for _, s := range a.stepper.Next(a.states[state], a.calls[call].in, &a.calls[call].out) {
			number(&next, a.state(s))
		}
		a.next[[2]int32{state, call}] = next
	}
	return next
}

// pure is the paper's pure checker: it reports whether call could return its
// output in state and change nothing.
func (a *automaton[I, O]) pure(state, call int32) bool {
	// Equal states have two numbers if they print differently, as addresses do.
	return slices.ContainsFunc(a.after(state, call), func(next int32) bool {
		return next == state || a.spec.Equal(a.states[next], a.states[state])
	})
}

func (a *automaton[I, O]) describe(call int32) string {
	c := a.calls[call]
	return fmt.Sprintf("%v -> %s", c.in, a.spec.DescribeOutput(c.in, c.out))
}

func (a *automaton[I, O]) describeState(state int32) string {
	return a.spec.DescribeState(a.states[state])
}
