package lintest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/linpoint/linpoint/internal/explore/body"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/printable"
)

// Run tests any concurrent code. It calls test again and again, each time with a TB of
// its own, and fails t if
//   - that TB is told of a failure, by any goroutine;
//   - a goroutine panics;
//   - test never returns, in a deadlock or a livelock;
//   - a goroutine that it has started is left for good, unless [Background] allows that.
//
// Under "linpoint test" it searches the schedules of the goroutines, the cases of each
// select and the moments at which timers fire. Time is virtual, and random numbers and
// the order of maps come from the schedule. A failure is shown step by step, with a
// schedule for [Replay]. Under "go test" the goroutines race in real time.
//
// Test must make all that it uses, so that every call starts alike. The other options are
// [Budget], [FastMachine], [HangAfter], [Preemptions] and [Seed].
func Run(t testing.TB, test func(testing.TB), opts ...Option) {
	t.Helper()
	cfg := defaults()
	err := cfg.apply(opts)
	switch forObjects := (config{Limits: cfg.Limits, without: cfg.without, scenarios: cfg.scenarios, progress: cfg.progress}); {
	case err != nil:
		t.Errorf("lintest: %v", err)
	case test == nil:
		t.Error("lintest: Run needs a function")
	case !reflect.DeepEqual(forObjects, config{}):
		t.Error("lintest: Run has no object, so it takes no Scenario, Progress, Without, Capacity, SingleProducer or SingleConsumer")
	case !twin.Rewritten || !exploreBody(t, test, cfg):
		stressBody(t, test, cfg)
	}
}

// Background lets the goroutines of [Run] outlive the test, as those of a cache that
// has no Close do. A run then ends as soon as the test returns.
func Background() Option { return func(c *config) { c.background = true } }

// FastMachine keeps "linpoint test" from firing a timer while a goroutine can run. It is
// for a test that takes a time-out for a failure, or sleeps to let something happen.
func FastMachine() Option { return func(c *config) { c.fastMachine = true } }

const hintFastMachine = "A timer fired while a goroutine could still run, as on a slow machine. If only the test assumes a fast one, add lintest.FastMachine().\n"

// exploreBody searches the schedules of test, and reports whether that settled it.
func exploreBody(t testing.TB, test func(testing.TB), cfg config) (settled bool) {
	t.Helper()
	twins := twin.Begin()
	twins.Quiet(t.Context().Done())
	var last *attempt
	start := realtime.Now()
	deadline := sync.OnceValue(func() time.Time { return realtime.Now().Add(min(cfg.budget, time.Second) / 2) })
	hooks := twins.Hooks()
	hooks.Watchdog, hooks.WholeRuns = max(cfg.hangAfter, time.Second), true
	var r body.Result
	var stuck string
	func() {
		defer func() { stuck = twins.End() }()
		r = body.Check(context.Background(), func() {
			last = &attempt{TB: t, fail: func(verdict string) {
				if twin.Current() == nil { // a goroutine of the standard library, say
					t.Errorf("lintest: the test failed outside the scheduler: %s", printable.Line(verdict))
					return
				}
				twins.Fatal(body.Verdict(verdict))
			}}
			last.run(test, twins.WithCancel)
		}, body.Config{
			Hooks: hooks, Preemptions: cfg.preemptions, Seed: cfg.seed, Schedule: cfg.replay, Background: cfg.background, Punctual: cfg.fastMachine,
			Enough: func(schedules int) bool {
				spent := realtime.Since(start)
				return spent >= overtime*cfg.budget || spent >= cfg.budget && float64(schedules) >= minRate*cfg.budget.Seconds()
			},
			Simplify: func() bool { return realtime.Until(deadline()) > 0 },
		})
	}()
	switch findings := twins.Findings(); {
	case errors.Is(r.Err, body.ErrSchedule):
		t.Errorf("lintest: Replay: %s", printable.Line(r.Err.Error()))
	case r.Failure != nil && r.Failure.Endless() && findings.Clock != "":
		notify(t, "Run", fallingBack+realClock+findings.Clock)
		return false
	case r.Failure != nil && last.Skipped():
		t.Skip(last.logged())
	case r.Failure != nil:
		advice := fmt.Sprintf("Found after %s. To run it again, add:\n\n%s", printable.Plural(r.Schedules, "schedule"), replayOption(r.Failure.Schedule))
		if r.Failure.Early && !cfg.fastMachine {
			advice = hintFastMachine + advice
		}
		var notes []string
		if log := last.logged(); log != "" {
			notes = append(notes, "The test's log:\n"+log)
		}
		publish(t, r.Failure.Report(notes...), advice)
	case r.Err != nil:
		notify(t, "Run", fallingBack+obstacle(r.Err.Error(), findings, stuck))
		return false
	default:
		passBody(t, r, cfg.preemptions, findings)
	}
	return true
}

// passBody says what a search that found nothing has covered.
func passBody(t testing.TB, r body.Result, preemptions int, findings twin.Findings) {
	t.Helper()
	text := "no failure in " + printable.Plural(r.Schedules, "schedule")
	switch {
	case findings.Random != "":
		notify(t, "Run", text+", but the search was not exhaustive: it uses "+findings.Random)
	case r.Diverged:
		notify(t, "Run", text+", but the search was not exhaustive: "+divergence)
	case r.Cut > 0:
		notify(t, "Run", fmt.Sprintf("%s, but %d of them were too long to be judged", text, r.Cut))
	case r.Bound < 0 || r.Crowded:
		t.Logf("lintest: Run: %s; there are too many to search in full, so they were sampled", text)
	case r.Bound < preemptions:
		t.Logf("lintest: Run: %s; they include all with at most %s, and those with more were only sampled", text, printable.Plural(r.Bound, "preemption"))
	case r.Seeds > 0:
		t.Logf("lintest: Run: %s; searched in full, up to %s, with each of %s", text, printable.Plural(r.Bound, "preemption"), printable.Plural(r.Seeds, "random seed"))
	default:
		t.Logf("lintest: Run: %s; searched in full, up to %s", text, printable.Plural(r.Bound, "preemption"))
	}
}
