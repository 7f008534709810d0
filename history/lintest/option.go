package lintest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// An Option adjusts a check.
type Option func(*config)

type config struct {
	budget    time.Duration
	hangAfter time.Duration
	seed      uint64
	scenario.Limits
	round       scenario.Round
	without     []string
	scenarios   []string
	progress    explore.Property
	replay      string
	preemptions int
	background  bool
	fastMachine bool
	maxSteps    int   // the explorer's step limit, which only this package's tests change
	err         error // what is wrong with the options
}

func defaults() config {
	c := config{round: scenario.OpenRound, budget: 2 * time.Second, hangAfter: 5 * time.Second, seed: 1, preemptions: 2}
	c.maxSteps = explorer.Defaults().MaxSteps
	if !twin.Rewritten {
		c.seed = uint64(rand.Uint32())
	}
	if testing.Testing() && testing.Short() {
		c.budget = 300 * time.Millisecond
	}
	return c
}

func (c *config) apply(opts []Option) error {
	for _, opt := range opts {
		if opt == nil {
			return errors.New("an option is nil")
		}
		opt(c)
	}
	return c.err
}

func positive[T int | time.Duration](c *config, option string, v T) T {
	if v <= 0 {
		c.err = errors.Join(c.err, fmt.Errorf("%s(%v): it must be positive", option, v))
	}
	return v
}

// Budget sets how long to look for a failure. The default is 2 s, or 0.3 s
// under -short. Shrinking a failure may take as long again.
func Budget(d time.Duration) Option {
	return func(c *config) { c.budget = min(positive(c, "Budget", d), maxBudget) }
}

// maxBudget is as good as for ever, and keeps its multiples from overflowing.
const maxBudget = 7 * 24 * time.Hour

// HangAfter sets how long it takes, with no operation returning, until a hang
// is reported. The default is 5 s. Time in which the test could not run, on a
// loaded machine, is not counted.
func HangAfter(d time.Duration) Option {
	return func(c *config) { c.hangAfter = positive(c, "HangAfter", d) }
}

// Seed fixes the sequence of generated scenarios. By default it is random under
// "go test", where no seed can fix how goroutines race, and 1 under "linpoint test".
func Seed(seed uint64) Option { return func(c *config) { c.seed = seed } }

// Scenario runs the given scenario in place of generated ones. It may be given
// several times. The text has the form that failures print:
//
//	lintest.Scenario(`
//		prefix: Push(1) Push(2)
//		thread: Pop()
//		thread: Pop() Push(3)
//		suffix: Pop() Pop()
//	`)
//
// The prefix runs alone, then the threads in parallel, then the suffix alone.
// Only a thread is required. A line without a label continues the one before.
// Arguments are integers.
func Scenario(text string) Option {
	return func(c *config) { c.scenarios = append(c.scenarios, text) }
}

// SingleProducer lets only one thread add to the object or close it.
func SingleProducer() Option { return func(c *config) { c.SingleProducer = true } }

// SingleConsumer lets only one thread take from the object or peek at it.
func SingleConsumer() Option { return func(c *config) { c.SingleConsumer = true } }

// Capacity keeps generated scenarios within a bounded object: it never has to
// hold more than n values, and keys are at most n. [Object] knows no roles, so
// there it bounds only the first argument of each method.
func Capacity(n int) Option {
	return func(c *config) { c.Capacity = positive(c, "Capacity", n) }
}

// Without leaves methods out of generated scenarios, such as a Len or a Clear
// that is not meant to be atomic.
func Without(methods ...string) Option {
	return func(c *config) { c.without = append(c.without, methods...) }
}

// Progress asserts that the object has a progress property, such as "lock-free"
// or [explore.WaitFree]. Only "linpoint test" can check it; "go test" logs that it
// did not. It cannot be combined with [SingleProducer], [SingleConsumer] or [Capacity].
func Progress(p explore.Property) Option { return func(c *config) { c.progress = p } }

// Preemptions bounds how often one schedule of "linpoint test" switches away from
// a thread that could go on. The default is 2.
func Preemptions(n int) Option {
	return func(c *config) {
		c.preemptions = n
		if n < 0 {
			c.err = errors.Join(c.err, fmt.Errorf("Preemptions(%d): it must not be negative", n))
		}
	}
}

// Replay makes "linpoint test" begin with a schedule that a failure printed, along
// with its [Scenario] or its [Progress] unless it is for [Run]. If that no longer fails, the search goes
// on as it would without this option.
func Replay(schedule string) Option {
	return func(c *config) {
		c.replay = schedule
		if schedule == "" {
			c.err = errors.Join(c.err, errors.New("Replay: the schedule is empty"))
		}
	}
}
