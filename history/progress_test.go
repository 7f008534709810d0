package history_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
	"github.com/linpoint/linpoint/treiber"
)

func TestProgressCountsRetriesAndExplainsLostRaces(t *testing.T) {
	var s treiber.Stack[int]
	rec := history.NewRecorder(1 << 8)
	log := s.Record(rec)
	g := freeze.New(rec).Go(freeze.Before("push"), func() { s.Push(0) })
	s.Push(1)
	g.RunTo(freeze.Before("push"))
	s.Push(2)
	g.RunTo(freeze.Before("push"))
	require.Equal(t, []history.PendingOp{{Method: history.Push, Site: "push", Failures: 2}}, history.Progress(log.History()).Pending)
	g.Finish()

	r := history.Progress(log.History())
	require.Equal(t, []history.MethodProgress{{Method: history.Push, Operations: 3, Retries: map[int]int{0: 2, 2: 1}, MaxSteps: 7}}, r.Methods)
	require.Equal(t, []history.SiteProgress{{Site: "push", Attempts: 5, Failures: 2}}, r.Sites)
	require.Empty(t, r.Pending)
	require.Contains(t, r.String(), "proves no progress property")
}

func TestProgressFindsFailuresThatNobodyCaused(t *testing.T) {
	p, _ := newPuppet(1 << 8)
	fail := func(op *history.Op, site string) {
		op.Point(site, &p.cell, 1, 2)
		op.Done(false)
	}
	p.push(1)
	op := p.start(history.Push, 2)
	fail(op, "write before the call")
	p.push(3)
	fail(op, "lost race")
	fail(op, "write before the last attempt")
	p.point(op, "push")
	fail(op, "own write")
	unexplained := map[string]int{}
	for _, site := range history.Progress(p.History()).Sites {
		unexplained[site.Site] = site.Unexplained
	}
	require.Equal(t, map[string]int{
		"push": 0, "lost race": 0, "write before the call": 1, "write before the last attempt": 1, "own write": 1,
	}, unexplained)
}

func TestProgressReportsABrokenBoundEvenIfTheOperationNeverReturns(t *testing.T) {
	p, _ := newPuppet(1 << 8)
	for steps := range 4 {
		op := p.start(history.Peek, 0)
		op.Bound(2)
		for range steps {
			op.Load(&p.cell)
		}
	}
	r := history.Progress(p.History())
	require.Equal(t, []int{3}, r.OverBound)
	require.Contains(t, r.String(), "broke their declared step bound")
}

func TestProgressNamesMethodsOfAnyInputAndKeepsThemText(t *testing.T) {
	log := history.NewLog[string, conformance.Output](history.NewRecorder(16), "any")
	op := log.Call("put\x1b[2J(1)")
	op.Lock("\x1b[2J", new(sync.Mutex))
	r := history.Progress(log.History())
	require.EqualValues(t, "put\x1b[2J", r.Pending[0].Method)
	require.NotContains(t, r.String(), "\x1b")
}
