package report_test

import (
	"context"
	"os"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
)

func ExampleText() {
	type in = history.Input[int]
	type out = history.Output[int]
	h := &history.History[in, out]{Name: "my stack", Ops: []history.Operation[in, out]{
		{Thread: 0, Call: 1, Return: 2, Input: in{Method: history.Push, Value: 7}},
		{Thread: 1, Call: 3, Return: 6, Input: in{Method: history.Pop}},
		{Thread: 0, Call: 4, Return: 5, Input: in{Method: history.Push, Value: 8}},
	}}
	result := history.Check(context.Background(), spec.Stack[int](), h)
	report.Text(os.Stdout, report.New(spec.Stack[int](), h, result))
	// Output:
	// my stack: violation (3 operations, 2 overlapping)
	// no order explains Pop() returning empty (operation 1): the longest leads to the state [top: 7], where the specification allows only 7
	//
	//   | thread 0      | thread 1  |
	//   | ------------- | --------- |
	//   | Push(7) -> ok |           |
	//   |               | Pop() ... |
	//   | Push(8) -> ok | :         |
	//   |               | -> empty  | <- cannot happen
	//
	// The longest legal order: Push(7) -> ok.
}
