package explorer

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/runner"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
)

// A Result is the outcome of a search, as explore.Result describes it.
type Result[I, O any] struct {
	Verdict history.Verdict
	Reason  string
	// Err is why the verdict is Inconclusive or Malformed. It wraps the context's
	// cause if that ended the search, and [sched.ErrEscaped] if the code did.
	Err                  error
	Bounds               string
	Exhaustive           bool
	Scenarios, Schedules int
	Sites                []string
	Failure              *Failure[I, O]
}

// Check explores the scenarios of the subject's most general client.
func Check[I, O any](ctx context.Context, s Subject[I, O], cfg Config) Result[I, O] {
	k := &checker[I, O]{explorer: newExplorer(ctx, s, cfg)}
	return k.check(k.generated)
}

// CheckScenario explores one scenario, whose methods need not be among the
// subject's. A schedule names its calls by their positions.
func CheckScenario[I, O any](ctx context.Context, s Subject[I, O], given scenario.Scenario, cfg Config) Result[I, O] {
	k := &checker[I, O]{explorer: newExplorer(ctx, s, cfg)}
	p, err := k.adopt(given)
	if err != nil {
		k.Err = err
	}
	return k.check(func() error {
		k.result.Bounds = k.bounds("the given scenario")
		return k.explore(p, true)
	})
}

// A checker is one search for a failure.
type checker[I, O any] struct {
	*explorer[I, O]
	result  Result[I, O]
	failure *Failure[I, O]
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

func (k *checker[I, O]) check(search func() error) Result[I, O] {
	if k.Schedule != "" {
		search = func() error { return k.runner.Interruptible(k.replay) }
	}
	err := k.drive(func() error {
		if k.Spec == nil {
			return usagef("the subject has no Spec")
		}
		k.m.Trace = k.Trace
		err := search()
		if k.failure != nil && k.Schedule == "" {
			k.shrink()
		}
		if k.failure != nil {
			k.retrace()
		}
		return err
	})
	r := k.result
	if k.guessed > 0 {
		r.Bounds += fmt.Sprintf("; in %s a thread yielded on its fourth visit to one cell", printable.Plural(k.guessed, "scenario"))
	}
	if k.failure != nil {
		r.Failure = k.conclude(k.failure)
		r.Verdict = history.Violation
		r.Reason = r.Failure.Reason
		return r
	}
	switch {
	case err != nil && err != errEnough:
		return r.undecided(err)
	case k.doubts != nil:
		return r.undecided(k.doubts[0])
	case r.Schedules == 0:
		return r.undecided(errors.New("this shard got no scenario"))
	}
	r.Verdict = history.Linearizable
	r.Exhaustive = err == nil && k.Samples == 0 && !k.sampled
	if k.sampled {
		r.Reason = "the code is random in itself, so schedules were sampled"
	}
	return r
}

// undecided returns r with the verdict that err leaves.
func (r Result[I, O]) undecided(err error) Result[I, O] {
	r.Verdict = history.Inconclusive
	if _, ok := errors.AsType[usageError](err); ok {
		r.Verdict = history.Malformed
	}
	r.Reason = err.Error()
	r.Err = err
	return r
}

// checkShapes are the sizes that Check takes unless it is given others.
var checkShapes = []scenario.Shape{shape(2, 1), shape(2, 2), shape(3, 1), shape(2, 3), shape(3, 2)}

// generated explores the scenarios of the most general client.
func (k *checker[I, O]) generated() error {
	c, err := k.client(k.Methods)
	if err != nil {
		return err
	}
	var covered []string
	for i, s := range k.shapesOr(checkShapes) {
		random := rand.New(rand.NewPCG(k.Seed, uint64(i)))
		before := k.result
		drawn := 0
		for p := range c.Scenarios(s, random, k.ctx.Err) {
			drawn++
			if drawn%k.Shards == k.Shard {
				err = k.explore(p, false)
			}
			if err != nil || k.result.Schedules-before.Schedules >= k.Budget {
				break
			}
		}
		share := fmt.Sprint(k.result.Scenarios - before.Scenarios)
		if total := c.Count(s); float64(k.result.Scenarios-before.Scenarios) == total {
			share = "all " + share
		}
		covered = append(covered, fmt.Sprintf("%s of size %v", share, s))
		k.result.Bounds = k.bounds(fmt.Sprintf("%s (threads x operations: %s)", printable.Plural(k.result.Scenarios, "scenario"), strings.Join(covered, ", ")))
		if err == nil {
			err = k.runner.Stopped()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (k *checker[I, O]) bounds(scenarios string) string {
	text := fmt.Sprintf("every schedule with at most %s, of %s", printable.Plural(k.Preemptions, "preemption"), scenarios)
	if k.Samples > 0 {
		text = fmt.Sprintf("%s each, of %s", printable.Plural(k.Samples, "random schedule"), scenarios)
	}
	if k.Shards > 1 {
		text += fmt.Sprintf(", shard %d of %d", k.Shard+1, k.Shards)
	}
	return text
}

// fallbackSamples is how many schedules are sampled of a scenario that cannot be
// searched. It gives even odds against a bug of depth 3 in 3 threads and 30 steps.
const fallbackSamples = 2000

// explore searches one scenario, or if split this shard's part of it.
func (k *checker[I, O]) explore(p scenario.Scenario, split bool) (err error) {
	k.result.Scenarios++
	defer func() {
		if k.m.GuessSpins {
			k.guessed++
		}
	}()
	prog := k.compile(p, false)
	count := func() error {
		k.tally()
		if k.Observe != nil && k.failure == nil && !k.Observe(k.m, k.history()) {
			return errEnough
		}
		return nil
	}
	if k.Samples == 0 {
		err = k.search(prog, func() sched.Strategy {
			s := k.exhaustive(k.Preemptions)
			if split {
				s.Shard, s.Shards = k.Shard, k.Shards
			}
			return s
		}, count)
		if err != runner.ErrDiverged || !k.Random {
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
	return &sched.Search{Preemptions: preemptions, Unreduced: e.Unreduced || e.logged}
}

func (k *checker[I, O]) sampler() sched.Strategy {
	runs := k.Samples
	if runs == 0 {
		runs = fallbackSamples
	}
	stream := uint64(k.result.Scenarios)<<20 + uint64(k.Shard)
	return &sched.PCT{Rand: rand.New(rand.NewPCG(k.Seed, stream)), Changes: k.Preemptions, Runs: runs}
}

// search runs prog under the schedules of a strategy, and calls after when each
// has been judged. If one fails it sets k.failure, and returns errEnough.
func (k *checker[I, O]) search(prog *program, newStrategy func() sched.Strategy, after func() error) error {
	k.passed.reset()
	err := k.runner.Search(prog.main, newStrategy, func(outcome sched.Outcome) error {
		f, err := k.judge(prog, outcome)
		switch {
		case f != nil:
			k.failure = f
			_ = after() // the search ends either way
			return errEnough
		case err != nil:
			return err
		}
		return after()
	})
	doubt, ok := errors.AsType[doubtError](err)
	if !ok {
		return err
	}
	k.doubts = append(k.doubts, fmt.Errorf("in the scenario %s, %w", k.describe(prog.scenario), doubt.error))
	if len(k.doubts) < maxDoubtfulScenarios {
		return nil
	}
	return k.doubts[0]
}

// replay runs the schedule of the Replay option.
func (k *checker[I, O]) replay() error {
	prog, lasso, err := k.parse(k.Schedule, false)
	if err != nil {
		return err
	}
	k.result = Result[I, O]{Scenarios: 1, Schedules: 1, Bounds: "the given schedule"}
	if lasso.Cycle != nil {
		k.failure = k.livelock(prog, lasso)
		if k.failure == nil {
			return runner.ErrMisfit
		}
		return nil
	}
	k.passed.reset()
	return k.runner.Replay(prog.main, lasso.Stem, func(outcome sched.Outcome) (err error) {
		k.failure, err = k.judge(prog, outcome)
		return err
	})
}
