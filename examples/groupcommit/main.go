// Groupcommit appends to a log on disk from many goroutines, which share their
// writes and fsyncs through a combiner. It checks the history of the appends, and
// that the reopened file has each record where Append said. The log itself is in
// log.go and frame.go. Its file is temporary.
//
// Usage:
//
//	go run ./examples/groupcommit
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/linpoint/linpoint/history"
)

func main() {
	dir, err := os.MkdirTemp("", "groupcommit")
	if err == nil {
		err = run(context.Background(), os.Stdout, filepath.Join(dir, "log"))
		err = errors.Join(err, os.RemoveAll(dir))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "groupcommit:", err)
		os.Exit(1)
	}
}

// appendOnly specifies a log that starts empty. Its state is the number of records:
// an Append gets the next index, or fails and uses up none.
var appendOnly = history.Model[int, []byte, receipt]{
	Name: "append-only log",
	Init: func() int { return 0 },
	Step: func(count int, _ []byte, allow func(int, receipt)) {
		allow(count+1, receipt{index: count})
		allow(count, receipt{err: errors.New("any error")})
	},
	Match: func(allowed, got receipt) bool {
		return allowed.index == got.index && (allowed.err == nil) == (got.err == nil)
	},
}

const writers, appends = 32, 640

func entry(n int) []byte { return fmt.Appendf(nil, "entry %d", n) }

func run(ctx context.Context, out io.Writer, path string) error {
	l, _, err := Open(path)
	if err != nil {
		return err
	}
	rec := history.NewRecorder(1 << 16)
	recording := l.commits.Record(rec) // leave this out in production
	var indexes [appends]int
	var writing errgroup.Group
	for writer := range writers {
		writing.Go(func() (err error) {
			for n := writer; n < appends && err == nil; n += writers {
				indexes[n], err = l.Append(ctx, entry(n))
				rec.Pace(ctx)
			}
			return err
		})
	}
	if err := errors.Join(writing.Wait(), l.Close()); err != nil {
		return err
	}
	// Each commit has one caller who leads it, and serves the others.
	commits := appends - l.commits.Stats().Combined
	result := history.Check(ctx, appendOnly, recording.History())
	fmt.Fprintf(out, "appended:  %d records in %d commits\nhistory:   %v\n", appends, commits, result)
	if result.Verdict != history.Linearizable {
		return errors.New("the history did not check")
	}

	l, records, err := Open(path)
	if err != nil {
		return err
	}
	defer l.Close()
	fmt.Fprintf(out, "read back: %d records\n", len(records))
	for n, index := range indexes {
		if index >= len(records) || !bytes.Equal(records[index], entry(n)) {
			return fmt.Errorf("%q is not at index %d", entry(n), index)
		}
	}
	return nil
}
