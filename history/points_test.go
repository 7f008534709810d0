package history_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

// crossed records two overlapping pushes with points in the order 1, 2.
func crossed(p *puppet) {
	a, b := p.start(history.Push, 1), p.start(history.Push, 2)
	p.point(a, "early")
	p.point(b, "early")
	p.Return(a, conformance.Output{})
	p.Return(b, conformance.Output{})
}

func TestWrongPointsAreNoViolation(t *testing.T) {
	p, _ := newPuppet(64)
	p.push(0)
	crossed(p)
	p.pop(1)
	p.pop(2)
	r := p.check(t)
	require.Equal(t, history.Linearizable, r.Verdict)
	require.Equal(t, history.PointsWrong, r.Points)
	require.Equal(t, "early", r.Site)
	require.Equal(t, []int{0, 2, 1, 3, 4}, r.Witness)
}

func TestPointsCannotHideAViolation(t *testing.T) {
	p, _ := newPuppet(64)
	p.pop(1)
	p.push(1)
	h := p.History()
	h.Events[0], h.Events[1] = h.Events[1], h.Events[0]
	h.Events[0].Start, h.Events[0].End, h.Events[1].Start, h.Events[1].End = 1, 2, 5, 6 // the push first
	require.Equal(t, history.Violation, history.Check(t.Context(), spec.Stack[int](), h).Verdict)
}

func TestTheLastConditionalPointCounts(t *testing.T) {
	p, _ := newPuppet(64)
	a := p.start(history.Push, 1)
	p.point(a, "first try")
	p.push(2)
	p.point(a, "second try")
	a.Point("failed try", &p.cell, nil, nil)
	a.Done(false)
	p.Return(a, conformance.Output{})
	p.pop(1)
	conformance.RequireConfirmed(t, spec.Stack[int](), p.History())
}

func TestAReadNeedsSomeInstantOfItsCall(t *testing.T) {
	for n, want := range []history.Verdict{history.Linearizable, history.Linearizable, history.Linearizable, history.Violation} {
		p, _ := newPuppet(64)
		read := p.start(history.Len, 0)
		p.push(1)
		p.push(2)
		p.pop(2)
		p.Return(read, conformance.Output{N: n})
		p.push(3)
		p.push(4)
		r := p.check(t)
		require.Equal(t, want, r.Verdict)
		require.Equal(t, want == history.Linearizable, r.Engine == history.Replay)
	}
}

func TestAnUpdateWithoutAPointIsStillChecked(t *testing.T) {
	p, _ := newPuppet(64)
	p.Return(p.start(history.Push, 1), conformance.Output{})
	p.pop(1)
	r := p.check(t)
	require.Equal(t, history.Linearizable, r.Verdict)
	require.NotEqual(t, history.Replay, r.Engine)
}

// Whatever the events say, the verdict is that of the bare operations.
func TestPointsNeverChangeTheVerdict(t *testing.T) {
	verdicts := map[history.Verdict]int{}
	cases := testkit.Cases(1500)
	for seed := range uint64(cases) {
		random := rand.New(rand.NewPCG(seed, 0))
		h := &history.History[conformance.Input, conformance.Output]{}
		for range 1 + random.IntN(5) {
			op := history.Operation[conformance.Input, conformance.Output]{Call: random.Int64N(10), Pending: random.IntN(8) == 0}
			op.Return = op.Call + random.Int64N(8)
			switch v := 1 + random.IntN(2); random.IntN(5) {
			case 0, 1:
				op.Input = conformance.Input{Method: history.Push, Value: v}
			case 2, 3:
				op.Input.Method, op.Output = history.Pop, conformance.Output{Value: v, OK: true}
			default:
				op.Input.Method = history.Pop
			}
			h.Ops = append(h.Ops, op)
		}
		want := history.Check(t.Context(), spec.Stack[int](), h).Verdict
		for start := range int64(12) {
			if random.IntN(2) == 0 {
				h.Events = append(h.Events, history.Event{
					Outcome: history.Outcome(random.IntN(3)), Effect: history.Effect(random.IntN(5)),
					Op: random.IntN(len(h.Ops)), Peer: random.IntN(len(h.Ops)), Site: "s",
					Start: start, End: start + random.Int64N(6), Cell: 1, Old: random.Uint64N(3), New: random.Uint64N(3),
				})
			}
		}
		require.Equal(t, want, history.Check(t.Context(), spec.Stack[int](), h).Verdict, "seed %d", seed)
		verdicts[want]++
	}
	require.Greater(t, min(verdicts[history.Linearizable], verdicts[history.Violation]), cases/5)
}

func TestAStalledEliminationDoesNotHideALaterPoint(t *testing.T) {
	p, _ := newPuppet(64)
	push, stalled := p.start(history.Push, 1), p.start(history.Pop, 0)
	stalled.Pair("eliminate", &p.cell, push, stalled)
	push.Point("push", &p.cell, nil, nil) // it has withdrawn its offer
	p.pop(1)
	r := p.check(t)
	require.Equal(t, history.Linearizable, r.Verdict)
	require.Equal(t, history.Replay, r.Engine)
}
