package explore_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// withOneWord returns a subject whose objects are one word each.
func withOneWord[I, O any](model history.Model[*int, I, O], do func(op *history.Op, x *word, in I) O, methods ...explore.Method[I]) explore.Subject[I, O] {
	model.Init = func() *int { return new(int) }
	return explore.Subject[I, O]{Spec: model, Methods: methods, New: func(rec *history.Recorder) explore.Instance[I, O] {
		log, x := history.NewLog[I, O](rec, "object"), new(word)
		return explore.Instance[I, O]{Do: func(in I) O {
			op := log.Call(in)
			out := do(op, x, in)
			log.Return(op, out)
			return out
		}}
	}}
}

// flicker has thread 0 raise a flag for one step, and answers thread 1 by
// whether it saw that: late in the search, and in a history like an earlier one.
func flicker[O any](answer func(saw bool) O, right func(O) bool) history.Verdict {
	model := history.Model[*int, int, O]{Accept: func(s *int, thread int, out O) (*int, bool) { return s, thread == 0 || right(out) }}
	s := withOneWord(model, func(op *history.Op, x *word, thread int) (out O) {
		if thread == 1 {
			return answer(x.load(op) == 1)
		}
		for _, v := range []int32{0, 0, 1, 0, 0, 0} {
			x.store(op, v)
		}
		return out
	})
	return explore.CheckScenario(context.Background(), s, explore.Scenario[int]{Threads: [][]int{{0}, {1}}}).Verdict
}

func TestOutputsThatAreEqualAsMapKeysAreStillChecked(t *testing.T) {
	shared := new(bool)
	assert.Equal(t, history.Violation, flicker(func(saw bool) *bool { *shared = saw; return shared }, func(saw *bool) bool { return !*saw }))
	assert.Equal(t, history.Violation, flicker(
		func(saw bool) float64 { return map[bool]float64{true: math.Copysign(0, -1)}[saw] },
		func(f float64) bool { return !math.Signbit(f) }))
}

func TestAWaitingCallIsKnownThoughItsInputHoldsNaN(t *testing.T) {
	never := history.Model[*int, float64, int]{Step: func(*int, float64, func(*int, int)) {}}
	s := withOneWord(never, func(op *history.Op, x *word, _ float64) int {
		for x.load(op) == 0 {
			op.Yield()
		}
		return 0
	}, explore.Method[float64]{Name: "Wait", Waits: true, Input: func(_, _ int) float64 { return math.NaN() }})
	r := explore.CheckScenario(t.Context(), s, explore.Scenario[float64]{Threads: [][]float64{{math.NaN()}}}, quick...)
	assert.Equal(t, history.Linearizable, r.Verdict, r)
}

func TestKeysThatPickAmongEqualBuffersAreAllTried(t *testing.T) {
	buffers := [][]byte{1: {0}, 2: {0}}
	always := history.Model[*int, []byte, bool]{Step: func(s *int, _ []byte, allow func(*int, bool)) { allow(s, true) }}
	s := withOneWord(always, func(op *history.Op, x *word, buffer []byte) bool {
		x.load(op)
		return &buffer[0] == &buffers[1][0]
	}, explore.Method[[]byte]{Name: "Has", Input: func(key, _ int) []byte { return buffers[key] }})
	assert.Equal(t, history.Violation, explore.Check(t.Context(), s, explore.Threads(2, 1)).Verdict)
}

func TestInferenceKnowsAStateHoweverItPrints(t *testing.T) {
	copies := 0
	model := history.Model[*int, int, int]{
		Step:          func(s *int, _ int, allow func(*int, int)) { allow(new(*s), 0) },
		DescribeState: func(*int) string { copies++; return fmt.Sprint("copy ", copies) },
	}
	s := withOneWord(model, func(op *history.Op, x *word, _ int) int { return int(x.load(op)) },
		explore.Method[int]{Name: "Read", Role: explore.Observes, Input: func(_, _ int) int { return 0 }})
	inference := explore.Infer(t.Context(), s, explore.Threads(2, 1))
	assert.True(t, inference.Found, inference)
}
