package lintest

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/printable"
	"github.com/linpoint/linpoint/internal/same"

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

const noSteps = "the operations use nothing from sync or sync/atomic, so there is no place to switch threads"

// A scheduler takes a target in a rewritten program through the explorer.
type scheduler[I, O any] struct {
	*target[I, O]
	t       testing.TB
	twins   *twin.Exploration
	ctx     context.Context
	subject explore.Subject[I, O]
	// obstacle says why the exploration had to be given up.
	obstacle string
	diverged bool
	// These count the schedules, and the scenarios by how they were covered.
	schedules, searched, guessed, sampled int
}

// schedule explores the target, and reports whether that settled the test, and how.
func (tg *target[I, O]) schedule(t testing.TB, own []script) (settled, passed bool) {
	t.Helper()
	tg.warmUp()
	s := &scheduler[I, O]{target: tg, t: t, twins: twin.Begin(), subject: tg.asSubject()}
	hooks := s.twins.Hooks()
	hooks.Watchdog = max(tg.hangAfter, time.Second)
	hooks.WholeRuns = true
	s.ctx = sched.WithHooks(context.Background(), hooks)
	var stuck string
	func() {
		t.Helper()
		defer func() { stuck = s.twins.End() }()
		if passed = s.checkProgress() && s.checkScenarios(own); passed {
			s.pass()
		}
	}()
	if s.obstacle == "" {
		return true, passed
	}
	if stuck != "" {
		s.obstacle += ":\n\n" + stuck + "\n"
	}
	if tg.progress != "" {
		s.obstacle += fmt.Sprintf("\nWhether it is %s was not checked.", tg.progress)
	}
	tg.notify(t, "not explored, falling back to stress: "+s.obstacle)
	return false, false
}

// warmUp calls each method outside the scheduler, so that what a package sets up
// at first use is the same in every run, and outlives them. If that fails, so will
// the exploration.
func (tg *target[I, O]) warmUp() {
	s := tg.stresser()
	defer s.crew.dismiss()
	s.crew.hangAfter = min(s.hangAfter, time.Second)
	if g := tg.generator(); len(g.methods) > 0 {
		s.try(g.sequential(), effort{})
	}
}

func (tg *target[I, O]) asSubject() explore.Subject[I, O] {
	subject := explore.Subject[I, O]{Name: tg.name, Spec: tg.spec, New: func(*history.Recorder) explore.Instance[I, O] {
		return explore.Instance[I, O]{Do: tg.new().do}
	}}
	// A claim of progress is not about closing, which may well take a lock.
	claimed := func(m *method) bool { return m.round != closingRound && !slices.Contains(tg.without, m.name) }
	for _, m := range where(tg.methods, claimed) {
		input := func(key, value int) I {
			c := call{method: m}
			for _, p := range m.params {
				c.args = append(c.args, [...]int{keyParam: key, valueParam: value, oldParam: 1, smallParam: key}[p])
			}
			return tg.inputs[m](c)
		}
		subject.Methods = append(subject.Methods, explore.Method[I]{Name: m.name, Role: m.role, Waits: m.waits, Input: input})
	}
	return subject
}

// obstruct notes why the exploration cannot go on.
func (s *scheduler[I, O]) obstruct(reason string) {
	if s.obstacle = reason; s.twins.Findings().Uncontrolled != "" {
		s.obstacle = "the scheduler cannot control the " + s.twins.Findings().Uncontrolled
	}
}

// mayTimeOut reports whether the code has looked at the clock, and if so gives
// up the exploration: a loop that seemed endless may end when time passes.
func (s *scheduler[I, O]) mayTimeOut() bool {
	clock := s.twins.Findings().Clock
	if clock != "" {
		s.obstruct("a loop seems endless, but the scheduler cannot control the " + clock)
	}
	return clock != ""
}

// checkScenarios reports whether the budget ran out with nothing found.
func (s *scheduler[I, O]) checkScenarios(own []script) bool {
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
	next, stop := iter.Pull(s.generator().ascending) // a range would hide the test's line from t.Helper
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
		return "one schedule gave two different runs, as with a map's order or state kept in a package"
	}
	return ""
}

// checkScenario reports whether nothing was found in sc in the given time.
func (s *scheduler[I, O]) checkScenario(sc script, limit time.Duration) bool {
	s.t.Helper()
	var opts []explore.Option
	switch given := len(s.scenarios) > 0; {
	case given && s.replay != "" && s.progress == "":
		if r := s.run(sc, limit, explore.Replay(s.replay)); r.Failure != nil {
			s.publish(sc, r.Failure)
			return false
		} else if r.Verdict == history.Malformed {
			s.t.Errorf("lintest: Replay: %s", printable.Line(r.Reason))
			return false
		}
		s.logf(s.t, "the schedule given to Replay does not fail now; exploring its scenario")
	case given:
	case sc.size() > largeScenario:
		opts = append(opts, explore.Sample(largeSample))
	case s.randomness() != "":
		opts = append(opts, explore.Sample(smallSample))
	}
	steps := s.twins.Findings().Steps
	r := s.run(sc, limit, opts...)
	s.schedules += r.Schedules
	switch {
	case r.Failure != nil:
		if r.Failure.Kind != explore.Livelock || !s.mayTimeOut() {
			s.publish(s.shrunk(sc, r.Failure))
		}
		return false
	case r.Verdict == history.Malformed:
		s.t.Errorf("lintest: %s", printable.Line(r.Reason))
		return false
	case s.twins.Findings().Steps == steps && !strings.Contains(r.Reason, sched.ErrEscaped.Error()):
		// These calls share nothing that the scheduler sees, but others may.
	case r.Verdict == history.Inconclusive && !strings.Contains(r.Reason, errOutOfTime.Error()):
		s.obstruct(r.Reason)
		return false
	case r.Exhaustive && s.randomness() == "" && s.twins.GuessSpins:
		s.guessed++
	case r.Exhaustive && s.randomness() == "":
		s.searched++
	default:
		s.sampled++
		s.diverged = s.diverged || r.Verdict == history.Linearizable && !r.Exhaustive && opts == nil
	}
	return true
}

var errOutOfTime = errors.New("the scenario's time is up")

func (s *scheduler[I, O]) run(sc script, limit time.Duration, opts ...explore.Option) explore.Result[I] {
	ctx, cancel := realtime.WithTimeout(s.ctx, limit, errOutOfTime)
	defer cancel()
	scenario := explore.Scenario[I]{Prefix: s.inputsOf(sc[0]), Suffix: s.inputsOf(sc[len(sc)-1])}
	for _, thread := range sc.threads() {
		scenario.Threads = append(scenario.Threads, s.inputsOf(thread))
	}
	opts = append(opts, explore.Seed(s.seed+uint64(s.schedules)), explore.Preemptions(s.preemptions))
	return explore.CheckScenario(ctx, s.subject, scenario, opts...)
}

// shrunk finds f again in the scenario that the explorer shrank sc to, since a
// schedule refers to the calls of the scenario that was searched.
func (s *scheduler[I, O]) shrunk(sc script, f *explore.Failure[I]) (script, *explore.Failure[I]) {
	equal := same.Deep[I]().Equal
	deadline := realtime.Now().Add(max(s.budget, 2*time.Second))
	for {
		calls := slices.Concat(sc...)
		inputs := s.inputsOf(calls)
		var next script
		for _, lane := range slices.Concat([][]I{f.Scenario.Prefix}, f.Scenario.Threads, [][]I{f.Scenario.Suffix}) {
			var named []call
			for _, in := range lane {
				i := slices.IndexFunc(inputs, func(other I) bool { return equal(in, other) })
				if i < 0 {
					return sc, f // a Method's Input is not a function of its arguments
				}
				named = append(named, calls[i])
			}
			next = append(next, named)
		}
		if next = next.threaded(); next.String() == sc.String() || s.fit(next).size() < next.size() {
			return sc, f
		}
		var opts []explore.Option
		if next.size() > largeScenario {
			opts = append(opts, explore.Sample(100*largeSample))
		}
		again := s.run(next, realtime.Until(deadline), opts...).Failure
		if again == nil || again.Kind != f.Kind {
			return sc, f
		}
		sc, f = next, again
	}
}

func (s *scheduler[I, O]) publish(sc script, f *explore.Failure[I]) {
	s.t.Helper()
	publish(s.t, f.Report, fmt.Sprintf("Found after %d schedules. %s", s.schedules, s.regression(sc, replayOption(f.Schedule))))
}

func replayOption(schedule string) string { return fmt.Sprintf("lintest.Replay(%q)", schedule) }

func (s *scheduler[I, O]) pass() {
	s.t.Helper()
	text := fmt.Sprintf("no violation in %d schedules", s.schedules)
	if why := s.randomness(); why != "" {
		s.notify(s.t, fmt.Sprintf("%s of %d scenarios, but the search was not exhaustive: the code is random in itself, so schedules were sampled; %s", text, s.searched+s.guessed+s.sampled, why))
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
func (tg *target[I, O]) notify(t testing.TB, text string) {
	t.Helper()
	tg.logf(t, "%s", printable.Block(text))
	path := os.Getenv(twin.NoticesEnv)
	if path == "" {
		return
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil {
		defer f.Close()
		_, err = fmt.Fprintf(f, "linpoint: %s: %s: %s\n", t.Name(), tg.name, text)
	}
	if err != nil {
		t.Errorf("lintest: %s; and this notice could not be passed on: %v", printable.Block(text), err)
	}
}
