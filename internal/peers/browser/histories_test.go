package browser

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
)

type (
	input     = history.Input[int]
	output    = history.Output[int]
	operation = history.Operation[input, output]
	stack     = history.History[input, output]
)

func push(thread int, call, ret int64, v int) operation {
	return operation{Thread: thread, Call: call, Return: ret, Input: input{Method: history.Push, Value: v}}
}

// pop returns v, or finds the stack empty if v is 0.
func pop(thread int, call, ret int64, v int) operation {
	return operation{Thread: thread, Call: call, Return: ret, Input: input{Method: history.Pop}, Output: output{Value: v, OK: v != 0}}
}

func cas(op int, site string, start, end int64, outcome history.Outcome) history.Event {
	return history.Event{Op: op, Site: site, Start: start, End: end, Outcome: outcome, Effect: history.OpEffect}
}

func checked(t testing.TB, h *stack, want history.Verdict) *report.Report {
	result := history.Check(t.Context(), spec.Stack[int](), h)
	require.Equal(t, want, result.Verdict, result.Reason)
	return report.New(spec.Stack[int](), h, result)
}

func pass(t testing.TB) *report.Report {
	return checked(t, &stack{Name: "no points", Ops: []operation{
		push(0, 1, 4, 1), push(1, 2, 6, 2), pop(2, 3, 8, 1), pop(0, 7, 10, 2), pop(1, 9, 12, 0), push(2, 11, 13, 3),
	}}, history.Linearizable)
}

// lostCAS has a pop that gives up, and reports empty, when its CAS fails.
func lostCAS(t testing.TB) *report.Report {
	return checked(t, &stack{
		Name: "pop gives up",
		Ops:  []operation{push(0, 1, 4, 1), push(1, 5, 9, 2), pop(0, 6, 17, 0), pop(2, 10, 15, 2), push(1, 13, 20, 3)},
		Events: []history.Event{
			cas(0, "push", 2, 3, history.Succeeded), cas(1, "push", 7, 8, history.Succeeded), cas(3, "pop", 11, 12, history.Succeeded),
			cas(2, "pop", 14, 16, history.Failed), cas(4, "push", 18, 19, history.Succeeded),
		},
	}, history.Violation)
}

func elimination(t testing.TB) *report.Report {
	return checked(t, &stack{
		Name: "hsystack",
		Ops: []operation{
			push(0, 1, 6, 1), push(1, 2, 19, 2), pop(2, 7, 20, 2), push(3, 8, 14, 3), pop(0, 15, 24, 3), pop(3, 21, 29, 1), push(1, 25, 32, 4),
		},
		Events: []history.Event{
			cas(0, "push", 3, 4, history.Succeeded), cas(1, "push", 5, 9, history.Failed),
			cas(3, "push", 10, 11, history.Succeeded), cas(2, "pop", 12, 13, history.Failed),
			{Op: 2, Peer: 1, Site: "eliminate", Start: 16, End: 18, Outcome: history.Succeeded, Effect: history.PeerThenOp},
			cas(4, "pop", 22, 23, history.Succeeded), cas(5, "pop", 26, 27, history.Succeeded), cas(6, "push", 30, 31, history.Succeeded),
		},
	}, history.Linearizable)
}

func combining(t testing.TB) *report.Report {
	serve := func(peer int, start int64, effect history.Effect) history.Event {
		return history.Event{Kind: history.EventServe, Peer: peer, Site: "combine", Start: start, End: start + 1, Outcome: history.Succeeded, Effect: effect}
	}
	return checked(t, &stack{
		Name: "flatcombine",
		Ops:  []operation{push(0, 1, 12, 1), push(1, 2, 14, 2), pop(2, 3, 15, 2)},
		Events: []history.Event{
			{Kind: history.EventPark, Op: 2, Site: "wait", Start: 4, End: 13, Outcome: history.Succeeded},
			serve(0, 5, history.OpEffect), serve(1, 7, history.PeerEffect), serve(2, 9, history.PeerEffect),
		},
	}, history.Linearizable)
}

// million returns a million operations by 16 threads. If faulty is set, a pop
// in the middle misses the value that was pushed first.
func million(t testing.TB, faulty bool) *report.Report {
	h := &stack{Name: "a million", Ops: []operation{push(0, -2, -1, -1)}}
	for i := range 500_000 {
		at := int64(i) * 4
		h.Ops = append(h.Ops, push(2*i%16, at, at+21, i+1), pop((2*i+1)%16, at+2, at+23, i+1))
	}
	if !faulty {
		return checked(t, h, history.Linearizable)
	}
	h.Ops = append(h.Ops, pop(16, 1_000_000, 1_000_010, 0))
	return checked(t, h, history.Violation)
}
