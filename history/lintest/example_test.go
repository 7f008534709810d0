package lintest_test

import (
	"fmt"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/treiber"
)

// A fakeT stands in for the *testing.T that a test would pass.
type fakeT struct {
	testing.TB
	failed bool
}

func (t *fakeT) Helper()             {}
func (t *fakeT) Logf(string, ...any) {}
func (t *fakeT) ArtifactDir() string { return os.TempDir() }
func (t *fakeT) Error(args ...any)   { t.Errorf("%s", fmt.Sprint(args...)) }

func (t *fakeT) Errorf(format string, args ...any) {
	t.failed = true
	fmt.Println(fmt.Sprintf(format, args...))
}

func ExampleStack() {
	t := new(fakeT)
	lintest.Stack(t, func() *treiber.Stack[int] { return new(treiber.Stack[int]) })
	fmt.Println("failed:", t.failed)
	// Output: failed: false
}

// A ring is a queue of up to 8 values, for one producer and one consumer.
type ring struct {
	slots      [8]int
	head, tail atomic.Int64
}

func (r *ring) Enqueue(v int) {
	tail := r.tail.Load()
	r.slots[tail%8] = v
	r.tail.Store(tail + 1)
}

func (r *ring) Dequeue() (int, bool) {
	head := r.head.Load()
	if head == r.tail.Load() {
		return 0, false
	}
	v := r.slots[head%8]
	r.head.Store(head + 1)
	return v, true
}

func ExampleQueue() {
	t := new(fakeT)
	newRing := func() *ring { return new(ring) }
	lintest.Queue(t, newRing, lintest.SingleProducer(), lintest.SingleConsumer(),
		lintest.Capacity(8), lintest.Budget(100*time.Millisecond))
	fmt.Println("failed:", t.failed)
	// Output: failed: false
}

func ExampleScenario() {
	t := new(fakeT)
	newStack := func() *treiber.Stack[int] { return new(treiber.Stack[int]) }
	lintest.Stack(t, newStack, lintest.Budget(100*time.Millisecond), lintest.Scenario(`
		prefix: Push(1)
		thread: Push(2)
		thread: Pop()
		suffix: Pop() Pop()
	`))
	fmt.Println("failed:", t.failed)
	// Output: failed: false
}

type plainCounter struct{ n int64 }

func (c *plainCounter) Add(delta int64) int64 { c.n += delta; return c.n }
func (c *plainCounter) Load() int64           { return c.n }

func ExampleObject() {
	t := new(fakeT)
	lintest.Object(t,
		func() *atomic.Int64 { return new(atomic.Int64) },
		func() *plainCounter { return new(plainCounter) },
		lintest.Budget(100*time.Millisecond))
	fmt.Println("failed:", t.failed)
	// Output: failed: false
}

// An account refuses a change that would overdraw it.
type account struct{ balance atomic.Int64 }

func (a *account) Change(amount int) bool {
	for {
		old := a.balance.Load()
		if old+int64(amount) < 0 {
			return false
		}
		if a.balance.CompareAndSwap(old, old+int64(amount)) {
			return true
		}
	}
}

// describeAccount says what an account should do, how to make one and how to call it.
func describeAccount() explore.Subject[int, bool] {
	return explore.Subject[int, bool]{
		Name: "account",
		Spec: lintest.Sequential(func() *int { return new(int) }, func(balance *int, amount int) bool {
			if *balance+amount < 0 {
				return false
			}
			*balance += amount
			return true
		}),
		New: func(*history.Recorder) explore.Instance[int, bool] {
			return explore.Instance[int, bool]{Do: new(account).Change}
		},
		Methods: []explore.Method[int]{
			{Name: "Deposit", Role: explore.Produces, Input: func(key, _ int) int { return key }},
			{Name: "Withdraw", Role: explore.Consumes, Input: func(key, _ int) int { return -key }},
		},
	}
}

func ExampleCheck() {
	t := new(fakeT)
	lintest.Check(t, describeAccount(), lintest.Budget(100*time.Millisecond))
	fmt.Println("failed:", t.failed)
	// Output: failed: false
}

func ExampleAssert() {
	t := new(fakeT)
	var stack treiber.Stack[string]
	log := stack.Record(history.NewRecorder(1 << 10))
	stack.Push("a")
	stack.Pop()
	lintest.Assert(t, spec.Stack[string](), log.History())
	fmt.Println("failed:", t.failed)
	// Output: failed: false
}
