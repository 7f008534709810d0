package history_test

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/treiber"
)

// A Maximum keeps the greatest number that it was offered.
type Maximum struct {
	value atomic.Int64
	log   *history.Log[int64, bool] // nil unless recording
}

// Offer reports whether n is a new maximum.
func (m *Maximum) Offer(n int64) (raised bool) {
	op := m.log.Call(n)
	for ; ; op.Retry() {
		op.Load(&m.value)
		old := m.value.Load()
		if old >= n {
			break // changes nothing, so needs no point
		}
		op.Point("raise", &m.value, old, n)
		if raised = op.Done(m.value.CompareAndSwap(old, n)); raised {
			break
		}
	}
	m.log.Return(op, raised)
	return raised
}

// Instrumenting and checking a structure of your own.
func ExampleOp() {
	maximum := history.Model[int64, int64, bool]{
		Name: "maximum",
		Init: func() int64 { return 0 },
		Step: func(old, n int64, allow func(int64, bool)) { allow(max(old, n), n > old) },
	}
	rec := history.NewRecorder(1 << 16)
	m := &Maximum{log: history.NewLog[int64, bool](rec, "maximum")}

	var wg sync.WaitGroup
	for n := range int64(100) {
		wg.Go(func() { m.Offer(n) })
	}
	wg.Wait()
	r := history.Check(context.Background(), maximum, m.log.History())
	fmt.Println(r.Verdict, r.Points, r.Engine)
	// Output: linearizable confirmed replay
}

func ExampleRecorder() {
	ctx := context.Background()
	rec := history.NewRecorder(1 << 16)
	rec.Provoke(16) // yield inside operations, so that they overlap
	var s treiber.Stack[int]
	log := s.Record(rec)

	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for i := range 5000 {
				s.Push(i)
				s.Pop()
				rec.Pace(ctx) // keep the ring from filling
			}
		})
	}
	wg.Wait()
	r := history.Check(ctx, spec.Stack[int](), log.History())
	fmt.Println(r.Verdict, r.Operations)
	// Output: linearizable 40000
}

func ExampleProgress() {
	var s treiber.Stack[int]
	log := s.Record(history.NewRecorder(1 << 10))
	s.Push(1)
	s.Pop()
	fmt.Print(history.Progress(log.History()))
	// Output:
	// method  operations  retries: median  99%  99.9%  most  most steps
	// Pop     1           0                0    0      0     3
	// Push    1           0                0    0      0     3
	//
	// site  attempts  failures  unexplained
	// pop   1         0         0
	// push  1         0         0
	//
	// This describes one run; it proves no progress property.
}
