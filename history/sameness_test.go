package history_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

// bothTookEffect checks two pending writes that were read in the opposite order
// to their calls. Name is how the model tells their inputs apart.
func bothTookEffect[T any](t *testing.T, first, second T, name func(T) int) {
	t.Helper()
	type call struct {
		write bool
		value T
	}
	model := history.Model[int, call, int]{
		Init: func() int { return 0 },
		Step: func(held int, c call, allow func(int, int)) {
			if c.write {
				held = name(c.value)
			}
			allow(held, held)
		},
	}
	type op = history.Operation[call, int]
	r := history.Check(t.Context(), model, inTurn(
		op{Input: call{true, first}, Pending: true}, op{Input: call{true, second}, Pending: true},
		op{Output: name(second)}, op{Output: name(first)}))
	require.Equal(t, history.Linearizable, r.Verdict, r)
}

func TestPendingCallsThatAModelCanTellApartAreNotInterchangeable(t *testing.T) {
	which := func(isFirst bool) int { return map[bool]int{true: 1, false: 2}[isFirst] }
	buffer, table := make([]byte, 4, 8), map[string]int{}
	bothTookEffect(t, buffer, make([]byte, 4, 8), func(b []byte) int { return which(&b[0] == &buffer[0]) })
	bothTookEffect(t, buffer, buffer[:4:4], func(b []byte) int { return cap(b) })
	bothTookEffect[any](t, buffer, slices.Clone(buffer), func(b any) int { return which(&b.([]byte)[0] == &buffer[0]) })
	bothTookEffect(t, table, map[string]int{}, func(m map[string]int) int {
		m["probe"]++
		defer clear(m)
		return which(len(table) > 0)
	})
	bothTookEffect(t, 0, math.Copysign(0, -1), func(f float64) int { return which(math.Signbit(f)) })
}

type ticket struct{ Seat int }

// ticketLine is a queue of tickets, which are told apart by address. It leaves
// Equal at its default, to which two tickets for one seat are the same.
var ticketLine = history.Model[[]*ticket, *ticket, *ticket]{
	Init:  func() []*ticket { return nil },
	Match: func(a, b *ticket) bool { return a == b },
	Step: func(line []*ticket, joins *ticket, allow func([]*ticket, *ticket)) {
		if joins != nil {
			allow(append(slices.Clip(line), joins), nil)
		} else if len(line) > 0 {
			allow(line[1:], line[0])
		}
	},
}

func TestTheDefaultEqualDoesNotHideAWitnessThatNeedsIdentity(t *testing.T) {
	type op = history.Operation[*ticket, *ticket]
	var ops []op
	for range 300 {
		a, b := new(ticket), new(ticket)
		ops = append(ops, op{Input: a}, op{Input: b}, op{Output: b}, op{Output: a})
	}
	h := inTurn(ops...)
	for i := 0; i < len(ops); i += 4 {
		h.Ops[i+1].Call = h.Ops[i].Call
	}
	r := history.Check(t.Context(), ticketLine, h)
	require.Equal(t, history.Linearizable, r.Verdict, r)

	h.Ops[len(ops)-1].Output = new(ticket)
	r = history.Check(t.Context(), ticketLine, h)
	require.Equal(t, history.Violation, r.Verdict, r)
	require.Equal(t, len(ops)-1, r.Counterexample.Stuck)
}

func TestAValueWithNaNKeysEqualsItsCopy(t *testing.T) {
	type scores = map[float64]string
	type op = history.Operation[history.Input[scores], history.Output[scores]]
	nan := math.NaN()
	verdict := func(out scores) history.Verdict {
		return history.Check(t.Context(), spec.Stack[scores](), inTurn(
			op{Input: history.Input[scores]{Method: history.Push, Value: scores{1: "a", nan: "b", nan: "c"}}},
			op{Input: history.Input[scores]{Method: history.Pop}, Output: history.Output[scores]{Value: out, OK: true}})).Verdict
	}
	require.Equal(t, history.Linearizable, verdict(scores{nan: "c", nan: "b", 1: "a"}))
	require.Equal(t, history.Violation, verdict(scores{nan: "b", nan: "b", 1: "a"}))
	require.Equal(t, history.Violation, verdict(scores{nan: "b", 2: "c", 1: "a"}))
}
