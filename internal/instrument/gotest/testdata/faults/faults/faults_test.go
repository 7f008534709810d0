package faults

import (
	"testing"
	"time"

	"example.test/dep"

	"github.com/linpoint/linpoint/history/lintest"
)

// untilFound changes only when the search gives up, not its order.
var untilFound = lintest.Budget(time.Minute)

func TestStackABA(t *testing.T) {
	t.Parallel()
	lintest.Stack(t, func() *Stack { return new(Stack) }, untilFound)
}

func TestQueueABA(t *testing.T) {
	t.Parallel()
	lintest.Queue(t, func() *Queue { return NewQueue(false) }, untilFound)
}

func TestCheckThenAct(t *testing.T) {
	t.Parallel()
	lintest.Set(t, func() *dep.Set { return dep.NewSet(false) }, untilFound)
}

func TestLockOrder(t *testing.T) {
	t.Parallel()
	lintest.Queue(t, func() *TwoLocks { return new(TwoLocks) }, untilFound)
}

func TestSpinLock(t *testing.T) {
	t.Parallel()
	lintest.Stack(t, func() *Spinning { return new(Spinning) }, lintest.Progress("lock-free"))
}

func TestMended(t *testing.T) {
	briefly := lintest.Budget(200 * time.Millisecond)
	lintest.Stack(t, func() *Stack { return &Stack{Mended: true} }, briefly, lintest.Progress("lock-free"))
	lintest.Queue(t, func() *Queue { return NewQueue(true) }, briefly)
	lintest.Set(t, func() *dep.Set { return dep.NewSet(true) }, briefly)
	lintest.Queue(t, func() *TwoLocks { return &TwoLocks{Mended: true} }, briefly)
	lintest.Stack(t, func() *Spinning { return new(Spinning) }, briefly)
}

// TestOrdinary uses the same types and the same pool while the others explore.
func TestOrdinary(t *testing.T) {
	t.Parallel()
	var q TwoLocks
	var s Stack
	for i := range 100_000 {
		q.Enqueue(i)
		v, _ := q.Dequeue()
		s.Push(v)
		if v, _ = s.Pop(); v != i {
			t.Fatalf("got %d, want %d", v, i)
		}
	}
	if seen := dep.LastSeen(); seen != 1 {
		t.Fatalf("the loop variable was %d", seen)
	}
}
