package explore_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
)

type thread = explore.Thread[input, output]

func TestClientTellsALostUpdateByItsOutput(t *testing.T) {
	count := func(t *thread) {
		t.Do(inc)
		t.Print(t.Do(read).Value)
	}
	r := explore.Refines(t.Context(), racyCounter(), []func(*thread){count, count}, quick...)
	require.NoError(t, r.Err)
	assert.Contains(t, r.Outputs.Reason, `prints ["1" "1"]`)
	assert.Contains(t, r.Outputs.String(), "subjects_test.go")
	assert.Equal(t, explore.Refuted, r.Divergence[explore.DeadlockFree].Status)
}

func TestClientsThatWaitAndPrintForEverRefineTheirSpecification(t *testing.T) {
	consume := func(t *thread) {
		for !t.Do(pop).OK {
		}
		t.Print("got one")
	}
	produce := func(t *thread) {
		for {
			t.Do(push(1))
			t.Print("pushed")
		}
	}
	r := explore.Refines(t.Context(), treiberStack(), []func(*thread){consume, produce}, explore.MaxSteps(200), explore.Preemptions(1))
	require.NoError(t, r.Err)
	assert.Equal(t, explore.Holds, r.Outputs.Status)
	for _, p := range []explore.Property{explore.LockFree, explore.ObstructionFree, explore.DeadlockFree} {
		assert.Equal(t, explore.Holds, r.Divergence[p].Status, r.Divergence[p])
	}
	// The consumer can be starved, but within the bounds it can also just find nothing.
	assert.Equal(t, explore.Suspect, r.Divergence[explore.StarvationFree].Status)
}

func TestDeadlockHasNoCounterpart(t *testing.T) {
	r := explore.Refines(t.Context(), lockOrderCounter(), []func(*thread){func(t *thread) { t.Do(inc) }, func(t *thread) { t.Do(dec) }}, quick...)
	require.NoError(t, r.Err)
	assert.Equal(t, explore.Holds, r.Outputs.Status)
	for p, f := range r.Divergence {
		assert.Equal(t, explore.Refuted, f.Status, p)
	}
	assert.Error(t, explore.Refines(t.Context(), racyCounter(), nil).Err)
}

// The search for cycles gives one answer to every Choose, so only the search for
// outputs gets these stuck.
func TestARunThatGetsStuckWhileOutputsAreComparedCounts(t *testing.T) {
	client := []func(*thread){func(t *thread) { t.Do(inc) }}
	for want, stick := range map[explore.Status]adder{
		explore.Refuted: func(op *history.Op, _ *word, _ int32) { parkForEver(op) },
		explore.Suspect: func(op *history.Op, x *word, _ int32) {
			for x.load(op) == 0 {
			}
		},
	} {
		s := stateless(func(op *history.Op, x *word, delta int32) {
			if first := op.Choose(2); first != op.Choose(2) {
				stick(op, x, delta)
			}
			x.add(op, delta)
		})
		r := explore.Refines(t.Context(), s, client, quick...)
		assert.Equal(t, want, r.Divergence[explore.DeadlockFree].Status)
	}

	unborn := object(spec.Counter(), func(rec *history.Recorder) body {
		parkForEver(history.NewLog[input, output](rec, "part").Call(inc))
		return nil
	})
	assert.ErrorContains(t, explore.Refines(t.Context(), unborn, client, quick...).Err, "constructor")
}

func parkForEver(op *history.Op) { _ = op.Park(context.Background(), "wait", make(chan struct{}, 1)) }

func TestAtomicObjectMeetsItsSpecification(t *testing.T) {
	s := treiberStack(history.Push, history.Pop)
	s.New = func(rec *history.Recorder) instance { return explore.Atomic(s.Spec, rec) }
	passes(t, explore.Check(t.Context(), s, explore.Threads(2, 2)))
	assert.Equal(t, "hhhhhh", row(explore.Progress(t.Context(), s, quick...).Object))
}

func TestAtomicObjectJoinsItsPartsForAnOperationOnAll(t *testing.T) {
	type in = spec.MapInput[int, int]
	m := explore.Atomic(spec.Map[int, int](), nil)
	m.Do(in{Method: history.Store, Key: 1, Value: 10})
	m.Do(in{Method: history.Store, Key: 2, Value: 20})
	assert.Equal(t, 10, m.Do(in{Method: history.Load, Key: 1}).Value)
	m.Do(in{Method: history.Clear})
	assert.False(t, m.Do(in{Method: history.Load, Key: 2}).OK)
}
