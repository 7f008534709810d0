package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

func TestTheCorrectProgramPassesAndEachFaultIsCaught(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out), out.String())
	sections := strings.Split(out.String(), "== ")[1:]
	for i, finding := range []string{"linearizable (", "given twice: Free", "handed out twice: Alloc", "changed after it was handed over: Free"} {
		stressed, explored, _ := strings.Cut(sections[i], "explorer:")
		require.Contains(t, explored, finding)
		if !strings.HasPrefix(stressed, string(twoCallers)) { // that one also loses blocks, which may show first
			require.Contains(t, stressed, finding)
		}
	}
}

func TestAHastyAllocHandsOneBlockToTwoCallers(t *testing.T) {
	rec := history.NewRecorder(256)
	a := newAllocator(rec, 2)
	a.hasty = true
	slow := freeze.New(rec).Go(freeze.Before("pop"), func() { a.Alloc() })
	a.Alloc()
	slow.Finish()
	r := history.Check(t.Context(), promise(2), a.log.History())
	require.Contains(t, r.Reason, "handed out twice")
	require.Equal(t, []int{0, 1}, r.Counterexample.Ops)
}
