package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/printable"
)

// contents is what a file holds.
type contents struct {
	objects    []format.Object
	operations int
	notice     string
	err        error
}

// read reads a file. It returns when ctx is done, even if the file is a pipe or
// a terminal that has nothing to say, or has been read and is being put in order.
func (k *checker) read(ctx context.Context, name string) contents {
	r, w := io.Pipe()
	counted := &countingWriter{Writer: w}
	go func() { w.CloseWithError(k.copy(counted, name)) }()
	defer k.tick(func() string { return fmt.Sprintf("%s: read %d MB", name, counted.bytes.Load()/1e6) })()
	done := make(chan contents, 1)
	k.reading.Go(func() {
		defer r.Close()
		var c contents
		c.objects, c.err = format.ReadObjects(r, k.spec)
		for _, o := range c.objects {
			c.operations += o.Len()
			c.notice = cmp.Or(c.notice, o.Notice())
		}
		done <- c
	})
	select {
	case c := <-done:
		return c
	case <-ctx.Done():
		w.CloseWithError(context.Cause(ctx))
		return contents{err: context.Cause(ctx)}
	}
}

func (k *checker) copy(w io.Writer, name string) error {
	in := k.in
	if name != "-" {
		f, err := os.Open(name)
		if err != nil {
			return err
		}
		defer f.Close()
		in = f
	}
	// The wrapper hides WriteTo, which would use a small buffer of its own.
	_, err := io.CopyBuffer(w, struct{ io.Reader }{in}, make([]byte, 256<<10))
	return err
}

type countingWriter struct {
	bytes atomic.Int64 // first, to be aligned on 32-bit platforms
	io.Writer
}

func (c *countingWriter) Write(p []byte) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.Writer.Write(p)
}

// unread reports a file that could not be read, or not in time.
func (k *checker) unread(ctx context.Context, name string, err error) outcome {
	result := history.Result{Verdict: history.Malformed, Points: history.PointsNone, Reason: err.Error()}
	place, cause := name, err
	var lines []int
	if at, ok := errors.AsType[*fs.PathError](err); ok {
		cause = at.Err
		result.Reason = at.Err.Error()
	} else if at, ok := errors.AsType[*format.Error](err); ok {
		place = fmt.Sprintf("%s:%d", name, at.Line)
		cause = at.Err
		lines = []int{at.Line}
	}
	var advice string
	if errors.Is(err, format.ErrNoSpec) {
		advice = "; name one with --spec"
	}
	result.Reason += advice
	if stopped := context.Cause(ctx); stopped != nil && errors.Is(err, stopped) {
		result.Verdict, result.Reason = history.Inconclusive, stopped.Error()+" before the file was read"
		lines = nil
	} else {
		k.fail("%s", printable.Line(fmt.Sprintf("%s: %v%s", place, cause, advice)))
	}
	o := outcomeOf(name, "", result)
	o.Lines = lines
	if k.json {
		k.printJSON(o)
	} else {
		k.printLine("", o)
	}
	k.page.add(result.Verdict, func() *report.Report {
		return report.New[int, int](history.Model[int, int, int]{}, &history.History[int, int]{Name: name}, result)
	})
	return o
}
