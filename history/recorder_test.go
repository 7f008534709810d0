package history_test

import (
	"context"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

// A puppet is a stack that does nothing but record what a test tells it to.
type puppet struct {
	*conformance.Log
	cell int
}

func newPuppet(capacity int) (*puppet, *history.Recorder) {
	rec := history.NewRecorder(capacity)
	return &puppet{Log: history.NewLog[conformance.Input, conformance.Output](rec, "puppet")}, rec
}

func (p *puppet) start(method history.Method, v int) *history.Op {
	return p.Call(conformance.Input{Method: method, Value: v})
}

func (p *puppet) point(op *history.Op, site string) {
	op.Point(site, &p.cell, nil, nil)
	op.Done(true)
}

func (p *puppet) push(v int) {
	op := p.start(history.Push, v)
	p.point(op, "push")
	p.Return(op, conformance.Output{})
}

func (p *puppet) pop(v int) {
	op := p.start(history.Pop, 0)
	p.point(op, "pop")
	p.Return(op, conformance.Output{Value: v, OK: true})
}

func (p *puppet) check(t *testing.T) history.Result {
	return history.Check(t.Context(), spec.Stack[int](), p.History())
}

func TestNilLogAndOpRecordNothing(t *testing.T) {
	log := history.NewLog[int, int](nil, "off")
	op := log.Call(1)
	require.Nil(t, op)
	var mu sync.Mutex
	op.Lock("lock", &mu)
	require.False(t, mu.TryLock())
	op.Unlock(&mu)
	require.True(t, op.Done(true))
	require.False(t, op.Done(false))
	require.Less(t, op.Choose(3), 3)
	log.Return(op, 1)
	require.Empty(t, log.History().Ops)
}

func TestMisuseOfTheRecorderNamesTheCause(t *testing.T) {
	require.PanicsWithValue(t, "history: NewRecorder with capacity 0; it must be positive", func() { history.NewRecorder(0) })
	p, _ := newPuppet(16)
	require.PanicsWithValue(t, "history: a cell must be a pointer, not int", func() { p.start(history.Pop, 0).Load(3) })
}

func TestLogKeepsCallsEventsAndLanes(t *testing.T) {
	p, _ := newPuppet(64)
	var mu sync.Mutex
	a, b := p.start(history.Push, 1), p.start(history.Pop, 0)
	a.Load(&p.cell)
	a.Point("push", &p.cell, 5, 6)
	a.Done(false)
	a.Retry()
	a.Lock("lock", &mu)
	p.Return(a, conformance.Output{N: 9})
	c := p.start(history.Peek, 0)
	b.Pair("meet", &p.cell, c, b)

	h := p.History()
	require.Equal(t, []history.Operation[conformance.Input, conformance.Output]{
		{Input: conformance.Input{Method: history.Push, Value: 1}, Output: conformance.Output{N: 9}, Return: 6, Steps: 3, Retries: 1},
		{Input: conformance.Input{Method: history.Pop}, Call: 1, Pending: true, Thread: 1},
		{Input: conformance.Input{Method: history.Peek}, Call: 7, Pending: true},
	}, h.Ops)
	cell, lock := h.Events[0].Cell, h.Events[1].Cell
	require.NotEqual(t, cell, lock)
	require.Equal(t, []history.Event{
		{Outcome: history.Failed, Effect: history.OpEffect, Site: "push", Start: 2, End: 3, Cell: cell, Old: 5, New: 6},
		{Kind: history.EventLock, Outcome: history.Succeeded, Site: "lock", Start: 4, End: 5, Cell: lock},
		{Effect: history.PeerThenOp, Op: 1, Peer: 2, Site: "meet", Start: 8, Cell: cell},
	}, h.Events)

	p.Return(c, conformance.Output{})
	require.False(t, p.History().Ops[2].Pending)
	require.True(t, h.Ops[2].Pending, "an earlier history does not change")
}

func TestObjectsShareARecorderAndAreCheckedApart(t *testing.T) {
	rec := history.NewRecorder(1 << 10)
	var s treiber.Stack[int]
	var q msqueue.Queue[string]
	stackLog, queueLog := s.Record(rec), q.Record(rec)
	conformance.Parallel(t, rec, 2, 500, func(_ *rand.Rand, id int) {
		s.Push(id)
		q.Enqueue("x")
		s.Pop()
	})
	require.Len(t, stackLog.History().Ops, 2000)
	require.Len(t, queueLog.History().Ops, 1000)
	conformance.RequireConfirmed(t, spec.Stack[int](), stackLog.History())
	conformance.RequireConfirmed(t, spec.Queue[string](), queueLog.History())
}

// The gap falls in turn on every entry of a few overlapping operations.
func TestOverflowNeverPassesAndNeverAlarms(t *testing.T) {
	const capacity = 64
	for used := 0; used <= capacity; used++ {
		rec := history.NewRecorder(capacity)
		filler := history.NewLog[int, int](rec, "filler")
		for range used {
			filler.Call(0)
		}
		var s treiber.Stack[int]
		log := s.Record(rec)
		g := freeze.New(rec).Go(freeze.After("push"), func() { s.Push(1) })
		s.Pop()
		s.Push(2)
		g.Finish()
		for i := range 20 {
			s.Push(i)
		}
		for range 2 {
			h := log.History()
			r := history.Check(t.Context(), spec.Stack[int](), h)
			require.Equal(t, history.Inconclusive, r.Verdict)
			require.Positive(t, h.Dropped)
			if len(h.Ops) > 0 {
				require.Contains(t, r.Reason, "dropped")
			}
			s.Pop() // draining made room, which must not hide the gap
		}
	}
}

func TestViolationBeforeTheGapIsReported(t *testing.T) {
	p, _ := newPuppet(16)
	p.push(1)
	p.pop(2)
	for i := range 10 {
		p.push(i)
	}
	require.Positive(t, p.History().Dropped)
	require.Equal(t, history.Violation, p.check(t).Verdict)
}

func TestPaceGivesUpWithItsContext(t *testing.T) {
	p, rec := newPuppet(8)
	// The first entry is claimed and not published, so nothing can be drained.
	g := freeze.New(rec).Go(freeze.Nth(1), func() { p.push(1) })
	p.push(2)
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	rec.Pace(ctx)
	g.Finish()
	require.Equal(t, history.Linearizable, p.check(t).Verdict)
}

func TestProvokeLeavesASchedulerInControl(t *testing.T) {
	p, rec := newPuppet(16)
	seam.Attach(rec, seam.Hooks{Scheduler: struct{ seam.Scheduler }{}})
	rec.Provoke(4)
	require.True(t, p.start(history.Pop, 0).Controlled())
}
