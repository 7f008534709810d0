// Package body searches the schedules of a test's body: any function, with no object
// or specification. A run fails if the body says so, a thread panics, or threads are
// left that never end.
//
// It may import runner, sched and what makes a report.
package body

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/linpoint/linpoint/internal/explore/runner"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A Config says how to search.
type Config struct {
	Hooks       sched.Hooks
	Preemptions int
	Seed        uint64
	// Background ends a run when the body returns, whatever other threads are doing.
	Background bool
	Punctual   bool // see sched.Machine
	// Schedule, if set, is run first.
	Schedule string
	// Enough reports whether to stop after so many schedules, and Simplify whether
	// there is still time to simplify a failure. The first call of that starts its clock.
	Enough   func(schedules int) bool
	Simplify func() bool
}

const (
	// maxSteps is the length at which a run is looked at for a cycle.
	maxSteps = 1_000_000
	// cycleLimit is the Limit by which one is confirmed, for 25 times as many steps.
	cycleLimit = maxSteps / 10
)

// A Result is the outcome of a search.
type Result struct {
	Failure *Failure
	// Err says why the search was given up. It wraps [ErrSchedule] if that is the cause.
	Err       error
	Schedules int
	// Cut counts the runs that were too long to be judged.
	Cut int
	// Bound is the most preemptions with which every schedule was run, or -1. If the
	// body draws random numbers, that is so for each of Seeds seeds.
	Bound, Seeds int
	// Diverged says that one schedule gave two different runs, and Crowded that a run
	// had too many threads for every choice to be offered.
	Diverged, Crowded bool
}

// ErrSchedule says that a schedule string is malformed.
var ErrSchedule = errors.New("the schedule is not one that Run printed")

var errEnough = errors.New("enough")

// A search is one call of Check.
type search struct {
	Config
	Result
	runner *runner.Runner
	m      *sched.Machine
	main   func()
	random *rand.Rand
}

// Check searches the schedules of main. The hooks tell main which machine it runs on.
func Check(ctx context.Context, main func(), cfg Config) Result {
	s := &search{Config: cfg, main: main, random: rand.New(rand.NewPCG(cfg.Seed, 0))}
	s.Bound = -1
	if cfg.Schedule != "" {
		s.drive(ctx, s.replay)
	}
	if s.Failure == nil && s.Err == nil {
		s.drive(ctx, s.explore)
	}
	return s.Result
}

func (s *search) drive(ctx context.Context, drive func() error) {
	s.runner = runner.New(ctx)
	err := s.runner.Drive(s.Hooks, maxSteps, func() error {
		s.m = s.runner.M
		s.m.Linger, s.m.Punctual = !s.Background, s.Punctual
		return drive()
	})
	if err != errEnough {
		s.Err = err
	}
}

func (s *search) explore() error {
	err := s.runner.Search(s.main, func() sched.Strategy { return newPortfolio(s) }, func(outcome sched.Outcome) (err error) {
		s.Schedules++
		s.Failure, err = s.judge(outcome)
		if err == nil && (s.Failure != nil || s.Enough(s.Schedules)) {
			return errEnough
		}
		return err
	})
	s.Crowded = s.m.Crowded
	switch {
	case s.Failure != nil:
		s.conclude(true)
	case s.Cut == s.Schedules && s.Cut > 0:
		return fmt.Errorf("no run ended within %d steps, or showed a cycle that it could not leave; if a goroutine is meant to go on, add Background", maxSteps)
	}
	return err
}

// A schedule string is "v3:body:" and then choices as [sched.Format] writes them.
const schedulePrefix = "v3:body:"

// replay runs the schedule that was given. One that no longer fits is no error.
func (s *search) replay() error {
	text, ok := strings.CutPrefix(strings.TrimSpace(s.Schedule), schedulePrefix)
	if !ok {
		return fmt.Errorf("%w: it does not start with %q", ErrSchedule, schedulePrefix)
	}
	choices, err := sched.Parse(text)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSchedule, err)
	}
	s.m.Pin(3)
	s.Schedules++
	err = s.runner.Replay(s.main, choices, func(outcome sched.Outcome) (err error) {
		s.Failure, err = s.judge(outcome)
		return err
	})
	if s.Failure != nil {
		s.conclude(false)
	}
	if err == runner.ErrMisfit {
		return nil
	}
	return err
}
