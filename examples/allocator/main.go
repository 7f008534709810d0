// Allocator checks a block allocator that is built on the Treiber stack. It runs
// a correct program and three faulty ones, each on real goroutines and under the
// explorer: a double free, a block handed to two callers, and a write after free.
//
// Usage:
//
//	go run ./examples/allocator
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "allocator:", err)
		os.Exit(1)
	}
}

// A fault is what is wrong with a program.
type fault string

const (
	none           fault = "no fault"
	doubleFree     fault = "double free"
	twoCallers     fault = "one block for two callers"
	writeAfterFree fault = "write after free"
)

func run(ctx context.Context, out io.Writer) error {
	for _, f := range []fault{none, doubleFree, twoCallers, writeAfterFree} {
		stressed := stress(ctx, f)
		explored := exploreAll(ctx, f)
		fmt.Fprintf(out, "== %s\nstress: %v\nexplorer: %v\n", f, stressed, explored)
		want := history.Violation
		if f == none {
			want = history.Linearizable
		}
		if stressed.Verdict != want || explored.Verdict != want {
			return fmt.Errorf("%s: both verdicts should be %q", f, want)
		}
	}
	return nil
}

// use gets a block, writes to it and frees it, and commits f on the way.
func use(a *allocator, f fault) bool {
	block, ok := a.Alloc()
	if !ok {
		return false
	}
	if f != twoCallers { // there the write would be a data race
		block[0]++
	}
	a.Free(block)
	switch f {
	case doubleFree:
		a.Free(block)
	case writeAfterFree:
		block[0]++
	}
	return true
}

// stress runs rounds of goroutines until it finds a violation. A correct
// program gets one round.
func stress(ctx context.Context, f fault) history.Result {
	const blocks, goroutines, uses = 3, 4, 200
	for {
		rec := history.NewRecorder(1 << 14)
		rec.Provoke(4)
		a := newAllocator(rec, blocks)
		a.hasty = f == twoCallers
		// A caller's own mistake is made between two crowds. In one, it would be
		// a data race as well.
		crowd := func(f fault) {
			var wg sync.WaitGroup
			for range goroutines {
				wg.Go(func() {
					for range uses {
						use(a, f)
						rec.Pace(ctx)
					}
				})
			}
			wg.Wait()
		}
		if a.hasty {
			crowd(f)
		} else {
			crowd(none)
			use(a, f)
			use(a, none)
		}
		if r := history.Check(ctx, promise(blocks), a.log.History()); f != twoCallers || r.Verdict != history.Linearizable {
			return r
		}
	}
}

// exploreAll runs every schedule, within the default bounds, of two threads
// that each use a block and then take one to keep.
func exploreAll(ctx context.Context, f fault) explore.Result[string] {
	const blocks = 2
	subject := explore.Subject[string, bool]{
		Name: "allocator",
		Spec: promise(blocks),
		New: func(rec *history.Recorder) explore.Instance[string, bool] {
			a := newAllocator(rec, blocks)
			a.hasty = f == twoCallers
			return explore.Instance[string, bool]{
				Do: func(call string) bool {
					if call == "use()" {
						return use(a, f)
					}
					_, ok := a.Alloc()
					return ok
				},
				Check: func(ctx context.Context) history.Result {
					return history.Check(ctx, promise(blocks), a.log.History())
				},
			}
		},
	}
	calls := []string{"use()", "Alloc()"}
	return explore.CheckScenario(ctx, subject, explore.Scenario[string]{Threads: [][]string{calls, calls}})
}
