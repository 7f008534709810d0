package hsystack

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/record/seam"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
)

func TestConformance(t *testing.T) {
	conformance.Stacks(func() conformance.Stack { return new(Stack[any]) }).Run(t)
}

// A collision is a stack on which a Push(7) and two pops have each lost so many
// races for the top that they back off, and are frozen before they find out.
type collision struct {
	Stack[int]
	log    *conformance.Log
	push   *freeze.Goroutine
	pops   [2]*freeze.Goroutine
	popped [2]int
}

func collide() *collision {
	c := new(collision)
	rec := history.NewRecorder(1 << 10)
	c.log = c.Record(rec)
	freezer := freeze.New(rec)
	c.Push(1)
	c.push = freezer.Go(freeze.Before("push"), func() { c.Push(7) })
	for i := range c.pops {
		c.pops[i] = freezer.Go(freeze.Before("pop"), func() { c.popped[i], _ = c.Pop() })
	}
	c.Push(2)
	for range backoff.FreeRetries {
		for _, g := range []*freeze.Goroutine{c.push, c.pops[0], c.pops[1]} {
			g.RunTo(func(s seam.Step) bool { return s.Point })
		}
		c.Pop()
		c.Push(2)
	}
	return c
}

func TestALostRaceIsRetriedAtOnce(t *testing.T) {
	s := new(Stack[int])
	rec := history.NewRecorder(1 << 10)
	log := s.Record(rec)
	g := freeze.New(rec).Go(freeze.Before("push"), func() { s.Push(7) })
	s.Push(1)
	g.Finish()
	sites := history.Progress(log.History()).Sites
	require.Equal(t, []history.SiteProgress{{Site: "push", Attempts: 3, Failures: 1}}, sites)
}

func (c *collision) finish(t *testing.T) {
	t.Helper()
	conformance.RequireConfirmed(t, spec.Stack[int](), c.log.History())
	c.push.Finish()
	conformance.RequireConfirmed(t, spec.Stack[int](), c.log.History())
	c.pops[0].Finish()
	c.pops[1].Finish()
	h := c.log.History()
	conformance.RequireConfirmed(t, spec.Stack[int](), h)
	require.EqualValues(t, c.Stats().Eliminations, history.Progress(h).Eliminations)
}

func TestLosersEliminateEachOther(t *testing.T) {
	c := collide()
	c.push.RunTo(freeze.Before("withdraw"))
	c.pops[0].Finish()
	require.Equal(t, 7, c.popped[0])
	require.Equal(t, 2, c.Len(), "the list was not touched")
	c.finish(t)
	require.EqualValues(t, 1, c.Stats().Eliminations)
	require.Equal(t, 1, c.Len())
}

func TestAnOfferGoesToOnePopOnly(t *testing.T) {
	c := collide()
	c.push.RunTo(freeze.Before("withdraw"))
	c.pops[0].RunTo(freeze.Before("eliminate"))
	c.pops[1].Finish()
	c.finish(t)
	require.Equal(t, [2]int{2, 7}, c.popped)
}

func TestAWithdrawnOfferCannotBeTaken(t *testing.T) {
	c := collide()
	c.push.RunTo(freeze.Before("withdraw"))
	c.pops[0].RunTo(freeze.Before("eliminate"))
	c.finish(t)
	require.Zero(t, c.Stats().Eliminations)
	require.Equal(t, [2]int{7, 2}, c.popped)
}

func TestFrozenPartnerBlocksNobody(t *testing.T) {
	for step, frozen := 0, true; frozen; step++ {
		c := collide()
		c.push.RunTo(freeze.Before("withdraw"))
		c.pops[0].RunTo(freeze.Nth(step))
		frozen = c.pops[0].Frozen
		c.finish(t)

		c = collide()
		c.push.RunTo(freeze.Nth(step))
		frozen = frozen || c.push.Frozen
		c.pops[0].Finish()
		c.finish(t)
	}
}

func TestPopTakesAnOfferRatherThanSayEmpty(t *testing.T) {
	c := collide()
	c.push.RunTo(freeze.Before("withdraw"))
	c.Clear()
	v, ok := c.Pop()
	require.True(t, ok)
	require.Equal(t, 7, v)
	c.finish(t)
}

func TestArrayWidensUnderContentionAndNarrowsWithout(t *testing.T) {
	var a eliminationArray[int]
	for i := range a.slots {
		a.slots[i].offer.Store(new(offer[int]))
	}
	for range 2 * maxWidth {
		require.False(t, a.give(nil, 1, 0))
	}
	require.EqualValues(t, maxWidth-1, a.last.Load())
	for i := range a.slots {
		a.slots[i].offer.Store(nil)
	}
	for range maxWidth {
		require.False(t, a.give(nil, 1, 0))
		_, ok := a.await(nil, 0)
		require.False(t, ok)
	}
	require.Zero(t, a.last.Load())
}

func TestIsLinearizable(t *testing.T) {
	lintest.Stack(t, func() *Stack[int] { return new(Stack[int]) }, lintest.Budget(300*time.Millisecond))
}
