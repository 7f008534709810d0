// Package runner runs a body under one schedule after another, and asks a judge
// about each run. Every search of schedules goes through its loop.
//
// It may import sched and realtime. It knows nothing of histories, specifications
// or scenarios: what makes a run a failure is for the judge to say.
package runner

import (
	"context"
	"errors"
	"fmt"

	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A Runner is a machine for as long as a context lasts.
type Runner struct {
	// M is nil until [Runner.Drive] calls its argument.
	M   *sched.Machine
	ctx context.Context
}

// A Judge is told how a run ended, while the machine still describes that run.
// It may advance the machine or replay on it. An error ends the search.
type Judge func(sched.Outcome) error

var (
	// ErrDiverged says that a search cannot be exhaustive, since a run left the
	// path that an earlier one took under the same choices.
	ErrDiverged = errors.New("the same schedule gave two different runs, so the code depends on something that it does not announce, such as a random number, the time, a map's order or state left by an earlier run")
	// ErrMisfit says that a schedule could not be followed.
	ErrMisfit = errors.New("the code does not allow the schedule, so it has changed since, or is not deterministic")
)

// New returns a runner that stops when ctx ends, by the real clock.
func New(ctx context.Context) *Runner { return &Runner{ctx: realtime.Keep(ctx)} }

// Context returns the context for what a judge does.
func (r *Runner) Context() context.Context { return r.ctx }

// Drive calls drive with a new machine, whose runs stall after maxSteps steps
// without a return. It returns the error of [sched.Guard], or else that of drive.
// The methods that run a body are for use within drive.
func (r *Runner) Drive(hooks sched.Hooks, maxSteps int, drive func() error) error {
	var err error
	escape := sched.Guard(hooks, func(m *sched.Machine) {
		m.Limit = maxSteps
		r.M = m
		err = drive()
	})
	if escape != nil {
		return escape
	}
	return err
}

// Stopped returns an error that wraps the context's cause, once that has ended.
func (r *Runner) Stopped() error {
	if r.ctx.Err() == nil {
		return nil
	}
	return fmt.Errorf("stopped early: %w", context.Cause(r.ctx))
}

// Interruptible calls drive, and cuts it off between two steps if the context ends.
func (r *Runner) Interruptible(drive func() error) error {
	return r.M.Interruptible(r.Stopped, drive)
}

// Search runs body, as thread 0, under each schedule of a strategy. It returns
// nil only if the judge has passed them all, and otherwise the judge's error,
// [ErrDiverged] or that of [Runner.Stopped].
//
// The first run that stalls is not judged, since some loop may be waiting for
// another thread without yielding to it. The search starts over with a new
// strategy, and with [sched.Machine.GuessSpins] set.
func (r *Runner) Search(body func(), newStrategy func() sched.Strategy, judge Judge) error {
	return r.Interruptible(func() error {
		r.M.GuessSpins = false
		strategy := newStrategy()
		for {
			if err := r.Stopped(); err != nil {
				return err
			}
			outcome := strategy.Run(r.M, body)
			if outcome == sched.Diverged {
				return ErrDiverged
			}
			if outcome == sched.Stalled && !r.M.GuessSpins {
				r.M.GuessSpins = true
				strategy = newStrategy()
				continue
			}
			if err := judge(outcome); err != nil || !strategy.More() {
				return err
			}
		}
	})
}

// Replay runs body under a schedule, and from its end without preemptions. It
// returns the judge's error, [ErrMisfit] or that of [Runner.Stopped].
func (r *Runner) Replay(body func(), schedule []sched.Choice, judge Judge) error {
	return r.Interruptible(func() error {
		// A fatal error ends the run ahead of the deferred calls, whose steps an
		// older schedule has.
		if !r.M.Replay(body, schedule) && r.M.Panic == nil {
			return ErrMisfit
		}
		r.M.GuessSpins = true
		return judge(r.M.Finish())
	})
}
