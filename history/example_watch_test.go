package history_test

import (
	"context"
	"expvar"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

func ExampleWatch() {
	ctx := context.Background()
	rec := history.NewRecorder(1 << 12)
	var s treiber.Stack[int]
	watcher := history.Watch(ctx, spec.Stack[int](), s.Record(rec))
	for i := range 20_000 {
		s.Push(i)
		s.Pop()
		rec.Pace(ctx) // help to check, so that the ring never fills
	}
	r := watcher.Stop()
	fmt.Println(r.Verdict, r.Operations)
	// Output: linearizable 40000
}

// A service records the number of each job, and so may reuse the job itself.
func ExampleWatch_service() {
	type job struct {
		id   int
		body []byte
	}
	ctx := context.Background()

	var jobs msqueue.Queue[*job]
	rec := history.NewRecorder(history.DefaultCapacity)
	ids := history.Identify(jobs.Record(rec), func(j *job) int { return j.id })
	watcher := history.Watch(ctx, spec.Queue[int](), ids, history.Distinct(),
		history.OnStall(time.Second, func(s history.Stall) { log.Print(s) }))
	expvar.Publish("jobs", expvar.Func(func() any { return watcher.Stats() }))

	reused := &job{body: make([]byte, 32<<10)}
	for id := range 1000 {
		reused.id = id
		jobs.Enqueue(reused)
		reused, _ = jobs.Dequeue()
		clear(reused.body)
	}
	fmt.Println(watcher.Stop().Verdict, watcher.Stats().Checked)
	// Output: linearizable 2000
}

// A counter loses one update in ten thousand.
func ExampleOnFault() {
	ctx := context.Background()
	rec := history.NewRecorder(1 << 12)
	hits := history.NewLog[history.Input[int], history.Output[int]](rec, "hits")
	watcher := history.Watch(ctx, spec.Counter(), hits, history.OnFault(func(r history.Result) {
		report.Text(os.Stderr, report.New(spec.Counter(), hits.History(), r))
	}))
	count := 0
	for i := range 10_000 {
		op := hits.Call(history.Input[int]{Method: history.Add, Value: 1})
		if i != 9_000 {
			count++
		}
		hits.Return(op, history.Output[int]{Value: count})
		rec.Pace(ctx)
	}
	fmt.Println(watcher.Stop().Verdict)
	// Output: violation
}

// The map is given slices that the program goes on to change, so the log gets copies.
func ExampleTranscribe() {
	type (
		input  = spec.MapInput[string, []byte]
		output = history.Output[[]byte]
	)
	log := history.NewLog[input, output](history.NewRecorder(64), "cache")

	copies := history.Transcribe(log,
		func(in input) spec.MapInput[string, string] {
			return spec.MapInput[string, string]{Method: in.Method, Key: in.Key, Value: string(in.Value)}
		},
		func(out output) history.Output[string] {
			return history.Output[string]{Value: string(out.Value), OK: out.OK}
		})
	watcher := history.Watch(context.Background(), spec.Map[string, string](), copies)

	buffer := []byte("first")
	log.Return(log.Call(input{Method: history.Store, Key: "k", Value: buffer}), output{})
	copy(buffer, "other")
	log.Return(log.Call(input{Method: history.Load, Key: "k"}), output{Value: []byte("first"), OK: true})
	fmt.Println(watcher.Stop().Verdict)
	// Output: linearizable
}
