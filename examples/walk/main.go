// Walk counts the Go files and lines under a directory, in parallel. A
// Michael-Scott queue is the work list, and a lazy skip list holds what was
// seen, so that symbolic links are followed but nothing counts twice. It records
// both structures and checks their logs.
//
// Usage:
//
//	go run ./examples/walk "$(go env GOROOT)/src"
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

func main() {
	workers := flag.Int("workers", 8, "number of goroutines")
	flag.Parse()
	if flag.NArg() != 1 || *workers < 1 {
		fmt.Fprintln(os.Stderr, "usage: walk [-workers N] DIRECTORY")
		os.Exit(2)
	}
	if err := run(context.Background(), os.Stdout, flag.Arg(0), *workers); err != nil {
		fmt.Fprintln(os.Stderr, "walk:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, root string, workers int) error {
	w := &walker{rec: history.NewRecorder(1 << 16)}
	workLog, seenLog := w.work.Record(w.rec), w.seen.Record(w.rec)
	got, err := w.walk(ctx, root, workers)
	if err != nil {
		return err
	}
	want, err := walkInOrder(root)
	if err != nil {
		return err
	}
	work := history.Check(ctx, spec.Queue[string](), workLog.History())
	seen := history.Check(ctx, spec.Set[string](), seenLog.History())
	fmt.Fprintf(out, "parallel:   %v\nsequential: %v\nwork list:  %v\nseen set:   %v\n", got, want, work, seen)
	switch {
	case got != want:
		return errors.New("the two walks disagree")
	case work.Verdict != history.Linearizable || seen.Verdict != history.Linearizable:
		return errors.New("a log did not check")
	}
	return nil
}
