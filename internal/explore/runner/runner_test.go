package runner_test

import (
	"context"
	"errors"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/explore/runner"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
)

var errLost = errors.New("an update was lost")

// A program is a body with no operations and no specification: two threads call
// add, and the sum must then be 2.
type program struct {
	*runner.Runner
	add    func(p *program)
	sum    int
	judged int
}

func (p *program) step(access seam.Access) {
	p.M.Step(seam.Step{Access: access, Cell: unsafe.Pointer(&p.sum)})
}

func (p *program) body() {
	p.sum = 0
	for range 2 {
		p.M.Fork(func() { p.add(p) })
	}
}

func (p *program) judge(outcome sched.Outcome) error {
	p.judged++
	switch {
	case outcome == sched.Panicked:
		return p.M.Panic
	case outcome != sched.Finished:
		return errors.New("the run did not finish")
	case p.sum != 2:
		return errLost
	}
	return nil
}

// search returns the verdict and the schedule of the last run.
func (p *program) search(ctx context.Context, preemptions int) (schedule []sched.Choice, err error) {
	p.Runner = runner.New(ctx)
	err = p.Drive(sched.Hooks{}, 200, func() error {
		defer func() { schedule = p.M.Taken().Stem }()
		return p.Search(p.body, func() sched.Strategy { return &sched.Search{Preemptions: preemptions} }, p.judge)
	})
	return schedule, err
}

func (p *program) replay(schedule []sched.Choice) error {
	return p.Drive(sched.Hooks{}, 200, func() error { return p.Replay(p.body, schedule, p.judge) })
}

func racyAdd(p *program) {
	p.step(seam.Load)
	old := p.sum
	p.step(seam.Store)
	p.sum = old + 1
}

func atomicAdd(p *program) {
	p.step(seam.Store)
	p.sum++
}

func TestAFaultIsFoundAndReplayedWithNoSpecification(t *testing.T) {
	p := &program{add: racyAdd}
	_, err := p.search(t.Context(), 0)
	require.NoError(t, err, "it takes a preemption")

	schedule, err := p.search(t.Context(), 1)
	require.ErrorIs(t, err, errLost)
	require.ErrorIs(t, p.replay(schedule), errLost)

	p.add = atomicAdd
	require.ErrorIs(t, p.replay(schedule), runner.ErrMisfit)
}

func TestEachScheduleOfASoundBodyIsJudged(t *testing.T) {
	p := &program{add: atomicAdd}
	_, err := p.search(t.Context(), 2)
	require.NoError(t, err)
	require.Equal(t, 2, p.judged)
}

func TestTheJudgeIsToldOfAPanic(t *testing.T) {
	_, err := (&program{add: func(*program) { panic("boom") }}).search(t.Context(), 0)
	require.EqualError(t, err, "thread 1 panicked: boom")
}

func TestASpinThatDoesNotYieldStartsTheSearchOver(t *testing.T) {
	p := &program{add: func(p *program) {
		for p.M.Thread() == 1 && p.sum == 0 {
			p.step(seam.Load)
		}
		atomicAdd(p)
	}}
	_, err := p.search(t.Context(), 1)
	require.NoError(t, err)
	require.True(t, p.M.GuessSpins)
}

func TestRunsThatDivergeAreNoPass(t *testing.T) {
	_, err := (&program{add: func(p *program) {
		if p.judged == 0 {
			p.step(seam.Load)
		}
		p.step(seam.Store)
		atomicAdd(p)
	}}).search(t.Context(), 2)
	require.ErrorIs(t, err, runner.ErrDiverged)
}

func TestAContextThatEndsIsNoPassAndGivesItsCause(t *testing.T) {
	cause := errors.New("enough")
	ctx, cancel := context.WithCancelCause(t.Context())
	_, err := (&program{add: func(p *program) { cancel(cause); atomicAdd(p) }}).search(ctx, 2)
	require.ErrorIs(t, err, cause)
}
