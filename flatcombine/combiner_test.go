package flatcombine

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

// tickets specifies an object that adds to a sum and returns the sum before.
var tickets = history.Model[int, int, int]{
	Name: "tickets",
	Init: func() int { return 0 },
	Step: func(sum, n int, allow func(int, int)) { allow(sum+n, sum) },
}

func TestRequestsRunOneAtATime(t *testing.T) {
	conformance.OffAndOn(t, func(t *testing.T, rec *history.Recorder) {
		const goroutines, n = 16, 500
		sum := 0
		c := New(func(n int) int {
			before := sum
			if before%64 == 0 {
				runtime.Gosched()
			}
			sum += n
			return before
		})
		log := c.Record(rec)
		seen := make([]atomic.Int32, goroutines*n)
		conformance.Parallel(t, rec, goroutines, n, func(*rand.Rand, int) { seen[c.Do(1)].Add(1) })
		for ticket := range seen {
			require.EqualValues(t, 1, seen[ticket].Load())
		}
		if rec != nil {
			h := log.History()
			conformance.RequireConfirmed(t, tickets, h)
			require.EqualValues(t, c.Stats().Combined, history.Progress(h).Combined)
		}
	})
}

// A caller is a goroutine inside Do, on a combiner whose requests are the
// functions to run.
type caller struct {
	result, panicked any
	returned, ended  atomic.Bool
}

func newCombiner() *Combiner[func() any, any] { return New(func(f func() any) any { return f() }) }

// call starts a caller and waits until every goroutine sleeps or has ended,
// which also shows that waiters park. The bubble reports goroutines that leak.
func call(c *Combiner[func() any, any], f func() any) *caller {
	k := new(caller)
	go func() {
		defer func() {
			k.panicked = recover()
			k.ended.Store(true)
		}()
		k.result = c.Do(f)
		k.returned.Store(true)
	}()
	synctest.Wait()
	return k
}

// hold starts a caller whose request lasts until release is called.
func hold(c *Combiner[func() any, any], then func()) (k *caller, release func()) {
	gate := make(chan struct{})
	return call(c, func() any { <-gate; then(); return "held" }), func() {
		close(gate)
		synctest.Wait()
	}
}

func TestOneCombinerServesManyInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCombiner()
		log := c.Record(history.NewRecorder(1 << 10))
		first, release := hold(c, func() {})
		var callers []*caller
		next := 0
		for range 10 {
			callers = append(callers, call(c, func() any { next++; return next }))
		}
		release()
		require.Equal(t, "held", first.result)
		for i, k := range callers {
			require.Equal(t, i+1, k.result)
		}
		require.Equal(t, Stats{Batches: 1, Combined: 10}, c.Stats())
		report := history.Progress(log.History())
		require.Equal(t, []int{1, 10}, []int{report.Combiners, report.Combined})
	})
}

func TestCombinerIsRelievedWhileRequestsKeepComing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCombiner()
		first, release := hold(c, func() {})
		callers := []*caller{first}
		for served := 0; !first.returned.Load(); served++ {
			require.LessOrEqual(t, served, shipped.batches)
			// Two arrive while each batch runs, so the heir inherits one.
			k, releaseNext := hold(c, func() {})
			callers = append(callers, k, call(c, func() any { return "held" }))
			release()
			release = releaseNext
		}
		release()
		for _, k := range callers {
			require.Equal(t, "held", k.result)
		}
		require.Nil(t, c.state.Load())
	})
}

func TestPanicAndGoexitReachOnlyTheirCaller(t *testing.T) {
	boom := errors.New("boom")
	for name, fault := range map[string]struct {
		do       func()
		panicked any
	}{"panic": {func() { panic(boom) }, boom}, "Goexit": {runtime.Goexit, nil}} {
		t.Run(name+" in another's request", func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := newCombiner()
				combiner, release := hold(c, func() {})
				before := call(c, func() any { return 1 })
				faulty := []*caller{call(c, func() any { fault.do(); return 2 }), call(c, func() any { fault.do(); return 2 })}
				after := call(c, func() any { return 3 })
				release()
				for _, k := range faulty {
					require.True(t, k.ended.Load())
					require.False(t, k.returned.Load())
					require.Equal(t, fault.panicked, k.panicked)
				}
				require.Equal(t, []any{"held", 1, 3}, []any{combiner.result, before.result, after.result})
				require.Equal(t, 4, c.Do(func() any { return 4 }))
			})
		})
		t.Run(name+" in the combiner's own", func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := newCombiner()
				combiner, release := hold(c, fault.do)
				waiter := call(c, func() any { return 1 })
				release()
				require.True(t, combiner.ended.Load())
				require.False(t, combiner.returned.Load())
				require.Equal(t, fault.panicked, combiner.panicked)
				require.Equal(t, 1, waiter.result)
				require.Equal(t, 4, c.Do(func() any { return 4 }))
			})
		})
	}
}

func TestPanickedRequestIsPendingInTheLog(t *testing.T) {
	sum := 0
	c := New(func(n int) int {
		sum += n
		if n == 10 {
			panic("after taking effect")
		}
		return sum - n
	})
	log := c.Record(history.NewRecorder(64))
	require.Panics(t, func() { c.Do(10) })
	require.Equal(t, 10, c.Do(1))
	h := log.History()
	require.True(t, h.Ops[0].Pending)
	conformance.RequireConfirmed(t, tickets, h)
}

func TestLetsGoOfServedRequests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCombiner()
		_, release := hold(c, func() {})
		v := new([64]byte)
		w := weak.Make(v)
		call(c, func(v *[64]byte) func() any { return func() any { return v } }(v))
		release()
		require.True(t, conformance.Collected(func() bool { return w.Value() == nil }))
		runtime.KeepAlive(c)
	})
}

func TestUncontendedDoDoesNotAllocate(t *testing.T) {
	c := New(func(n int) int { return n })
	require.Zero(t, testing.AllocsPerRun(100, func() { c.Do(1000) }))
}

func TestNewRefusesNil(t *testing.T) {
	require.PanicsWithValue(t, "flatcombine: nil apply function", func() { New[int, int](nil) })
}

func TestIsLinearizable(t *testing.T) {
	lintest.Object(t,
		func() sharedAdder { return sharedAdder{New(new(adder).Add)} },
		func() *adder { return new(adder) },
		lintest.Budget(300*time.Millisecond))
}

type adder struct{ sum int }

func (a *adder) Add(n int) int { a.sum += n; return a.sum }

type sharedAdder struct{ c *Combiner[int, int] }

func (a sharedAdder) Add(n int) int { return a.c.Do(n) }
