package explore_test

import (
	"fmt"
	"math/bits"
	"sync"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// row writes the statuses by their initials, from wait-free to sequential termination.
func row(class explore.Class) (initials string) {
	for _, p := range []explore.Property{
		explore.WaitFree, explore.LockFree, explore.ObstructionFree,
		explore.StarvationFree, explore.DeadlockFree, explore.SequentiallyTerminating,
	} {
		initials += string(class[p].Status[:1])
	}
	return initials
}

func TestProgressOfLocks(t *testing.T) {
	mutex := counter(func() adder {
		var mu sync.Mutex
		return func(op *history.Op, x *word, delta int32) {
			op.Lock("lock", &mu)
			defer op.Unlock(&mu)
			x.add(op, delta)
		}
	})
	for want, s := range map[string]subject{
		"rrrhhh": mutex, // which is fair
		"rrrrhh": spinLocked(true),
		"rrrrrh": lockOrderCounter(),
		"rrrrrr": spinLocked(false),
	} {
		c := explore.Progress(t.Context(), s, explore.MaxSteps(200), explore.Schedules(50))
		assert.Equal(t, want, row(c.Object))
		assert.Equal(t, "hhhhhh", row(c.Methods["Read"]))
	}
}

func TestALockBehindYieldsIsFound(t *testing.T) {
	s := counter(func() adder {
		var held word
		return func(op *history.Op, x *word, delta int32) {
			for range 2 {
				x.load(op)
				op.Yield()
			}
			for !held.cas(op, 0, 1) {
			}
			x.add(op, delta)
			held.store(op, 0)
		}
	})
	s.Methods = s.Methods[:1]
	assert.Equal(t, explore.Refuted, explore.Progress(t.Context(), s, quick...).Object[explore.ObstructionFree].Status)
}

func TestAScheduleThatEndsInAPanicRefutesNothing(t *testing.T) {
	s := stateless(func(op *history.Op, x *word, _ int32) { x.load(op); panic("boom") })
	c := explore.Progress(t.Context(), s, explore.Replay("v1:loop:/Inc.1.1/Inc.1.2/:0.1"))
	assert.Equal(t, "ssssss", row(c.Object))
}

func TestBoundedLoopIsWaitFree(t *testing.T) {
	c := explore.Progress(t.Context(), slowCounter(1000), explore.Schedules(200))
	assert.Equal(t, "hhhhhh", row(c.Object))
	assert.Contains(t, c.Bounds, "cut short")
}

func TestStepLimitAloneIsOnlyASuspicion(t *testing.T) {
	aperiodic := stateless(func(op *history.Op, x *word, _ int32) {
		for i := uint(0); ; i++ { // the Thue-Morse sequence
			if bits.OnesCount(i)%2 == 0 {
				x.load(op)
			} else {
				x.store(op, 0)
			}
		}
	})
	for _, s := range []subject{slowCounter(1000), aperiodic} {
		c := explore.Progress(t.Context(), s, explore.MaxSteps(200), explore.Schedules(50))
		require.NoError(t, c.Err)
		assert.Equal(t, "ssssss", row(c.Object))
	}
}

func TestNothingHoldsOfCodeThatPanics(t *testing.T) {
	c := explore.Progress(t.Context(), stateless(func(*history.Op, *word, int32) { panic("boom") }))
	assert.ErrorContains(t, c.Err, "boom")
	assert.Equal(t, "ssssss", row(c.Object))
}

func TestNothingHoldsOfAConstructorThatPanics(t *testing.T) {
	c := explore.Progress(t.Context(), counter(func() adder { panic("boom") }))
	assert.ErrorContains(t, c.Err, "boom")
	assert.Equal(t, "ssssss", row(c.Object))
}

// Two readers that overlap keep a writer out, which no client of two threads shows.
func TestStarvationByTwoAdversariesIsFound(t *testing.T) {
	s := object(spec.Counter(), func(*history.Recorder) body {
		var readers word
		return func(op *history.Op, in input) output {
			if in == read {
				readers.add(op, 1)
				readers.add(op, -1)
			}
			for in != read && readers.load(op) > 1 {
				op.Yield()
			}
			return output{}
		}
	}, history.Inc, history.Read)
	f := explore.Progress(t.Context(), s, explore.MaxSteps(200), explore.Schedules(10_000)).Methods["Inc"][explore.StarvationFree]
	assert.Equal(t, explore.Refuted, f.Status)
	assert.Contains(t, f.Reason, "thread 3")
}

func TestStarvationIsFoundBesideABackgroundGoroutine(t *testing.T) {
	var m *sched.Machine
	noteMachine := explore.Configured(func(c *explorer.Config) { c.Hooks.Begin = func(current *sched.Machine) { m = current } })
	for want, add := range map[string]adder{
		"rhhrhh": func(op *history.Op, x *word, delta int32) {
			for old := x.load(op); !x.cas(op, old, old+delta); old = x.load(op) {
			}
		},
		"rrrrrr": func(op *history.Op, x *word, _ int32) {
			for {
				x.load(op)
			}
		},
	} {
		s := counter(func() adder {
			m.Go(func() {
				for {
					m.Yield()
				}
			})
			return add
		})
		s.Methods = s.Methods[:1]
		assert.Equal(t, want, row(explore.Progress(t.Context(), s, noteMachine, explore.MaxSteps(200), explore.Schedules(99)).Object))
	}
}

func TestACallThatOnlyABackgroundGoroutineObstructsIsObstructionFree(t *testing.T) {
	var m *sched.Machine
	noteMachine := explore.Configured(func(c *explorer.Config) { c.Hooks.Begin = func(current *sched.Machine) { m = current } })
	s := counter(func() adder {
		var version word
		m.Go(func() {
			for {
				m.Step(seam.Step{Access: seam.Store, Cell: unsafe.Pointer(&version)})
				version.n.Add(1)
			}
		})
		return func(op *history.Op, x *word, delta int32) {
			for before := version.load(op); version.load(op) != before; before = version.load(op) {
			}
			x.add(op, delta)
		}
	})
	s.Methods = s.Methods[:1]
	assert.Equal(t, "rrhrrr", row(explore.Progress(t.Context(), s, noteMachine, explore.MaxSteps(200), explore.Schedules(99)).Object))
}

type fakeT struct {
	*testing.T
	failure string
}

func (t *fakeT) Fatalf(format string, args ...any) { t.failure = fmt.Sprintf(format, args...) }

func TestRequireFailsWithTheCycle(t *testing.T) {
	s := treiberStack(history.Push, history.Pop, history.PopWait)
	s.Spec = nil // progress needs none
	few := []explore.Option{explore.MaxSteps(200), explore.Schedules(100)}
	explore.Require(t, s, explore.LockFree, few...)
	for p, want := range map[explore.Property]string{explore.WaitFree: "(repeats)", "fast": "not among"} {
		fake := &fakeT{T: t}
		explore.Require(fake, s, p, few...)
		assert.Contains(t, fake.failure, want)
	}
}
