package explore_test

import (
	"context"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/explore/explorer"
)

// fails checks that s fails in the given way, and again when that is replayed.
func fails(t *testing.T, s subject, kind explore.FailureKind, opts ...explore.Option) *explore.Failure[input] {
	t.Helper()
	opts = append(opts, quick...)
	r := explore.Check(t.Context(), s, opts...)
	require.Equal(t, history.Violation, r.Verdict, r)
	require.Equal(t, kind, r.Failure.Kind, r)
	assert.False(t, r.Exhaustive)
	again := explore.Check(t.Context(), s, append(opts, explore.Replay(r.Failure.Schedule))...)
	require.NotNil(t, again.Failure, again)
	assert.Equal(t, r.Reason, again.Reason)
	assert.Equal(t, r.Failure.Schedule, again.Failure.Schedule)
	return r.Failure
}

func passes(t *testing.T, r explore.Result[input]) {
	t.Helper()
	require.Equal(t, history.Linearizable, r.Verdict, r)
	require.True(t, r.Exhaustive)
}

func TestFailureIsShrunkAndShownWithItsLines(t *testing.T) {
	for _, opts := range [][]explore.Option{{explore.Threads(3, 3)}, {explore.Threads(5, 6), explore.Sample(50)}} {
		f := fails(t, racyCounter(), explore.NotLinearizable, opts...)
		assert.Empty(t, f.Scenario.Prefix)
		assert.Len(t, f.Scenario.Threads, 2)
		assert.Len(t, append(f.Scenario.Threads[0], f.Scenario.Threads[1]...), 2)
		assert.Equal(t, []input{read}, f.Scenario.Suffix)
		assert.Equal(t, 1, f.Preemptions)
		assert.Regexp(t, `store #1 .* explore/subjects_test.go:\d+`, f.String())
		var page strings.Builder
		require.NoError(t, report.HTML(&page, f.Report))
		assert.Contains(t, page.String(), "subjects_test.go")
	}
}

func TestTheBoundOnPreemptionsIsKept(t *testing.T) {
	s := scenario{Threads: [][]input{{inc}, {inc}}, Suffix: []input{read}}
	passes(t, explore.CheckScenario(t.Context(), racyCounter(), s, explore.Preemptions(0)))
	f := explore.CheckScenario(t.Context(), racyCounter(), s, explore.Preemptions(1)).Failure
	require.NotNil(t, f)
	assert.Equal(t, f.String(), explore.CheckScenario(t.Context(), racyCounter(), s, explore.Replay(f.Schedule)).Failure.String())
}

// A stale read is wrong only because the write returned before it was called.
func TestCallsAndReturnsDoNotCommute(t *testing.T) {
	s := object(spec.Counter(), func(*history.Recorder) body {
		var x, cache word
		return func(op *history.Op, in input) output {
			if in == read {
				return output{Value: int(cache.load(op))}
			}
			x.add(op, 1)
			return output{}
		}
	})
	r := explore.CheckScenario(t.Context(), s, scenario{Threads: [][]input{{read}, {inc}}}, explore.Preemptions(0))
	assert.Equal(t, history.Violation, r.Verdict)
}

func TestEveryChoiceIsTried(t *testing.T) {
	f := fails(t, stateless(func(op *history.Op, x *word, delta int32) {
		if op.Choose(5) != 3 {
			x.add(op, delta)
		}
	}), explore.NotLinearizable)
	assert.Contains(t, f.Schedule, "c3")
}

func TestPanicIsAFailure(t *testing.T) {
	f := fails(t, stateless(func(op *history.Op, x *word, delta int32) {
		if old := x.load(op); !x.cas(op, old, old+delta) {
			panic("lost \x1b[31m")
		}
	}), explore.Panic)
	assert.Contains(t, f.String(), "check_test.go")
	assert.NotContains(t, f.String(), "\x1b")
}

func lockOrderCounter() subject {
	return counter(func() adder {
		var locks [2]sync.Mutex
		return func(op *history.Op, x *word, delta int32) {
			for _, i := range []int32{(1 + delta) / 2, (1 - delta) / 2} {
				op.Lock("lock", &locks[i])
				defer op.Unlock(&locks[i])
			}
			x.add(op, delta)
		}
	})
}

func TestLockOrderDeadlockIsFound(t *testing.T) {
	f := fails(t, lockOrderCounter(), explore.Deadlock)
	assert.ElementsMatch(t, [][]input{{inc}, {dec}}, f.Scenario.Threads)
	assert.Equal(t, 2, strings.Count(f.String(), ": blocked"))
}

func TestApplyThatCallsDoDeadlocks(t *testing.T) {
	s := subject{Spec: spec.Counter(), Methods: methods(history.Inc), New: func(rec *history.Recorder) instance {
		var c *flatcombine.Combiner[input, output]
		c = flatcombine.New(func(input) output { return c.Do(read) })
		return instance{Log: c.Record(rec), Do: c.Do}
	}}
	fails(t, s, explore.Deadlock)
	assert.Equal(t, explore.Refuted, explore.Progress(t.Context(), s, quick...).Object[explore.SequentiallyTerminating].Status)
}

// spinLocked returns a counter under a lock that never yields, and that Dec
// releases or not.
func spinLocked(release bool) subject {
	return counter(func() adder {
		var held word
		return func(op *history.Op, x *word, delta int32) {
			for !held.cas(op, 0, 1) {
			}
			if x.add(op, delta); release || delta > 0 {
				held.store(op, 0)
			}
		}
	})
}

func TestSpinningIsALivelockOnlyIfItNeverEnds(t *testing.T) {
	passes(t, explore.Check(t.Context(), spinLocked(true), append(quick, explore.Threads(2, 1))...))
	assert.Contains(t, fails(t, spinLocked(false), explore.Livelock).String(), "(repeats)")
}

func slowCounter(loads int) subject {
	s := stateless(func(op *history.Op, x *word, delta int32) {
		for range loads {
			x.load(op)
		}
		x.add(op, delta)
	})
	s.Methods = s.Methods[:1]
	return s
}

func TestRandomRetryIsNoLivelock(t *testing.T) {
	s := stateless(func(op *history.Op, x *word, delta int32) {
		for op.Choose(2) == 0 {
			x.load(op)
		}
		x.add(op, delta)
	})
	r := explore.CheckScenario(t.Context(), s, scenario{Threads: [][]input{{inc}}}, quick...)
	assert.Equal(t, history.Inconclusive, r.Verdict, r)
}

// The first run is given up between the two calls of its prefix.
func TestNoThreadOutlivesARunThatIsGivenUp(t *testing.T) {
	s := stateless(func(op *history.Op, x *word, delta int32) {
		for range 300 {
			x.load(op)
		}
		x.store(op, x.load(op)+delta)
	})
	sc := scenario{Prefix: []input{inc, inc}, Threads: [][]input{{inc}, {inc}}, Suffix: []input{read}}
	r := explore.CheckScenario(t.Context(), s, sc, quick...)
	assert.Equal(t, history.Inconclusive, r.Verdict, r)
	assert.Contains(t, r.Bounds, "in 1 scenario a thread yielded")
}

func TestBoundedLoopIsNoLivelock(t *testing.T) {
	s := scenario{Threads: [][]input{{inc}, {read}}}
	passes(t, explore.CheckScenario(t.Context(), slowCounter(1000), s, explore.Preemptions(0)))
	r := explore.CheckScenario(t.Context(), slowCounter(1000), s, explore.MaxSteps(200))
	assert.Equal(t, history.Inconclusive, r.Verdict)
	assert.False(t, r.Exhaustive)
	assert.Contains(t, r.Reason, "200 steps")
	// Runs that are given up use none of the budget, and must still end the search.
	slow := slowCounter(300)
	slow.Methods = methods(history.Inc, history.Dec)
	r = explore.Check(t.Context(), slow, explore.MaxSteps(200), explore.Threads(3, 20))
	assert.Equal(t, history.Inconclusive, r.Verdict)
}

// mailbox returns a stack of one value whose PopWait parks or spins. If sound, it
// looks again after it has said that it waits.
func mailbox(sound, spins bool) subject {
	return object(spec.Stack[int](), func(*history.Recorder) body {
		var value, waiting, woken word
		tokens := make(chan struct{}, 1)
		return func(op *history.Op, in input) output {
			if in.Method == history.Push {
				if value.store(op, int32(in.Value)); waiting.load(op) != 0 {
					woken.store(op, 1)
					op.Wake(tokens)
				}
				return output{}
			}
			if value.load(op) == 0 {
				if waiting.store(op, 1); !sound || value.load(op) == 0 {
					for spins && woken.load(op) == 0 {
						op.Yield()
					}
					_ = op.Park(context.Background(), "wait", tokens)
				}
			}
			return output{Value: int(value.load(op)), OK: true}
		}
	}, history.PopWait)
}

func TestLostWakeUpIsFound(t *testing.T) {
	for _, spins := range []bool{false, true} {
		s := scenario{Threads: [][]input{{popWait}, {push(1)}}}
		passes(t, explore.CheckScenario(t.Context(), mailbox(true, spins), s))
		passes(t, explore.CheckScenario(t.Context(), mailbox(false, spins), scenario{Threads: s.Threads[:1]}))
		f := explore.CheckScenario(t.Context(), mailbox(false, spins), s).Failure
		require.NotNil(t, f)
		assert.Equal(t, explore.LostWakeUp, f.Kind)
		assert.Equal(t, 1, f.Preemptions)
	}
}

func TestLostWakeUpOfAWaitThatChangesNothingIsFound(t *testing.T) {
	s := scenario{Threads: [][]input{{popWait}, {push(1)}}}
	latch := func(sound bool) subject {
		latch := mailbox(sound, false)
		latch.Spec = history.Model[int, input, output]{
			Init: func() int { return 0 },
			Step: func(value int, in input, allow func(int, output)) {
				if in.Method == history.Push {
					allow(in.Value, output{})
				} else if value != 0 {
					allow(value, output{Value: value, OK: true})
				}
			},
		}
		return latch
	}
	passes(t, explore.CheckScenario(t.Context(), latch(true), s))
	passes(t, explore.CheckScenario(t.Context(), latch(false), scenario{Threads: s.Threads[:1]}))
	f := explore.CheckScenario(t.Context(), latch(false), s).Failure
	require.NotNil(t, f)
	assert.Equal(t, explore.LostWakeUp, f.Kind)
}

func TestARunThatIsGivenUpLeavesNoLockOfThePackageHeld(t *testing.T) {
	var lock word // outlives the objects
	s := stateless(func(op *history.Op, x *word, delta int32) {
		for !lock.cas(op, 0, 1) {
		}
		x.store(op, x.load(op)+delta)
		lock.store(op, 0)
	})
	passes(t, explore.CheckScenario(t.Context(), s, scenario{Threads: [][]input{{inc}, {inc}}}, quick...))
	lock.n.Store(0)
	assert.Equal(t, "rrrrhh", row(explore.Progress(t.Context(), s, explore.MaxSteps(200), explore.Schedules(100)).Object))
	assert.Zero(t, lock.n.Load())
}

func TestWaitingMethodsOfTheStackLoseNoWakeUp(t *testing.T) {
	s := treiberStack(history.Push, history.Pop, history.PopWait, history.WaitEmpty)
	r := explore.Check(t.Context(), s, explore.Threads(2, 1), explore.Threads(3, 1), explore.Schedules(1500))
	passes(t, r)
	assert.Contains(t, r.Sites, "wait")
	passes(t, explore.CheckScenario(t.Context(), s, scenario{Threads: [][]input{{popWait}, {popWait}, {push(1), push(2)}}}))
}

func TestNondeterminismIsReportedOrSampled(t *testing.T) {
	var calls int
	s := stateless(func(op *history.Op, x *word, delta int32) {
		if calls++; calls%3 == 0 {
			x.load(op)
		}
		x.add(op, delta)
	})
	given := scenario{Threads: [][]input{{inc}, {inc}}}
	r := explore.CheckScenario(t.Context(), s, given)
	assert.Equal(t, history.Inconclusive, r.Verdict)
	assert.Contains(t, r.Reason, "does not announce")

	r = explore.CheckScenario(t.Context(), s, given, explore.Configured(func(c *explorer.Config) { c.Random = true }))
	assert.Equal(t, history.Linearizable, r.Verdict)
	assert.False(t, r.Exhaustive)
	assert.Contains(t, r.String(), "not exhaustive")
}

func TestCodeThatAnnouncesNothingIsNoPass(t *testing.T) {
	s := racyCounter()
	s.New = func(*history.Recorder) instance { return racyCounter().New(nil) }
	r := explore.Check(t.Context(), s, explore.Threads(2, 1))
	assert.Equal(t, history.Inconclusive, r.Verdict)
	assert.Contains(t, r.Reason, "announced a step")
	assert.Equal(t, "ssssss", row(explore.Progress(t.Context(), s, quick...).Object))
	assert.Error(t, explore.Refines(t.Context(), s, []func(*thread){func(t *thread) { t.Do(inc) }}).Err)
}

func TestAContextThatEndsIsNoPass(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := stateless(func(op *history.Op, x *word, delta int32) { cancel(); x.add(op, delta) })
	r := explore.Check(ctx, s)
	assert.Equal(t, history.Inconclusive, r.Verdict)
	assert.False(t, r.Exhaustive)
	c := explore.Progress(ctx, s)
	assert.ErrorIs(t, c.Err, context.Canceled)
	assert.Equal(t, explore.Suspect, c.Object[explore.WaitFree].Status)
}

func TestShardsShareTheScenarios(t *testing.T) {
	s, size := treiberStack(history.Push, history.Pop), explore.Threads(2, 2)
	whole, scenarios, schedules := explore.Check(t.Context(), s, size), 0, 0
	assert.Contains(t, whole.Bounds, "all 30 of size 2x2")
	for i := 1; i <= 4; i++ {
		part := explore.Check(t.Context(), s, size, explore.Shard(i, 4))
		passes(t, part)
		scenarios, schedules = scenarios+part.Scenarios, schedules+part.Schedules
	}
	assert.Equal(t, []int{whole.Scenarios, whole.Schedules}, []int{scenarios, schedules})
}

func TestInstanceCanJudgeItsOwnLog(t *testing.T) {
	for _, tc := range []struct {
		s    subject
		want history.Verdict
	}{{racyCounter(), history.Violation}, {spinLocked(true), history.Linearizable}} {
		s, checks := tc.s, 0
		s.New = func(rec *history.Recorder) instance {
			in := tc.s.New(rec)
			in.Check = func(ctx context.Context) history.Result {
				checks++
				return history.Check(ctx, s.Spec, in.Log.History())
			}
			return in
		}
		r := explore.CheckScenario(t.Context(), s, scenario{Threads: [][]input{{inc}, {inc}}, Suffix: []input{read}}, quick...)
		assert.Equal(t, tc.want, r.Verdict, r)
		assert.GreaterOrEqual(t, checks, r.Schedules)
	}
}

func TestOutputsNeedNotBeComparable(t *testing.T) {
	racy := racyCounter()
	s := explore.Subject[input, []int]{
		Spec: history.Model[int, input, []int]{
			Init: func() int { return 0 },
			Step: func(n int, _ input, allow func(int, []int)) { allow(n+1, []int{n + 1}) },
		},
		New: func(rec *history.Recorder) explore.Instance[input, []int] {
			c := racy.New(rec)
			return explore.Instance[input, []int]{Do: func(in input) []int { c.Do(in); return []int{c.Do(read).Value} }}
		},
	}
	assert.Equal(t, history.Violation, explore.CheckScenario(t.Context(), s, scenario{Threads: [][]input{{inc}, {inc}}}).Verdict)
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for want, opt := range map[string]explore.Option{
		"preemptions must be":   explore.Preemptions(-1),
		"the shard must be":     explore.Shard(0, 2),
		"threads must be":       explore.Threads(0, 1),
		"is empty":              explore.Replay(""),
		`starts with "v99"`:     explore.Replay("v99:run:/Inc.1.1/:0"),
		"3 fields":              explore.Replay("v1:run:x"),
		`mode is "loop"`:        explore.Replay("v1:loop:/Inc.1.1/:0"),
		"among the methods Inc": explore.Replay("v1:run:/Push.1.1/:0"),
		"is not a call":         explore.Replay("v1:run:/Inc/:0"),
		"given scenario":        explore.Replay("v1:run:/0/:0"),
		"is not a prefix":       explore.Replay("v1:run://:0"),
		`"1y" is not`:           explore.Replay("v1:run:/Inc.1.1/:1y"),
	} {
		r := explore.Check(t.Context(), racyCounter(), opt)
		assert.Equal(t, history.Malformed, r.Verdict, want)
		assert.Contains(t, r.Reason, want)
	}
	assert.Equal(t, history.Malformed, explore.Check(t.Context(), subject{}).Verdict)
	assert.Equal(t, history.Malformed, explore.Check(t.Context(), treiberStack()).Verdict)
	assert.Equal(t, history.Malformed, explore.CheckScenario(t.Context(), racyCounter(), scenario{}).Verdict)
	r := explore.Check(t.Context(), racyCounter(), explore.Replay("v1:run:/Inc.1.1/:0.5"))
	assert.Equal(t, history.Inconclusive, r.Verdict)
	assert.Contains(t, r.Reason, "does not allow the schedule")
}
