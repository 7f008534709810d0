package lintest

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/printable"

	// "linpoint test" takes the twins from the module that has this package,
	// and a vendor directory keeps only what is imported.
	_ "github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	_ "github.com/linpoint/linpoint/internal/instrument/twin/hook"
	_ "github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

const (
	// An exploration goes on past its budget, up to overtime times as long, until
	// it has run minRate schedules for each second of it. What it finds then does
	// not depend on the machine's load.
	minRate, overtime = 20_000, 4
	// smallSample and largeSample are the random schedules for a scenario that is
	// not searched: one of random code, and one with many calls.
	smallSample, largeSample = 100, 10
	largeScenario            = 24
	// minPatience is the least time for a given scenario, and for the first
	// schedule, so that a stall of the machine is not taken for a result.
	minPatience = 5 * time.Second
)

const (
	noSteps     = "the operations use no channel and nothing from sync or sync/atomic, so there is no place to switch threads"
	divergence  = "one schedule gave two different runs, as with state kept in a package"
	realClock   = "a loop seems endless, but the scheduler cannot control the "
	fallingBack = "not explored, falling back to stress: "
)

// A scheduler takes a target in a rewritten program through the explorer.
type scheduler[I, O any] struct {
	*target[I, O]
	t       testing.TB
	twins   *twin.Exploration
	subject explorer.Subject[I, O]
	base    explorer.Config // what all searches share
	// obstacle says why the exploration had to be given up.
	obstacle string
	diverged bool
	// These count the schedules, and the scenarios by how they were covered.
	schedules, searched, guessed, sampled int
}

// schedule explores the target, and reports whether that settled the test, and how.
func (tg *target[I, O]) schedule(t testing.TB, own []scenario.Scenario) (settled, passed bool) {
	t.Helper()
	tg.warmUp()
	s := &scheduler[I, O]{target: tg, t: t, twins: twin.Begin(), subject: tg.asSubject(), base: explorer.Defaults()}
	s.base.Hooks = s.twins.Hooks()
	s.base.Hooks.Watchdog = max(tg.hangAfter, time.Second)
	s.base.Hooks.WholeRuns = true
	s.base.Random = true
	s.base.MaxSteps = tg.maxSteps
	s.base.Punctual = tg.fastMachine
	s.twins.Quiet(t.Context().Done())
	var stuck string
	func() {
		t.Helper()
		defer func() { stuck = s.twins.End() }()
		passed = s.checkProgress() && s.checkScenarios(own)
		if passed {
			s.pass()
		}
	}()
	if s.obstacle == "" {
		return true, passed
	}
	s.obstacle = obstacle(s.obstacle, s.twins.Findings(), stuck)
	if tg.progress != "" {
		s.obstacle += fmt.Sprintf("\nWhether it is %s was not checked.", tg.progress)
	}
	notify(t, tg.name, fallingBack+s.obstacle)
	return false, false
}

// warmUp calls each method outside the scheduler, so that what a package sets up
// at first use is the same in every run, and outlives them. If that fails, so will
// the exploration.
func (tg *target[I, O]) warmUp() {
	s := tg.stresser()
	defer s.crew.dismiss()
	s.crew.hangAfter = min(s.hangAfter, time.Second)
	if len(tg.called()) > 0 {
		s.try(tg.generator().Sequential(), effort{})
	}
}

func (tg *target[I, O]) asSubject() explorer.Subject[I, O] {
	// A claim of progress is not about closing or waiting, which may well take a lock.
	claimed := func(m *scenario.Method) bool {
		return m.Round <= scenario.OpenRound && !slices.Contains(tg.without, m.Name)
	}
	var latest object[I, O]
	return explorer.Subject[I, O]{
		Name: tg.name, Spec: tg.spec, Methods: scenario.Where(tg.methods, claimed), Input: tg.input,
		New: func(*history.Recorder) explorer.Instance[I, O] {
			latest = tg.new()
			return explorer.Instance[I, O]{Do: latest.do}
		},
		Closer: func() func() { return latest.close },
	}
}

// obstruct notes why the exploration cannot go on.
func (s *scheduler[I, O]) obstruct(reason string) { s.obstacle = reason }

// obstacle says why an exploration was given up. Stuck is the stack of a thread that took no step.
func obstacle(reason string, findings twin.Findings, stuck string) string {
	if findings.Uncontrolled != "" {
		reason = "the scheduler cannot control the " + findings.Uncontrolled
	}
	if stuck != "" {
		reason += ":\n\n" + stuck + "\n"
	}
	return reason
}

// mayTimeOut reports whether the code has looked at the real clock, and if so gives
// up the exploration: a loop that seemed endless may end when time passes.
func (s *scheduler[I, O]) mayTimeOut() bool {
	clock := s.twins.Findings().Clock
	if clock != "" {
		s.obstruct(realClock + clock)
	}
	return clock != ""
}

// checkScenarios reports whether the budget ran out with nothing found.
func (s *scheduler[I, O]) checkScenarios(own []scenario.Scenario) bool {
	s.t.Helper()
	for _, sc := range own {
		if !s.checkScenario(sc, max(overtime*s.budget, minPatience)) {
			return false
		}
	}
	if len(own) == 0 && !s.checkGenerated() {
		return false
	}
	if s.twins.Findings().Steps == 0 {
		s.obstruct(noSteps)
	}
	return s.obstacle == ""
}

func (s *scheduler[I, O]) checkGenerated() bool {
	s.t.Helper()
	start := realtime.Now()
	g := s.generator()
	g.Waiters = s.waiters()
	next, stop := iter.Pull(g.Ascending) // a range would hide the test's line from t.Helper
	defer stop()
	for sc, ok := next(); ok; sc, ok = next() {
		allowed := s.budget
		if float64(s.schedules) < minRate*s.budget.Seconds() && s.randomness() == "" {
			allowed *= overtime
		}
		left := allowed - realtime.Since(start)
		if left <= 0 && s.schedules > 0 {
			break
		}
		limit := max(min(s.budget/4, left), 100*time.Millisecond)
		if s.schedules == 0 {
			limit = max(limit, minPatience)
		}
		if !s.checkScenario(sc, limit) {
			return false
		}
	}
	return true
}

// randomness says why the code is taken to be random in itself, if it is.
func (s *scheduler[I, O]) randomness() string {
	switch f := s.twins.Findings(); {
	case f.Random != "":
		return "it uses " + f.Random
	case s.diverged:
		return divergence
	}
	return ""
}

// checkScenario reports whether nothing was found in sc in the given time.
func (s *scheduler[I, O]) checkScenario(sc scenario.Scenario, limit time.Duration) bool {
	s.t.Helper()
	samples := 0
	switch given := len(s.scenarios) > 0; {
	case given && s.replay != "" && s.progress == "":
		if !s.replayScenario(sc, limit) {
			return false
		}
	case given:
	case sc.Size() > largeScenario:
		samples = largeSample
	case s.randomness() != "":
		samples = smallSample
	}
	steps := s.twins.Findings().Steps
	r := s.run(sc, limit, s.searching(samples))
	s.schedules += r.Schedules
	switch {
	case r.Failure != nil:
		if r.Failure.Kind != explorer.Livelock || !s.mayTimeOut() {
			s.publish(s.shrunk(sc, r.Failure))
		}
		return false
	case r.Verdict == history.Malformed:
		s.t.Errorf("lintest: %s", printable.Line(r.Reason))
		return false
	case s.twins.Findings().Steps == steps && !errors.Is(r.Err, sched.ErrEscaped):
		// These calls share nothing that the scheduler sees, but others may.
	case r.Verdict == history.Inconclusive && !errors.Is(r.Err, errOutOfTime):
		s.obstruct(r.Reason)
		return false
	case r.Exhaustive && s.randomness() == "" && s.twins.GuessSpins:
		s.guessed++
	case r.Exhaustive && s.randomness() == "":
		s.searched++
	default:
		s.sampled++
		s.diverged = s.diverged || r.Verdict == history.Linearizable && !r.Exhaustive && samples == 0
	}
	return true
}

var errOutOfTime = errors.New("the scenario's time is up")

// replayScenario reports whether the schedule given to Replay shows nothing in sc.
func (s *scheduler[I, O]) replayScenario(sc scenario.Scenario, limit time.Duration) bool {
	s.t.Helper()
	cfg := s.searching(0)
	cfg.Schedule = s.replay
	switch r := s.run(sc, limit, cfg); {
	case r.Failure != nil:
		s.publish(sc, r.Failure)
		return false
	case r.Verdict == history.Malformed:
		s.t.Errorf("lintest: Replay: %s", printable.Line(r.Reason))
		return false
	}
	s.logf(s.t, "the schedule given to Replay does not fail now; exploring its scenario")
	return true
}

// searching configures the next search: of so many random schedules, or if 0 of all.
func (s *scheduler[I, O]) searching(samples int) explorer.Config {
	cfg := s.base
	cfg.Samples = samples
	cfg.Seed = s.seed + uint64(s.schedules)
	cfg.Preemptions = cfg.Within("preemptions", s.preemptions, 0, explorer.MaxPreemptions)
	return cfg
}

func (s *scheduler[I, O]) run(sc scenario.Scenario, limit time.Duration, cfg explorer.Config) explorer.Result[I, O] {
	ctx, cancel := realtime.WithTimeout(context.Background(), limit, errOutOfTime)
	defer cancel()
	return explorer.CheckScenario(ctx, s.subject, sc, cfg)
}

// shrunk finds f again in the scenario that the explorer shrank sc to, since a
// schedule refers to the calls of the scenario that was searched.
func (s *scheduler[I, O]) shrunk(sc scenario.Scenario, f *explorer.Failure[I, O]) (scenario.Scenario, *explorer.Failure[I, O]) {
	deadline := realtime.Now().Add(max(s.budget, 2*time.Second))
	for {
		next := f.Scenario.Threaded()
		if next.String() == sc.String() || s.Fit(next).Size() < next.Size() {
			return sc, f
		}
		samples := 0
		if next.Size() > largeScenario {
			samples = 100 * largeSample
		}
		again := s.run(next, realtime.Until(deadline), s.searching(samples)).Failure
		if again == nil || again.Kind != f.Kind {
			return sc, f
		}
		sc, f = next, again
	}
}

func (s *scheduler[I, O]) publish(sc scenario.Scenario, f *explorer.Failure[I, O]) {
	s.t.Helper()
	advice := fmt.Sprintf("Found after %d schedules. %s", s.schedules, s.regression(sc, replayOption(f.Schedule)))
	if f.Early() && !s.fastMachine {
		advice = hintFastMachine + advice
	}
	publish(s.t, f.Report(s.name, s.spec), advice)
}

func replayOption(schedule string) string { return fmt.Sprintf("lintest.Replay(%q)", schedule) }

func (s *scheduler[I, O]) pass() {
	s.t.Helper()
	text := fmt.Sprintf("no violation in %d schedules", s.schedules)
	if why := s.randomness(); why != "" {
		notify(s.t, s.name, fmt.Sprintf("%s of %d scenarios, but the search was not exhaustive: the code is random in itself, so schedules were sampled; %s", text, s.searched+s.guessed+s.sampled, why))
		return
	}
	text += fmt.Sprintf("; scenarios searched in full, up to %d preemptions: %d", s.preemptions, s.searched)
	if s.guessed > 0 {
		text += fmt.Sprintf("; searched with a thread yielding on its fourth visit to one cell: %d", s.guessed)
	}
	if s.sampled > 0 {
		text += fmt.Sprintf("; sampled or cut short: %d", s.sampled)
	}
	if clock := s.twins.Findings().Clock; clock != "" {
		text += "; the time was left to chance, though the code reads it with " + clock
	}
	s.logf(s.t, "%s", text)
}

// notify logs what "linpoint test" is to show even if the test passes. Reading
// the variable keeps the go command from caching the result, and the notice with it.
func notify(t testing.TB, name, text string) {
	t.Helper()
	t.Logf("lintest: %s: %s", printable.Line(name), printable.Block(text))
	path := os.Getenv(twin.NoticesEnv)
	if path == "" {
		return
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil {
		defer f.Close()
		_, err = fmt.Fprintf(f, "linpoint: %s: %s: %s\n", t.Name(), name, text)
	}
	if err != nil {
		t.Errorf("lintest: %s; and this notice could not be passed on: %v", printable.Block(text), err)
	}
}
