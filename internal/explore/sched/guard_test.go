package sched

import (
	"errors"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/record/seam"
)

func finish(m *Machine, main func()) Outcome {
	m.Replay(main, nil)
	return m.Finish()
}

func TestAbandonedThreadsRunTheirDeferredCallsAndNothingElse(t *testing.T) {
	var entered, left, begun, ended, deferred int
	hooks := Hooks{
		Enter: func(*Machine) func() { entered++; return func() { left++ } },
		Begin: func(*Machine) { begun++ },
		End:   func(*Machine) { ended++; assert.Equal(t, 2*ended, deferred) },
	}
	require.NoError(t, Guard(hooks, func(m *Machine) {
		for range 3 {
			var held, x int
			assert.Equal(t, Blocked, finish(m, func() {
				m.Go(func() {
					defer func() { deferred++ }()
					defer func() { // spins for ever, even now
						for {
							access(m, seam.Load, &x)
						}
					}()
					m.Await(seam.Step{}, func() bool { return false })
				})
				lock(m, &held)
				defer func() { _ = recover(); unlock(m, &held); deferred++ }()
				lock(m, &held)
				t.Error("a thread went on past a lock that was held")
			}))
		}
	}))
	assert.Equal(t, []int{3, 3, entered}, []int{begun, ended, left})
}

func TestARunEndsWhileDaemonsLoop(t *testing.T) {
	drive(t, func(m *Machine) {
		var ticks int
		assert.Equal(t, Finished, finish(m, func() {
			m.Go(func() {
				for ; ; m.Yield() {
					ticks++
				}
			})
			m.Await(seam.Step{}, func() bool { return ticks > 3 })
		}))
	})
}

func TestAPanicEndsTheRunAndNotTheMachine(t *testing.T) {
	drive(t, func(m *Machine) {
		assert.Equal(t, Panicked, finish(m, parallel(m, func() { panic("boom") })))
		assert.Equal(t, "boom", m.Panic.Value)
		assert.Contains(t, m.Panic.Stack, "guard_test.go")
		assert.Equal(t, Finished, finish(m, parallel(m, func() {})))
	})
	assert.PanicsWithValue(t, "driver", func() { _ = Guard(Hooks{}, func(*Machine) { panic("driver") }) })
}

func TestCodeThatEscapesIsReported(t *testing.T) {
	for want, main := range map[string]func(m *Machine){
		"Goexit":    func(*Machine) { runtime.Goexit() },
		"a channel": func(m *Machine) { m.Abort(errors.New("a channel")) },
		"more than 10000": func(m *Machine) {
			for {
				m.Go(func() {})
			}
		},
	} {
		err := Guard(Hooks{}, func(m *Machine) { finish(m, func() { main(m) }) })
		assert.ErrorIs(t, err, ErrEscaped)
		assert.ErrorContains(t, err, want)
	}
}

func TestWatchdogGivesUpOnAThreadThatBlocksUnseen(t *testing.T) {
	hooks := Hooks{Watchdog: 50 * time.Millisecond}
	never := make(chan struct{})
	err := Guard(hooks, func(m *Machine) { finish(m, func() { <-never }) })
	assert.ErrorContains(t, err, "announced no step")
}

// A bubble fails its test if a goroutine is left when it ends.
func TestInABubbleAMachineThatWasGivenUpEndsOnceItsThreadWakes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		hooks := Hooks{Watchdog: 50 * time.Millisecond}
		release := make(chan struct{})
		defer close(release)
		var x int
		err := Guard(hooks, func(m *Machine) {
			finish(m, parallel(m, func() { <-release; access(m, seam.Load, &x) }, func() { access(m, seam.Load, &x) }))
		})
		assert.ErrorContains(t, err, "announced no step")
	})
}
