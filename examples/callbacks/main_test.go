package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

func TestEachTrialGetsItsVerdict(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out), out.String())
	require.Equal(t, len(trials), strings.Count(out.String(), "explorer: "))
}

func TestAnUpdateInsideItsOwnCallbackIsNotLost(t *testing.T) {
	for careless, want := range map[bool]history.Verdict{false: history.Linearizable, true: history.Violation} {
		log := callback.NewLog[int](history.NewRecorder(64), "")
		m := newMultiset()
		m.careless = careless
		thread := log.Thread()
		m.update(thread, 0, func(n int) int {
			if n == 0 {
				m.update(thread, 0, func(int) int { return -5 })
			}
			return n + 1
		})
		require.Equal(t, want, history.Check(t.Context(), callback.General(multisetLibrary), log.History()).Verdict)
	}
}

func TestACountDuringFooNeedsEncapsulation(t *testing.T) {
	log := callback.NewLog[int](history.NewRecorder(64), "")
	m := newMultiset()
	m.foo = func(int) int {
		m.count(log.Thread(), 0) // as another goroutine might
		return 7
	}
	m.updateEnc(log.Thread(), 0)
	require.Equal(t, history.Violation, history.Check(t.Context(), callback.General(multisetLibrary), log.History()).Verdict)
	require.Equal(t, history.Linearizable, history.Check(t.Context(), callback.Encapsulated(multisetLibrary), log.History()).Verdict)
}

func TestServingAnotherGoroutineNeedsThreadRenaming(t *testing.T) {
	rec := history.NewRecorder(256)
	log := callback.NewLog[int](rec, "")
	c := newCombined(rec)
	freezer := freeze.New(rec)
	leader := freezer.Go(freeze.Before("release"), func() { c.do(log.Thread(), 1) })
	waiter := freezer.Go(freeze.On(seam.Park), func() { c.do(log.Thread(), 2) })
	leader.Finish()
	waiter.Finish()
	h := log.History()
	var applied []int
	for _, op := range h.Ops {
		if op.Input.Method == "apply" {
			applied = append(applied, op.Thread)
		}
	}
	require.Equal(t, []int{0, 0}, applied)
	renaming := callback.Relational(lockedLibrary, callback.ThreadRenaming)
	require.Equal(t, history.Violation, history.Check(t.Context(), callback.Encapsulated(lockedLibrary), h).Verdict)
	require.Equal(t, history.Linearizable, history.Check(t.Context(), renaming, h).Verdict)

	// The waiter gets the leader's result.
	for i := range h.Ops {
		if out := &h.Ops[i].Output; out.Thread == 1 {
			out.Value = 1
		}
	}
	require.Equal(t, history.Violation, history.Check(t.Context(), renaming, h).Verdict)
}
