package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/printable"
)

var specNames = []string{"stack", "queue", "set", "multiset", "counter", "register", "kv", "map"}

var checkCommand = command{
	name:    "check",
	args:    "[flags] FILE...",
	summary: `check history files for linearizability ("-" is standard input)`,
	example: "linpoint check --spec register --timeout 30s --html timeline.html history.edn",
	setup: func(flags *flag.FlagSet) func(context.Context, console, []string) status {
		k := &checker{}
		flags.Func("spec", "the `NAME` of the specification, if a file does not say: "+strings.Join(specNames, ", "), func(name string) error {
			if k.spec = strings.ToLower(name); !slices.Contains(specNames, k.spec) {
				return errors.New("the specifications are " + strings.Join(specNames, ", "))
			}
			return nil
		})
		flags.Func("timeout", "give up on a file after the duration `D`, such as 30s (default none)", func(text string) (err error) {
			if k.timeout, err = time.ParseDuration(text); err != nil || k.timeout < 0 {
				return errors.New("want a duration, such as 30s or 5m")
			}
			return nil
		})
		flags.Func("max-memory", "give up on a file if checking needs more than `SIZE` beyond the history (default 1GiB)", func(text string) error {
			size, err := parseSize(text)
			k.opts = append(k.opts, history.MaxMemory(size))
			return err
		})
		flags.StringVar(&k.html, "html", "", "write the timelines to `FILE`")
		flags.BoolVar(&k.json, "json", false, "print one JSON object for each file")
		return k.run
	},
}

// A checker is one run of "linpoint check".
type checker struct {
	console
	spec, html string
	timeout    time.Duration
	opts       []history.Option
	json       bool
	page       *page
}

func (k *checker) run(ctx context.Context, c console, names []string) status {
	if k.console = c; len(names) == 0 {
		return c.fail(`check: name a file, or "-" for standard input; see "linpoint check --help"`)
	}
	if target, err := os.Stat(k.html); err == nil {
		for _, name := range names {
			if input, err := os.Stat(name); err == nil && os.SameFile(target, input) {
				return c.fail("check: --html would overwrite the input %q", name)
			}
		}
	}
	var err error
	if k.page, err = newPage(k.html); err != nil {
		return c.fail("check: %v", err)
	}
	if os.Getenv("GOGC") == "" {
		running, stop := context.WithCancel(ctx)
		defer stop()
		go paceCollector(running)
	}
	worst := statusOK
	for _, name := range names {
		o := k.file(ctx, name)
		if k.json {
			c.printJSON(o)
		}
		worst = worst.worse(statusOf(o.Verdict))
	}
	return worst.worse(k.page.write(c))
}

// file checks one file, within its own budgets.
func (k *checker) file(ctx context.Context, name string) outcome {
	ctx, cancel := withTimeout(ctx, k.timeout)
	defer cancel()
	objects, err := k.read(ctx, name)
	if err != nil {
		return k.unread(ctx, name, err)
	}
	outcomes := make([]outcome, len(objects))
	doing := atomic.NewString(name + ": checking")
	stop := k.tick(doing.Load)
	var reports []*report.Report // of what did not pass
	for i, object := range objects {
		title := name
		if len(objects) > 1 {
			title += ": " + object.Name()
		}
		doing.Store(title + ": checking")
		result := object.Check(ctx, append(k.opts, history.OnAdvance(func(done, total int) {
			doing.Store(fmt.Sprintf("%s: %d of %d operations ordered", title, done, total))
		}))...)
		outcomes[i] = outcomeOf(object.Name(), object.Spec(), result)
		if result.Counterexample != nil {
			for _, op := range result.Counterexample.Ops {
				outcomes[i].Lines = append(outcomes[i].Lines, object.Line(op))
			}
		}
		build := func() *report.Report { return object.Report(result, report.Title(title)) }
		if k.page.add(result.Verdict, build); result.Verdict == history.Violation && !k.json && len(reports) < maxReports {
			reports = append(reports, build())
		}
		objects[i] = nil
	}
	stop()
	sum := combine(name, outcomes)
	if !k.json {
		k.print(sum, reports)
	}
	return sum
}

// read reads a file. It returns when ctx is done, even if the file is a pipe
// or a terminal that has nothing to say.
func (k *checker) read(ctx context.Context, name string) ([]format.Object, error) {
	r, w := io.Pipe()
	defer r.Close()
	defer context.AfterFunc(ctx, func() { w.CloseWithError(context.Cause(ctx)) })()
	counted := &countingWriter{Writer: w}
	go func() { w.CloseWithError(k.copy(counted, name)) }()
	defer k.tick(func() string { return fmt.Sprintf("%s: read %d MB", name, counted.bytes.Load()/1e6) })()
	return format.ReadObjects(r, k.spec)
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
		cause, result.Reason = at.Err, at.Err.Error()
	} else if at, ok := errors.AsType[*format.Error](err); ok {
		place, cause, lines = fmt.Sprintf("%s:%d", name, at.Line), at.Err, []int{at.Line}
	}
	var advice string
	if errors.Is(err, format.ErrNoSpec) {
		advice = "; name one with --spec"
	}
	result.Reason += advice
	if stopped := context.Cause(ctx); stopped != nil && errors.Is(err, stopped) {
		result.Verdict, result.Reason, lines = history.Inconclusive, stopped.Error()+" before the file was read", nil
	} else {
		k.fail("%s", printable.Line(fmt.Sprintf("%s: %v%s", place, cause, advice)))
	}
	o := outcomeOf(name, "", result)
	if o.Lines = lines; !k.json {
		k.printLine("", o)
	}
	k.page.add(result.Verdict, func() *report.Report {
		return report.New[int, int](history.Model[int, int, int]{}, &history.History[int, int]{Name: name}, result)
	})
	return o
}

// print shows a file's outcome, with the reports on its violations.
func (k *checker) print(sum outcome, reports []*report.Report) {
	if len(reports) == 0 || len(sum.Objects) > 0 {
		k.printLine("", sum)
	}
	for _, o := range sum.Objects {
		if len(sum.Objects) <= maxReports || o.Verdict != history.Linearizable {
			k.printLine("  ", o)
		}
	}
	if len(reports) > 0 {
		if len(sum.Objects) > 0 {
			fmt.Fprintln(k.out)
		}
		report.Text(k.out, reports...)
		fmt.Fprintln(k.out)
	}
}

func (k *checker) printLine(indent string, o outcome) {
	r := history.Result{Verdict: o.Verdict, Operations: o.Operations, Overlapping: o.Overlapping, Points: o.Points}
	switch {
	case o.Engine == "" && o.Verdict == history.Malformed:
		fmt.Fprintf(k.out, "%s: %s\n", printable.Line(o.Name), o.Verdict)
		return
	case len(o.Objects) > 0:
	case o.Verdict == history.Linearizable && o.Overlapping == 0 && o.Reason == "":
		r.Reason = nothingOverlapped
	case o.Verdict != history.Violation:
		r.Reason = o.Reason
	}
	fmt.Fprintln(k.out, printable.Line(indent+o.Name+": "+r.String()))
}
