package explore

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
)

// A Result is the outcome of a search.
type Result[I any] struct {
	// Verdict is Violation if there is a Failure of any kind, and Linearizable
	// if every run passed. It is Inconclusive if the context ended first, a run
	// reached the step limit or the code escaped the scheduler, and Malformed if
	// the arguments were wrong.
	Verdict history.Verdict
	// Reason explains any verdict but Linearizable, and a search that had to
	// fall back on sampling.
	Reason string
	// Bounds says what was searched, and Exhaustive whether all of it was covered.
	Bounds     string
	Exhaustive bool
	// Scenarios and Schedules count what was run and checked, shrinking aside.
	Scenarios, Schedules int
	// Sites lists by name the sites at which some step succeeded. It shows
	// whether a rare path was among those taken.
	Sites   []string
	Failure *Failure[I]
}

// String sums up the result, and shows its failure step by step.
func (r Result[I]) String() string {
	switch {
	case r.Failure != nil:
		return r.Failure.String()
	case r.Verdict == history.Malformed:
		return printable.Line(fmt.Sprintf("%s: %s", r.Verdict, r.Reason))
	}
	text := fmt.Sprintf("%s (%s", r.Verdict, plural(r.Schedules, "schedule"))
	if !r.Exhaustive {
		text += ", not exhaustive"
	}
	text += ")"
	for _, detail := range []string{r.Reason, r.Bounds} {
		if detail != "" {
			text += ": " + detail
		}
	}
	return printable.Line(text)
}

// Check explores scenarios that it generates from the subject's methods: a
// prefix that fills the object, parallel threads, and a suffix that reads it.
// It takes every scenario of a size if [Schedules] allows, and otherwise a
// seeded sample; of each it runs every schedule within the bound on [Preemptions].
func Check[I, O any](ctx context.Context, s Subject[I, O], opts ...Option) Result[I] {
	k := &checker[I, O]{explorer: newExplorer(ctx, s, opts)}
	return k.check(k.generated)
}

// CheckScenario is [Check] for one scenario of your own. The subject needs no
// Methods, except the waiting ones: an input is a call of such a method if it
// prints as the method's Name and a parenthesis, or equals its Input(1, 1).
func CheckScenario[I, O any](ctx context.Context, s Subject[I, O], scenario Scenario[I], opts ...Option) Result[I] {
	k := &checker[I, O]{explorer: newExplorer(ctx, s, opts)}
	p, err := k.adopt(scenario)
	if err != nil {
		k.err = err
	}
	return k.check(func() error {
		k.result.Bounds = k.bounds("the given scenario")
		return k.explore(p, true)
	})
}

// A checker is one search for a failure.
type checker[I, O any] struct {
	*explorer[I, O]
	result Result[I]
	fault  *fault[I, O]
	// doubts says of each scenario that was given up why a run of it could be
	// neither passed nor failed.
	doubts []error
	passed passes[O]
	// sampled says that some scenario was sampled because its runs diverged.
	sampled bool
	guessed int // the scenarios in which spins were guessed
}

// maxDoubtfulScenarios is when a search stops hoping that another scenario will
// show a clear failure.
const maxDoubtfulScenarios = 20

// errEnough ends a search early, with nothing to add to its result.
var errEnough = errors.New("enough")

func (k *checker[I, O]) check(search func() error) Result[I] {
	if k.schedule != "" {
		search = func() error { return k.interruptible(k.replay) }
	}
	err := k.drive(func() error {
		if k.Spec == nil {
			return usagef("the subject has no Spec")
		}
		k.m.Trace = k.hooks.Observe != nil
		err := search()
		if k.fault != nil && k.schedule == "" {
			k.shrink()
		}
		if k.fault != nil {
			k.retrace()
		}
		return err
	})
	r := k.result
	if k.guessed > 0 {
		r.Bounds += fmt.Sprintf("; in %s a thread yielded on its fourth visit to one cell", plural(k.guessed, "scenario"))
	}
	switch _, usage := errors.AsType[usageError](err); {
	case k.fault != nil:
		r.Failure = k.failure(k.fault)
		r.Verdict, r.Reason = history.Violation, r.Failure.Reason
	case usage:
		r.Verdict, r.Reason = history.Malformed, err.Error()
	case err != nil && err != errEnough:
		r.Verdict, r.Reason = history.Inconclusive, err.Error()
	case k.doubts != nil:
		r.Verdict, r.Reason = history.Inconclusive, k.doubts[0].Error()
	case r.Schedules == 0:
		r.Verdict, r.Reason = history.Inconclusive, "this shard got no scenario"
	default:
		r.Verdict, r.Exhaustive = history.Linearizable, err == nil && k.samples == 0 && !k.sampled
		if k.sampled {
			r.Reason = "the code is random in itself, so schedules were sampled"
		}
	}
	return r
}

// generated explores the scenarios of the most general client.
func (k *checker[I, O]) generated() error {
	c, err := k.client(func(Method[I]) bool { return true })
	if err != nil {
		return err
	}
	var covered []string
	for i, s := range k.shapes {
		random := rand.New(rand.NewPCG(k.seed, uint64(i)))
		schedules, scenarios, drawn := k.result.Schedules, k.result.Scenarios, 0
		for p := range c.scenarios(s, random, k.ctx.Err) {
			if drawn++; drawn%k.shards == k.shard {
				err = k.explore(p, false)
			}
			if err != nil || k.result.Schedules-schedules >= k.budget {
				break
			}
		}
		share := fmt.Sprint(k.result.Scenarios - scenarios)
		if total := c.count(s, len(c.all)); float64(k.result.Scenarios-scenarios) == total {
			share = "all " + share
		}
		covered = append(covered, fmt.Sprintf("%s of size %v", share, s))
		k.result.Bounds = k.bounds(fmt.Sprintf("%s (threads x operations: %s)", plural(k.result.Scenarios, "scenario"), strings.Join(covered, ", ")))
		if err == nil {
			err = k.stopped()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (k *checker[I, O]) bounds(scenarios string) string {
	text := fmt.Sprintf("every schedule with at most %s, of %s", plural(k.preemptions, "preemption"), scenarios)
	if k.samples > 0 {
		text = fmt.Sprintf("%s each, of %s", plural(k.samples, "random schedule"), scenarios)
	}
	if k.shards > 1 {
		text += fmt.Sprintf(", shard %d of %d", k.shard+1, k.shards)
	}
	return text
}

func (e *explorer[I, O]) stopped() error {
	if e.ctx.Err() == nil {
		return nil
	}
	return fmt.Errorf("stopped early: %w", context.Cause(e.ctx))
}

// fallbackSamples is how many schedules are sampled of a scenario that cannot be
// searched. It gives even odds against a bug of depth 3 in 3 threads and 30 steps.
const fallbackSamples = 2000

var errDiverged = errors.New("the same schedule gave two different runs, so the code depends on something that it does not announce, such as a random number, the time, a map's order or state left by an earlier run")

// explore searches one scenario, or if split this shard's part of it.
func (k *checker[I, O]) explore(p plan, split bool) (err error) {
	k.result.Scenarios++
	defer func() {
		if k.m.GuessSpins {
			k.guessed++
		}
	}()
	prog := k.compile(p, false)
	count := func() error {
		k.tally()
		if k.hooks.Observe != nil && k.fault == nil && !k.hooks.Observe(k.m, k.history()) {
			return errEnough
		}
		return nil
	}
	if k.samples == 0 {
		err = k.search(prog, func() sched.Strategy {
			s := k.exhaustive(k.preemptions)
			if split {
				s.Shard, s.Shards = k.shard, k.shards
			}
			return s
		}, count)
		if err != errDiverged || !k.hooks.Random {
			return err
		}
		k.sampled = true
	}
	return k.search(prog, k.sampler, count)
}

// tally counts the run that has just been judged.
func (k *checker[I, O]) tally() {
	k.result.Schedules++
	for i := range k.m.Steps {
		if s := &k.m.Steps[i]; s.Site != "" && s.OK && !slices.Contains(k.result.Sites, s.Site) {
			k.result.Sites = append(k.result.Sites, s.Site)
			slices.Sort(k.result.Sites)
		}
	}
}

func (e *explorer[I, O]) exhaustive(preemptions int) *sched.Search {
	return &sched.Search{Preemptions: preemptions, Unreduced: e.hooks.Unreduced || e.logged}
}

func (k *checker[I, O]) sampler() sched.Strategy {
	runs := k.samples
	if runs == 0 {
		runs = fallbackSamples
	}
	stream := uint64(k.result.Scenarios)<<20 + uint64(k.shard)
	return &sched.PCT{Rand: rand.New(rand.NewPCG(k.seed, stream)), Changes: k.preemptions, Runs: runs}
}

// search runs prog under the schedules of a strategy, and calls after when each
// has been judged. If one fails it sets k.fault, and returns errEnough.
func (k *checker[I, O]) search(prog *program, newStrategy func() sched.Strategy, after func() error) error {
	return k.interruptible(func() error { return k.runAll(prog, newStrategy, after) })
}

func (k *checker[I, O]) runAll(prog *program, newStrategy func() sched.Strategy, after func() error) error {
	k.passed.reset()
	k.m.GuessSpins = false
	for strategy := newStrategy(); ; {
		if err := k.stopped(); err != nil {
			return err
		}
		outcome := strategy.Run(k.m, prog.main)
		switch {
		case outcome == sched.Diverged:
			return errDiverged
		case outcome == sched.Stalled && !k.m.GuessSpins:
			// Some loop waits for another thread without yielding to it.
			k.m.GuessSpins, strategy = true, newStrategy()
			continue
		}
		f, err := k.judge(prog, outcome)
		if f != nil {
			k.fault = f
			_ = after() // the search ends either way
			return errEnough
		}
		if err == nil {
			err = after()
		}
		if doubt, ok := errors.AsType[doubtError](err); ok {
			k.doubts = append(k.doubts, fmt.Errorf("in the scenario %s, %v", k.describe(prog.plan), doubt))
			if len(k.doubts) < maxDoubtfulScenarios {
				return nil
			}
			return k.doubts[0]
		}
		if err != nil || !strategy.More() {
			return err
		}
	}
}

// replay runs the schedule of the Replay option.
func (k *checker[I, O]) replay() error {
	prog, lasso, err := k.parse(k.schedule, false)
	if err != nil {
		return err
	}
	k.result.Scenarios, k.result.Schedules, k.result.Bounds = 1, 1, "the given schedule"
	k.fault, err = k.rerun(prog, lasso)
	return err
}

var errMisfit = errors.New("the code does not allow the schedule, so it has changed since, or is not deterministic")

// rerun runs and judges one schedule.
func (k *checker[I, O]) rerun(prog *program, l sched.Lasso) (*fault[I, O], error) {
	if l.Cycle != nil {
		if f := k.livelock(prog, l); f != nil {
			return f, nil
		}
		return nil, errMisfit
	}
	// A fatal error ends the run ahead of the deferred calls, whose steps an
	// older schedule has.
	if !k.m.Replay(prog.main, l.Stem) && k.m.Panic == nil {
		return nil, errMisfit
	}
	k.passed.reset()
	k.m.GuessSpins = true
	return k.judge(prog, k.m.Finish())
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
