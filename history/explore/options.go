package explore

import (
	"fmt"

	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/scenario"
)

// An Option adjusts an exploration. One that is out of range makes a [Result] or
// an [Inference] malformed, and is the Err of a [Classification] or [Refinement].
//
// [Check] heeds them all, and [CheckScenario] all but those that generate
// scenarios. [Infer] refuses [Shard] and [Replay]. [Progress] has no use for
// [Preemptions], [Threads], [Sample] or Shard, and [Refines] heeds only
// Preemptions, [Schedules], [Seed] and [MaxSteps].
type Option func(*config)

type config struct{ explorer.Config }

// configure applies the options, and notes what is wrong with them or with s.
func (s Subject[I, O]) configure(opts []Option) explorer.Config {
	c := config{explorer.Defaults()}
	for _, opt := range opts {
		opt(&c)
	}
	for _, m := range s.Methods {
		if c.Err == nil && m.Input == nil {
			c.Err = fmt.Errorf("the method %q has no Input", m.Name)
		}
	}
	return c.Config
}

// Preemptions bounds how often one schedule switches away from a thread that
// could go on. The default is 2.
func Preemptions(n int) Option {
	return func(c *config) { c.Preemptions = c.Within("preemptions", n, 0, explorer.MaxPreemptions) }
}

// Threads generates scenarios of the given number of threads, each with ops
// operations. It may be given more than once. The default is 2 threads of 1, 2
// and 3 operations, and 3 threads of 1 and 2.
func Threads(threads, ops int) Option {
	return func(c *config) {
		c.Shapes = append(c.Shapes, scenario.Shape{
			Threads: c.Within("threads", threads, 1, explorer.MaxThreads),
			Calls:   c.Within("operations", ops, 1, 1000),
		})
	}
}

// Keys makes generated calls take their keys from 1 to n. The default is 2.
func Keys(n int) Option { return func(c *config) { c.Keys = c.Within("keys", n, 1, 1000) } }

// Schedules stops generating scenarios of one size once they have had the given
// number of schedules. A scenario that was begun is finished. The default is
// 30,000. The effort of [Progress] is in proportion to it.
func Schedules(schedules int) Option {
	return func(c *config) { c.Budget = c.Within("the budget", schedules, 1, 1<<31-1) }
}

// Sample runs the given number of random schedules of each scenario, in place
// of all of them, for scenarios that are too large for that. It uses
// probabilistic concurrency testing with up to [Preemptions] priority changes.
func Sample(schedules int) Option {
	return func(c *config) { c.Samples = c.Within("the sample", schedules, 1, 1<<31-1) }
}

// Seed picks the generated scenarios and the sampled schedules. The same seed
// gives the same result. The default is 1.
func Seed(seed uint64) Option { return func(c *config) { c.Seed = seed } }

// Shard takes part i, from 1 to n, of a search. The parts together cover at
// least what the whole does, if their other options are the same. Each counts
// its own [Schedules].
func Shard(i, n int) Option {
	return func(c *config) {
		c.Shards = c.Within("the number of shards", n, 1, 1<<20)
		c.Shard = c.Within("the shard", i, 1, n) - 1
	}
}

// MaxSteps is how many steps may go by without a return before a run is
// suspected of never ending: from 200 to 200,000, and by default 10,000. A cycle
// is believed once it has lasted 25 times as many steps, and each thread that it
// starves has taken twice as many. Raise it for code with bounded loops that long.
func MaxSteps(n int) Option {
	return func(c *config) { c.MaxSteps = c.Within("the step limit", n, 200, 200_000) }
}

// Replay runs the one schedule that a [Failure] or a [Finding] carried, in place
// of a search. Add it to the call that found it.
func Replay(schedule string) Option {
	return func(c *config) {
		c.Schedule = schedule
		if schedule == "" && c.Err == nil {
			c.Err = fmt.Errorf("the schedule is empty")
		}
	}
}
