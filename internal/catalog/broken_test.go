package catalog

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

// A stage runs a catalog entry under a forced schedule.
type stage struct {
	instance
	freezer *freeze.Freezer
}

func (s stage) do(method history.Method, v int) { s.Do(input{Method: method, Value: v}) }

func (s stage) start(method history.Method, v int, stopAt func(seam.Step) bool) *freeze.Goroutine {
	return s.freezer.Go(stopAt, func() { s.do(method, v) })
}

func force(t *testing.T, name string, schedule func(stage)) history.Result {
	entries, err := Find(name)
	require.NoError(t, err)
	subject, rec := entries[0].(entry[input, output]).subject, history.NewRecorder(1<<10)
	s := stage{subject.New(rec), freeze.New(rec)}
	schedule(s)
	return history.Check(t.Context(), subject.Spec, s.Log.History())
}

func TestForcedSchedulesBreakOnlyTheBrokenVariants(t *testing.T) {
	replaceTheTop := func(s stage) {
		s.do(history.Push, 1)
		s.do(history.Push, 2)
		g := s.start(history.Pop, 0, freeze.Before("pop"))
		s.do(history.Pop, 0)
		s.do(history.Push, 3)
		g.Finish()
	}
	for _, c := range []struct {
		broken, sound string
		schedule      func(stage)
	}{
		{"broken-recycling-stack", "treiber", replaceTheTop},
		{"broken-impatient-pop", "treiber", replaceTheTop},
		{"broken-double-elimination", "hsystack", func(s stage) {
			push := s.start(history.Push, 1, freeze.Before("withdraw"))
			pop := s.start(history.Pop, 0, freeze.On(seam.Store))
			s.do(history.Pop, 0)
			pop.Finish()
			push.Finish()
		}},
		{"broken-unvalidated-set", "lazyset", func(s stage) {
			s.do(history.Add, 1)
			g := s.start(history.Add, 2, freeze.On(seam.Lock))
			s.do(history.Remove, 1)
			g.Finish()
			s.do(history.Contains, 2)
		}},
	} {
		t.Run(c.broken, func(t *testing.T) {
			require.Equal(t, history.Violation, force(t, c.broken, c.schedule).Verdict)
			require.Equal(t, history.PointsConfirmed, force(t, c.sound, c.schedule).Points)
		})
	}
}

func TestMisplacedPointIsWrongButNoViolation(t *testing.T) {
	schedule := func(s stage) {
		g := s.start(history.Enqueue, 1, freeze.Before("swing"))
		s.do(history.Enqueue, 2)
		g.Finish()
		s.do(history.Dequeue, 0)
	}
	r := force(t, "misplaced-point-queue", schedule)
	require.Equal(t, history.Linearizable, r.Verdict)
	require.Equal(t, history.PointsWrong, r.Points)
	require.Equal(t, "swing", r.Site)
	require.Equal(t, history.PointsConfirmed, force(t, "msqueue", schedule).Points)
}
