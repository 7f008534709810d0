package render_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/printable/render"
)

type (
	input     = history.Input[string]
	output    = history.Output[string]
	operation = history.Operation[input, output]
	stack     = history.History[input, output]
)

func push(thread int, call, ret int64, v string) operation {
	return operation{Thread: thread, Call: call, Return: ret, Input: input{Method: history.Push, Value: v}}
}

func pop(thread int, call, ret int64, v string) operation {
	return operation{Thread: thread, Call: call, Return: ret, Input: input{Method: history.Pop}, Output: output{Value: v, OK: v != ""}}
}

func pending(op operation) operation {
	op.Pending = true
	return op
}

func text(t *testing.T, h *stack, result history.Result, opts ...report.Option) string {
	var b strings.Builder
	require.NoError(t, report.Text(&b, report.New(spec.Stack[string](), h, result, opts...)))
	return b.String()
}

func withExtras(h *stack, result history.Result, extras render.Extras) string {
	return render.String(render.New(spec.Stack[string](), h, result, extras))
}

// longStack pushes "kept", pushes and pops n more values, and finds the stack empty.
func longStack(n int) (*stack, history.Result) {
	h := &stack{Ops: []operation{push(0, 0, 1, "kept")}}
	for i := range int64(n) {
		h.Ops = append(h.Ops, push(0, 4*i+2, 4*i+3, "v"), pop(0, 4*i+4, 4*i+5, "v"))
	}
	h.Ops = append(h.Ops, pop(1, int64(4*n+2), int64(4*n+3), ""))
	for i := range h.Ops {
		h.Ops[i].Line = i + 1
	}
	last := len(h.Ops) - 1
	return h, history.Result{
		Verdict: history.Violation, Operations: len(h.Ops), Reason: "the reason",
		Counterexample: &history.Counterexample{Ops: []int{0, last}, Order: []int{0}, Stuck: last, State: "[top: kept]", Allowed: []string{"kept"}},
	}
}

func TestViolationInALongHistoryShowsOnlyTheCounterexample(t *testing.T) {
	h, result := longStack(5000)
	require.Equal(t, `long: violation (10002 operations, 0 overlapping)
the reason

  | line  | thread 0         | thread 1       |
  | ----- | ---------------- | -------------- |
  | 1     | Push(kept) -> ok |                |
  | 10002 |                  | Pop() -> empty | <- cannot happen

Shown: 2 of 10002 operations.
The longest legal order: Push(kept) -> ok.
The order and its state leave out the operations that the fault does not depend on.
`, text(t, h, result, report.Title("long")))
}

func TestStepsAreShownWithoutAVerdict(t *testing.T) {
	h := &stack{Name: "spin", Ops: []operation{push(0, 1, 3, "a"), pending(pop(1, 2, 0, ""))}}
	require.Equal(t, `spin

  | thread 0       | thread 1     |
  | -------------- | ------------ |
  | Push(a) ...    |              |
  | :  load top    |              | s.go:1
  | :              | Pop() ...    | never returned
  | :  CAS top: ok | :            | s.go:2
  | -> ok          | :            |
  |                | :  load lock | s.go:9  (repeats)

schedule: 0,1
`, withExtras(h, history.Result{}, render.Extras{Title: h.Name, Notes: []string{"schedule: 0,1\n"}, Steps: []render.Step{
		{Op: 0, Stamp: 1, Text: "load top", Place: "s.go:1"},
		{Op: 0, Stamp: 3, Text: "CAS top: ok", Place: "s.go:2"},
		{Thread: 1, Op: 1, Stamp: 4, Text: "load lock", Place: "s.go:9", Cycle: true},
	}}))
}

func TestOperationsWithoutThreadsGetLanesAndEqualStampsOverlap(t *testing.T) {
	h := &stack{Ops: []operation{pop(0, 2, 3, "世界"), push(0, 1, 2, "世界"), pop(0, 4, 4, "")}}
	require.Equal(t, `  | lane 0         | lane 1    |
  | -------------- | --------- |
  | Push(世界) ... |           |
  | :              | Pop() ... |
  | -> ok          | :         |
  |                | -> 世界   |
  | Pop() -> empty |           |
`, text(t, h, history.Result{}))
}

func TestManyThreadsAreListed(t *testing.T) {
	h := &stack{}
	for i := range 9 {
		h.Ops = append(h.Ops, push(i, int64(i), 20, "a"))
	}
	got := text(t, h, history.Result{})
	require.Contains(t, got, "| thread | call | return | operation     |")
	require.Contains(t, got, "| 8      | 8    | 20     | Push(a) -> ok |")
}

func TestAHangShowsThePendingOperations(t *testing.T) {
	h, _ := longStack(5000)
	h.Ops = append(h.Ops, pending(push(2, 10_000, 0, "hung")))
	got := text(t, h, history.Result{})
	require.Regexp(t, `Push\(hung\) \.\.\. \| never returned`, got)
	require.Less(t, strings.Count(got, "\n"), 100)
}

func TestTerminalEscapesStayText(t *testing.T) {
	const value = "\x1b[2J\r\u202e"
	h := &stack{Name: value, Ops: []operation{pop(0, 1, 2, value)}}
	got := withExtras(h, history.Result{
		Verdict: history.Violation, Reason: value,
		Counterexample: &history.Counterexample{Ops: []int{0}},
	}, render.Extras{Title: value, Notes: []string{value}, Steps: []render.Step{{Stamp: 1, Text: value, Place: value}}})
	require.Equal(t, 6, strings.Count(got, `\x1b[2J\r\u202e`), got)
	require.False(t, strings.ContainsAny(got, "\x1b\r\u202e"))
}
