package history_test

import (
	"context"
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

func ExampleCheck() {
	type in = history.Input[string]
	type out = history.Output[string]
	h := &history.History[in, out]{Ops: []history.Operation[in, out]{
		{Input: in{Method: history.Enqueue, Value: "a"}, Call: 1, Return: 2},
		{Input: in{Method: history.Enqueue, Value: "b"}, Call: 3, Return: 6},
		{Input: in{Method: history.Dequeue}, Output: out{Value: "b", OK: true}, Call: 4, Return: 5},
	}}
	result := history.Check(context.Background(), spec.Queue[string](), h)
	fmt.Println(result.Verdict)
	fmt.Println(result.Reason)
	// Output:
	// violation
	// no order explains Dequeue() returning b (operation 2): the longest leads to the state [front: a, b], where the specification allows only a
}

func ExampleModel() {
	// Withdraw(n) succeeds if the balance covers it.
	account := history.Model[int, int, bool]{
		Name: "account",
		Init: func() int { return 100 },
		Step: func(balance, amount int, allow func(next int, ok bool)) {
			if amount <= balance {
				allow(balance-amount, true)
			} else {
				allow(balance, false)
			}
		},
	}
	h := &history.History[int, bool]{Ops: []history.Operation[int, bool]{
		{Input: 70, Output: false, Call: 1, Return: 4},
		{Input: 60, Output: true, Call: 2, Return: 3},
	}}
	result := history.Check(context.Background(), account, h)
	fmt.Println(result.Verdict, result.Witness)
	// Output: linearizable [1 0]
}

func ExampleTranscript() {
	var t history.Transcript[string, history.Input[int], history.Output[int]]
	t.Call("first", history.Input[int]{Method: history.Inc}) // never returns
	t.Call("second", history.Input[int]{Method: history.Read})
	t.Return("second", history.Output[int]{Value: 1})
	h, err := t.History()
	if err != nil {
		panic(err)
	}
	fmt.Println(history.Check(context.Background(), spec.Counter(), h))
	// Output: linearizable (2 operations, 2 overlapping)
}

func ExampleModelOf() {
	stack := history.ModelOf(spec.Stack[string]())
	state := stack.Init()
	for _, in := range []history.Input[string]{{Method: history.Push, Value: "a"}, {Method: history.Pop}} {
		stack.Step(state, in, func(next any, out history.Output[string]) {
			state = next
			fmt.Printf("%v returns %q\n", in, out.Value)
		})
	}
	// Output:
	// Push(a) returns ""
	// Pop() returns "a"
}
