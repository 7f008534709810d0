package explore_test

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
)

// A Dispenser hands out the numbers 1, 2, 3 and so on.
type Dispenser struct {
	last atomic.Int32
	log  *history.Log[string, int32]
}

func (d *Dispenser) Next() int32 {
	op := d.log.Call("Next()")
	for {
		op.Load(&d.last)
		n := d.last.Load()
		op.Point("next", &d.last, n, n+1)
		if op.Done(d.last.CompareAndSwap(n, n+1)) {
			d.log.Return(op, n+1)
			return n + 1
		}
	}
}

// Hasty is Next with a store in place of the CAS.
func (d *Dispenser) Hasty() int32 {
	op := d.log.Call("Next()")
	op.Load(&d.last)
	n := d.last.Load()
	op.Store(&d.last)
	d.last.Store(n + 1)
	d.log.Return(op, n+1)
	return n + 1
}

// dispenser describes a Dispenser to the explorer, with next as its one method.
func dispenser(next func(*Dispenser) int32) explore.Subject[string, int32] {
	return explore.Subject[string, int32]{
		Name: "dispenser",
		Spec: history.Model[int32, string, int32]{
			Init: func() int32 { return 0 },
			Step: func(last int32, _ string, allow func(int32, int32)) { allow(last+1, last+1) },
		},
		New: func(rec *history.Recorder) explore.Instance[string, int32] {
			d := &Dispenser{log: history.NewLog[string, int32](rec, "dispenser")}
			return explore.Instance[string, int32]{Log: d.log, Do: func(string) int32 { return next(d) }}
		},
		Methods: []explore.Method[string]{
			{Name: "Next", Input: func(key, value int) string { return "Next()" }},
		},
	}
}

func ExampleCheck() {
	ctx := context.Background()
	result := explore.Check(ctx, dispenser((*Dispenser).Next), explore.Threads(2, 3))
	fmt.Println(result.Verdict, result.Exhaustive)

	result = explore.Check(ctx, dispenser((*Dispenser).Hasty))
	fmt.Println(result.Verdict, result.Failure.Schedule)
	// Output:
	// linearizable true
	// violation v1:run:/Next.1.2/Next.1.3/:0.1.2x2.1
}

func ExampleCheckScenario() {
	ctx, hasty := context.Background(), dispenser((*Dispenser).Hasty)
	race := explore.Scenario[string]{Threads: [][]string{{"Next()"}, {"Next()"}}}
	failure := explore.CheckScenario(ctx, hasty, race).Failure
	again := explore.CheckScenario(ctx, hasty, race, explore.Replay(failure.Schedule))
	fmt.Println(again.Failure.Kind, again.Schedules)
	// Output: not linearizable 1
}

func ExampleProgress() {
	ctx := context.Background()
	class := explore.Progress(ctx, dispenser((*Dispenser).Next), explore.MaxSteps(200)).Object
	fmt.Println(class[explore.LockFree].Status)
	fmt.Println(class[explore.WaitFree].Status, class[explore.WaitFree].Reason)
	// Output:
	// holds
	// refuted thread 1 never returns from Next() while thread 2 completes call after call
}

func TestDispenserIsLockFree(t *testing.T) {
	explore.Require(t, dispenser((*Dispenser).Next), explore.LockFree, explore.MaxSteps(500))
}

// A Peek made of a Pop and a Push is wrong even over an atomic stack.
func ExampleAtomic() {
	type input = history.Input[int]
	type output = history.Output[int]
	stack := spec.Stack[int]()
	peeker := explore.Subject[input, output]{
		Spec: stack,
		New: func(rec *history.Recorder) explore.Instance[input, output] {
			inner := explore.Atomic(stack, rec)
			return explore.Instance[input, output]{Do: func(in input) output {
				if in.Method != history.Peek {
					return inner.Do(in)
				}
				top := inner.Do(input{Method: history.Pop})
				if top.OK {
					inner.Do(input{Method: history.Push, Value: top.Value})
				}
				return top
			}}
		},
	}
	push, peek := input{Method: history.Push, Value: 1}, input{Method: history.Peek}
	peeks := explore.Scenario[input]{Prefix: []input{push}, Threads: [][]input{{peek}, {peek}}}
	fmt.Println(explore.CheckScenario(context.Background(), peeker, peeks).Verdict)
	// Output: violation
}

func ExampleRefines() {
	ctx := context.Background()
	client := []func(*explore.Thread[string, int32]){
		func(t *explore.Thread[string, int32]) {
			t.Do("Next()")
			t.Print("served")
		},
		func(t *explore.Thread[string, int32]) {
			for {
				t.Do("Next()")
			}
		},
	}
	r := explore.Refines(ctx, dispenser((*Dispenser).Next), client, explore.MaxSteps(200))
	fmt.Println(r.Outputs.Status, r.Divergence[explore.LockFree].Status, r.Divergence[explore.StarvationFree].Status)
	// Output: holds holds refuted
}
