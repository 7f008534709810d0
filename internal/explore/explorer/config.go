package explorer

import (
	"fmt"

	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A Config bounds a search. The options of package explore set its fields, and
// say what they mean.
type Config struct {
	Preemptions   int
	Shapes        []scenario.Shape // nil for the search's own
	Keys          int
	Budget        int // in schedules
	Samples       int // 0 to run every schedule
	Seed          uint64
	Shard, Shards int // the first counts from 0
	MaxSteps      int
	Schedule      string // to replay, in place of a search

	Hooks    sched.Hooks
	Punctual bool // see sched.Machine
	// Unreduced turns partial-order reduction off. The reduction keeps every
	// history and what each step read, but not every order of steps on
	// different cells.
	Unreduced bool
	// Trace makes the steps of every run carry their Place, for Subject.Observe.
	Trace bool
	// Random says that the code may be random in itself. A scenario whose runs
	// diverge is then sampled, and the result is not exhaustive.
	Random bool

	// Err is what is wrong with the caller's arguments. No search runs with it.
	Err error
}

const (
	// MaxThreads leaves the scheduler room for the threads that a subject starts.
	MaxThreads = 32
	// MaxPreemptions is the highest bound on preemptions.
	MaxPreemptions = 1000
)

// Defaults returns the configuration that no option has changed.
func Defaults() Config {
	return Config{Preemptions: 2, Keys: 2, Budget: 30_000, Seed: 1, Shards: 1, MaxSteps: 10_000}
}

// Within returns n, and sets Err unless it lies between low and high.
func (c *Config) Within(what string, n, low, high int) int {
	if c.Err == nil && (n < low || n > high) {
		c.Err = fmt.Errorf("%s must be between %d and %d, not %d", what, low, high, n)
	}
	return n
}

func (c *Config) shapesOr(own []scenario.Shape) []scenario.Shape {
	if c.Shapes == nil {
		return own
	}
	return c.Shapes
}

func shape(threads, calls int) scenario.Shape { return scenario.Shape{Threads: threads, Calls: calls} }
