package history_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/workload"
)

// sortTime returns how long slices.Sort takes for two million random int64.
func sortTime() time.Duration {
	r, numbers := rand.New(rand.NewPCG(1, 1)), make([]int64, 2_000_000)
	for i := range numbers {
		numbers[i] = r.Int64()
	}
	start := time.Now()
	slices.Sort(numbers)
	return time.Since(start)
}

// BenchmarkMonitor checks histories of 16 threads with no points. The metric
// "sorts" is the time as a multiple of sortTime.
func BenchmarkMonitor(b *testing.B) {
	for _, c := range []struct {
		spec    history.Spec[history.Input[int], history.Output[int]]
		values  int
		methods []history.Method
	}{
		{spec.Stack[int](), 0, []history.Method{history.Push, history.Pop}},
		{spec.Queue[int](), 0, []history.Method{history.Enqueue, history.Dequeue}},
		{spec.Set[int](), 100_000, []history.Method{history.Add, history.Remove, history.Contains}},
	} {
		for _, n := range []int{1e6, 1e7} {
			b.Run(fmt.Sprintf("spec=%s/ops=%d", c.spec, n), func(b *testing.B) {
				r := rand.New(rand.NewPCG(1, 2))
				h := workload.Simulate(r, c.spec, workload.Shape{Ops: n, Threads: 16}, workload.Calls(r, c.values, c.methods...))
				measure := func(want history.Verdict) {
					b.Run(fmt.Sprint("verdict=", want), func(b *testing.B) {
						runtime.GC()
						baseline := sortTime()
						b.ReportAllocs()
						for b.Loop() {
							if got := history.Check(context.Background(), c.spec, h, history.MaxMemory(2<<30)); got.Verdict != want || got.Engine != history.Monitor {
								b.Fatal(got)
							} else if want == history.Violation {
								b.ReportMetric(float64(len(got.Counterexample.Ops)), "shown")
							}
						}
						b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(baseline), "sorts")
					})
				}
				measure(history.Linearizable)
				// Two removals late in the history trade results. In a stack or a queue
				// both values are in by then, so only their order is wrong.
				at := n * 9 / 10
				removal := func(from int, ok bool) *history.Output[int] {
					return &h.Ops[from+slices.IndexFunc(h.Ops[from:], func(op containerOp) bool {
						return op.Input.Method == c.methods[1] && op.Output.OK == ok && op.Output.Value < from-100 && op.Output.Value < at
					})].Output
				}
				x, y := removal(at, true), removal(at+1000, c.values == 0)
				*x, *y = *y, *x
				measure(history.Violation)
			})
		}
	}
}

// BenchmarkCheckTiny shows the fixed cost of a check.
func BenchmarkCheckTiny(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	shape := workload.Shape{Ops: 6, Threads: 2}
	for _, c := range []struct {
		spec    history.Spec[history.Input[int], history.Output[int]]
		methods []history.Method
	}{
		{spec.Stack[int](), []history.Method{history.Push, history.Pop}},
		{spec.Queue[int](), []history.Method{history.Enqueue, history.Dequeue}},
		{spec.Set[int](), []history.Method{history.Add, history.Remove}},
		{spec.Counter(), []history.Method{history.Inc, history.Read}},
	} {
		h := workload.Simulate(r, c.spec, shape, workload.Calls(r, 0, c.methods...))
		b.Run(fmt.Sprint("spec=", c.spec), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if got := history.Check(context.Background(), c.spec, h); got.Verdict != history.Linearizable {
					b.Fatal(got)
				}
			}
		})
	}
}
