package lintest_test

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/treiber"
)

// inTest stands in for a test function, and prints its verdict.
func inTest(test func(t testing.TB)) {
	if p := observe(new(testing.T), test); p.failed {
		fmt.Println(p)
	} else {
		fmt.Println("PASS")
	}
}

func ExampleStack() {
	inTest(func(t testing.TB) {
		lintest.Stack(t, func() *treiber.Stack[int] { return new(treiber.Stack[int]) })
	})
	// Output: PASS
}

func ExampleQueue() {
	newRing := func() *ringQueue { return new(ringQueue) }
	inTest(func(t testing.TB) {
		lintest.Queue(t, newRing, lintest.SingleProducer(), lintest.SingleConsumer(),
			lintest.Capacity(8), lintest.Budget(100*time.Millisecond))
	})
	// Output: PASS
}

func ExampleScenario() {
	newStack := func() *treiber.Stack[int] { return new(treiber.Stack[int]) }
	inTest(func(t testing.TB) {
		lintest.Stack(t, newStack, lintest.Budget(100*time.Millisecond), lintest.Scenario(`
			prefix: Push(1)
			thread: Push(2)
			thread: Pop()
			suffix: Pop() Pop()
		`))
	})
	// Output: PASS
}

type plainCounter struct{ n int64 }

func (c *plainCounter) Add(delta int64) int64 { c.n += delta; return c.n }
func (c *plainCounter) Load() int64           { return c.n }

func ExampleObject() {
	inTest(func(t testing.TB) {
		lintest.Object(t,
			func() *atomic.Int64 { return new(atomic.Int64) },
			func() *plainCounter { return new(plainCounter) },
			lintest.Budget(100*time.Millisecond))
	})
	// Output: PASS
}

// An account refuses a change that would overdraw it.
type account struct {
	balance atomic.Int64
	window  // if set, the check and the change are not one step
}

func (a *account) Change(amount int) bool {
	for {
		old := a.balance.Load()
		if old+int64(amount) < 0 {
			return false
		} else if a.window != nil {
			a.open()
			a.balance.Add(int64(amount))
			return true
		} else if a.balance.CompareAndSwap(old, old+int64(amount)) {
			return true
		}
	}
}

func accountSubject(w window) explore.Subject[int, bool] {
	newAccount := func() *account { return &account{window: w} }
	subject := explore.Subject[int, bool]{
		Name: "account",
		Spec: lintest.Sequential(func() *int { return new(int) }, func(balance *int, amount int) bool {
			if *balance+amount < 0 {
				return false
			}
			*balance += amount
			return true
		}),
		New: func(*history.Recorder) explore.Instance[int, bool] {
			return explore.Instance[int, bool]{Do: newAccount().Change}
		},
		Methods: []explore.Method[int]{
			{Name: "Deposit", Role: explore.Produces, Input: func(key, _ int) int { return key }},
			{Name: "Withdraw", Role: explore.Consumes, Input: func(key, _ int) int { return -key }},
		},
	}
	return subject
}

func ExampleCheck() {
	inTest(func(t testing.TB) {
		lintest.Check(t, accountSubject(nil), lintest.Budget(100*time.Millisecond))
	})
	// Output: PASS
}

func ExampleAssert() {
	inTest(func(t testing.TB) {
		var stack treiber.Stack[string]
		log := stack.Record(history.NewRecorder(1 << 10))
		stack.Push("a")
		stack.Pop()
		lintest.Assert(t, spec.Stack[string](), log.History())
	})
	// Output: PASS
}
