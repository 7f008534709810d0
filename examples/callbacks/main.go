// Callbacks checks three libraries that call back: an optimistic multiset, a
// multiset with a parameter, and the flat combiner. It runs each on real
// goroutines and under the explorer, with a check that it passes and with a
// fault or a stricter check that it fails.
//
// Usage:
//
//	go run ./examples/callbacks
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
	"github.com/linpoint/linpoint/history/explore"
)

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "callbacks:", err)
		os.Exit(1)
	}
}

// A program makes a library, and returns the work of its clients. Job numbers
// the pieces of work, from 1.
type program func(rec *history.Recorder) (work func(t *thread, job int))

// optimistic updates the multiset, with callbacks that read it again.
func optimistic(careless bool) program {
	return func(*history.Recorder) func(*thread, int) {
		m := newMultiset()
		m.careless = careless
		return func(t *thread, job int) {
			m.update(t, job/4%keys, func(n int) int { return n + 1 + m.count(t, 1)%2 })
		}
	}
}

// parameterised uses all three methods of the multiset.
func parameterised(*history.Recorder) func(*thread, int) {
	m := newMultiset()
	return func(t *thread, job int) {
		key := job / 4 % keys
		switch job % 3 {
		case 0:
			m.update(t, key, func(n int) int { return n + 1 })
		case 1:
			m.updateEnc(t, key)
		case 2:
			m.count(t, key)
		}
	}
}

func combining(rec *history.Recorder) func(*thread, int) {
	c := newCombined(rec)
	return func(t *thread, job int) { c.do(t, job) }
}

// A trial is a program, a check, and the verdict that they should get.
type trial struct {
	name string
	program
	spec history.Spec[move, move]
	want history.Verdict
}

var trials = []trial{
	{"optimistic multiset, general", optimistic(false), callback.General(multisetLibrary), history.Linearizable},
	{"multiset without re-validation, general", optimistic(true), callback.General(multisetLibrary), history.Violation},
	{"parameterised multiset, encapsulated", parameterised, callback.Encapsulated(multisetLibrary), history.Linearizable},
	{"flatcombine, relational", combining, callback.Relational(lockedLibrary, callback.ThreadRenaming), history.Linearizable},
	{"flatcombine, encapsulated", combining, callback.Encapsulated(lockedLibrary), history.Violation},
}

func run(ctx context.Context, out io.Writer) error {
	for _, trial := range trials {
		stressed := trial.stress(ctx)
		explored := trial.explore(ctx)
		fmt.Fprintf(out, "== %s\nstress: %v\nexplorer: %v\n", trial.name, stressed, explored)
		if stressed.Verdict != trial.want || explored.Verdict != trial.want {
			return fmt.Errorf("%s: both verdicts should be %q", trial.name, trial.want)
		}
	}
	return nil
}

// stress runs a round of goroutines, and more until one shows a violation that is due.
func (trial trial) stress(ctx context.Context) history.Result {
	const goroutines, jobs = 4, 400
	for {
		rec := history.NewRecorder(1 << 14)
		rec.Provoke(4)
		log := callback.NewLog[int](rec, trial.name)
		work := trial.program(rec)
		var wg sync.WaitGroup
		for first := range goroutines {
			wg.Go(func() {
				t := log.Thread()
				for job := first + 1; job <= jobs; job += goroutines {
					work(t, job)
					rec.Pace(ctx)
				}
			})
		}
		wg.Wait()
		if r := history.Check(ctx, trial.spec, log.History()); r.Verdict == trial.want || r.Verdict != history.Linearizable {
			return r
		}
	}
}

// A job is an operation for the explorer.
type job int

func (j job) String() string { return fmt.Sprintf("job(%d)", int(j)) }

// explore runs every schedule, within the default bounds, of three threads with
// a job each.
func (trial trial) explore(ctx context.Context) explore.Result[job] {
	subject := explore.Subject[job, string]{
		Spec: history.Model[int, job, string]{Init: func() int { return 0 }},
		New: func(rec *history.Recorder) explore.Instance[job, string] {
			log := callback.NewLog[int](rec, trial.name)
			work := trial.program(rec)
			return explore.Instance[job, string]{
				Do: func(j job) string {
					work(log.Thread(), int(j))
					return ""
				},
				Check: func(ctx context.Context) history.Result { return history.Check(ctx, trial.spec, log.History()) },
			}
		},
	}
	return explore.CheckScenario(ctx, subject, explore.Scenario[job]{Threads: [][]job{{1}, {2}, {3}}})
}
