package conformance

import (
	"context"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

// A Stack is either of the library's stacks.
type Stack interface {
	Push(any)
	Pop() (any, bool)
	PopWait(context.Context) (any, error)
	Peek() (any, bool)
	Len() int
	IsEmpty() bool
	Clear()
	All() iter.Seq[any]
	WaitEmpty(context.Context) error
	Record(*history.Recorder) *history.Log[history.Input[any], history.Output[any]]
}

// Stacks is the suite for the stacks that it returns.
type Stacks func() Stack

// Run runs the suite, and that of Bags.
func (newStack Stacks) Run(t *testing.T) {
	Bags{Spec: spec.Stack[any](), LIFO: true, New: func() Bag {
		s := newStack()
		return Bag{s.Push, s.Pop, s.PopWait, s.Len, s.IsEmpty, s.Record}
	}}.Run(t)
	t.Run("PeekAndClear", newStack.peekAndClear)
	t.Run("AllIsASnapshot", newStack.allIsASnapshot)
	t.Run("EveryMethodReplays", func(t *testing.T) { OffAndOn(t, newStack.everyMethodReplays) })
	t.Run("WaitEmptyWakesAll", func(t *testing.T) { synctest.Test(t, newStack.waitEmptyWakesAll) })
	t.Run("CASAfterAWholePushAndPopReplays", newStack.casAfterAWholePushAndPop)
	t.Run("ManySleepersInTheirWindowsReplay", newStack.manySleepers)
}

func (newStack Stacks) peekAndClear(t *testing.T) {
	s := newStack()
	_, ok := s.Peek()
	require.False(t, ok)
	s.Clear()
	s.Push(1)
	s.Push(2)
	v, ok := s.Peek()
	require.True(t, ok)
	require.Equal(t, 2, v)
	require.Equal(t, 2, s.Len())
	s.Clear()
	require.True(t, s.IsEmpty())
	require.Zero(t, s.Len())
}

func (newStack Stacks) allIsASnapshot(t *testing.T) {
	s := newStack()
	require.Empty(t, slices.Collect(s.All()))
	for i := range 3 {
		s.Push(i)
	}
	for v := range s.All() {
		require.Equal(t, 2, v)
		break
	}
	var got []any
	for v := range s.All() {
		got = append(got, v)
		s.Clear()
		s.Push(9)
	}
	require.Equal(t, []any{2, 1, 0}, got)
}

func (newStack Stacks) everyMethodReplays(t *testing.T, rec *history.Recorder) {
	s := newStack()
	log := s.Record(rec)
	done, cancel := context.WithCancel(t.Context())
	cancel()
	Parallel(t, rec, 8, 1000, func(random *rand.Rand, _ int) {
		switch n := random.IntN(40); {
		case n < 16:
			s.Push(n % 3) // values repeat
		case n < 28:
			s.Pop()
		case n < 31:
			s.Peek()
		case n < 34:
			s.Len()
		case n < 37:
			_, _ = s.PopWait(done)
		case n < 39:
			_ = s.WaitEmpty(done)
		default:
			s.Clear()
		}
	})
	require.Len(t, slices.Collect(s.All()), s.Len())
	if rec != nil {
		RequireConfirmed(t, spec.Stack[any](), log.History())
	}
}

func (newStack Stacks) waitEmptyWakesAll(t *testing.T) {
	for _, empty := range []func(Stack){func(s Stack) { s.Pop() }, Stack.Clear} {
		s := newStack()
		require.NoError(t, s.WaitEmpty(t.Context()))
		s.Push(1)
		s.Push(2)
		woken := make(chan error, 5)
		for range cap(woken) {
			go func() { woken <- s.WaitEmpty(t.Context()) }()
		}
		s.Pop()
		synctest.Wait()
		require.Empty(t, woken)
		empty(s)
		for range cap(woken) {
			require.NoError(t, <-woken)
		}
	}
}

func (newStack Stacks) casAfterAWholePushAndPop(t *testing.T) {
	s := newStack()
	rec := history.NewRecorder(1 << 10)
	log := s.Record(rec)
	freezer := freeze.New(rec)
	s.Push(1)
	g := freezer.Go(freeze.Before("pop"), func() { s.Pop() })
	g.RunTo(freeze.Nth(1)) // the window is open, and the CAS still to come
	s.Push(2)
	s.Pop()
	g.Finish()
	require.True(t, s.IsEmpty())
	h := log.History()
	require.Zero(t, h.Ops[1].Retries)
	RequireConfirmed(t, spec.Stack[any](), h)
}

// On each of three levels, many pushes and their pops have done their CAS and
// sleep, leaving no trace in the stack. The lowest wake first.
func (newStack Stacks) manySleepers(t *testing.T) {
	s := newStack()
	rec := history.NewRecorder(1 << 13)
	log := s.Record(rec)
	freezer := freeze.New(rec)
	var sleepers []*freeze.Goroutine
	for level := range 3 {
		for i := range 30 {
			sleepers = append(sleepers,
				freezer.Go(freeze.After("push"), func() { s.Push(100*level + i) }),
				freezer.Go(freeze.After("pop"), func() { s.Pop() }))
		}
		s.Push(-level)
	}
	for _, g := range sleepers {
		s.Push(1000)
		s.Pop()
		g.Finish()
	}
	require.Equal(t, 3, s.Len())
	RequireConfirmed(t, spec.Stack[any](), log.History())
}
