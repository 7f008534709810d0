package porcupine

import (
	"context"
	"fmt"

	"github.com/anishathalye/porcupine"

	"github.com/linpoint/linpoint/history"
)

type call struct {
	write bool
	value int
}

func Example_porcupine() {
	model := porcupine.Model{
		Init: func() any { return 0 },
		Step: func(state, input, output any) (bool, any) {
			if in := input.(call); in.write {
				return true, in.value
			}
			return output == state, state
		},
	}
	ops := []porcupine.Operation{
		{ClientId: 0, Input: call{write: true, value: 7}, Call: 0, Return: 10},
		{ClientId: 1, Input: call{}, Output: 7, Call: 2, Return: 4},
		{ClientId: 1, Input: call{}, Output: 0, Call: 6, Return: 8},
	}
	fmt.Println(porcupine.CheckOperations(model, ops))
	// Output: false
}

func Example_linpoint() {
	model := history.Model[int, call, int]{
		Init: func() int { return 0 },
		Step: func(state int, in call, allow func(next, out int)) {
			if in.write {
				allow(in.value, 0)
			} else {
				allow(state, state)
			}
		},
	}
	h := &history.History[call, int]{Ops: []history.Operation[call, int]{
		{Thread: 0, Input: call{write: true, value: 7}, Call: 0, Return: 10},
		{Thread: 1, Input: call{}, Output: 7, Call: 2, Return: 4},
		{Thread: 1, Input: call{}, Output: 0, Call: 6, Return: 8},
	}}
	fmt.Println(history.Check(context.Background(), model, h).Verdict)
	// Output: violation
}
