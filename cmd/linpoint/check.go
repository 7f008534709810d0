package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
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
			k.spec = strings.ToLower(name)
			if !slices.Contains(specNames, k.spec) {
				return errors.New("the specifications are " + strings.Join(specNames, ", "))
			}
			return nil
		})
		flags.Func("timeout", "give up on a file after the duration `D`, such as 30s (default none)", func(text string) (err error) {
			k.timeout, err = time.ParseDuration(text)
			if err != nil || k.timeout < 0 {
				return errors.New("want a duration, such as 30s or 5m")
			}
			return nil
		})
		flags.Func("max-memory", "give up on a file if checking needs more than `SIZE` beyond the history (default 1GiB, or 400 bytes an operation if that is more)", func(text string) (err error) {
			k.maxMemory, err = parseSize(text)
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
	maxMemory  int64 // or 0
	json       bool
	page       *page
	// reading counts the readers, which go on for a while after a timeout.
	reading sync.WaitGroup
}

func (k *checker) run(ctx context.Context, c console, names []string) status {
	if len(names) == 0 {
		return c.fail(`check: name a file, or "-" for standard input; see "linpoint check --help"`)
	}
	if name := overwritten(c, k.html, names); name != "" {
		return c.fail("check: --html would overwrite the input %q", name)
	}
	var err error
	k.page, err = newPage(&c, k.html)
	if err != nil {
		return c.fail("check: %v", err)
	}
	k.console = c
	if os.Getenv("GOGC") == "" {
		running, stop := context.WithCancel(ctx)
		defer stop()
		go paceCollector(running)
	}
	worst := statusOK
	for _, name := range names {
		if ctx.Err() == nil {
			k.reading.Wait() // or its time and memory would count against this file
		}
		worst = worst.worse(statusOf(k.file(ctx, name).Verdict))
	}
	return worst.worse(k.page.write(c))
}

// overwritten returns the input that writing to path would destroy, or "".
func overwritten(c console, path string, inputs []string) string {
	target, err := os.Stat(path)
	if err != nil || path == "-" || !target.Mode().IsRegular() {
		return ""
	}
	for _, name := range inputs {
		input, _ := os.Stat(name)
		if name == "-" {
			input = statStream(c.in)
		}
		if os.SameFile(target, input) {
			return name
		}
	}
	return ""
}

// file checks one file, within its own budgets, and prints what became of it.
func (k *checker) file(ctx context.Context, name string) outcome {
	ctx, cancel := withTimeout(ctx, k.timeout)
	defer cancel()
	file := k.read(ctx, name)
	if file.err != nil {
		return k.unread(ctx, name, file.err)
	}
	t := &tally{objects: len(file.objects), operations: file.operations, wantJSON: k.json}
	reports := k.check(ctx, name, file.objects, t)
	sum := t.total(name, context.Cause(ctx))
	sum.Notice = file.notice
	if sum.Notice != "" {
		k.warn("%s: notice: %s", printable.Line(name), sum.Notice)
	}
	if k.json {
		t.printJSON(k.console, sum)
	} else {
		k.print(sum, t, reports)
	}
	return sum
}

// check adds the objects to t, and returns the reports on the first violations.
func (k *checker) check(ctx context.Context, name string, objects []format.Object, t *tally) (reports []*report.Report) {
	doing := atomic.NewString(name + ": checking")
	defer k.tick(doing.Load)()
	for i, object := range objects {
		// A few objects each get a line that says why they are undecided.
		if i > 0 && t.many() && ctx.Err() != nil {
			break
		}
		title := name
		if len(objects) > 1 {
			title += ": " + object.Name()
		}
		doing.Store(title + ": checking")
		opts := []history.Option{history.OnAdvance(func(done, total int) {
			doing.Store(fmt.Sprintf("%s: %d of %d operations ordered", title, done, total))
		})}
		if k.maxMemory != 0 {
			opts = append(opts, history.MaxMemory(k.maxMemory))
		}
		result := object.Check(ctx, opts...)
		o := outcomeOf(object.Name(), object.Spec(), result)
		if result.Counterexample != nil {
			for _, op := range result.Counterexample.Ops {
				o.Lines = append(o.Lines, object.Line(op))
			}
		}
		t.add(o)
		build := sync.OnceValue(func() *report.Report { return object.Report(result, report.Title(title)) })
		k.page.add(result.Verdict, build)
		if result.Verdict == history.Violation && !k.json && len(reports) < maxReports {
			reports = append(reports, build())
		}
		objects[i] = nil
	}
	return reports
}

// print shows a file's outcome, with the reports on its violations.
func (k *checker) print(sum outcome, t *tally, reports []*report.Report) {
	if len(reports) == 0 || sum.several {
		k.printLine("", sum)
	}
	if t.many() {
		fmt.Fprintf(k.out, "  %s\n", t.counts())
	}
	for _, o := range sum.Objects {
		k.printLine("  ", o)
	}
	if len(reports) > 0 {
		if sum.several {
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
	case o.several && o.Unchecked == 0: // the reason is on the line of its object
	case o.Verdict == history.Linearizable && o.Overlapping == 0 && o.Reason == "":
		r.Reason = nothingOverlapped
	case o.Verdict != history.Violation:
		r.Reason = o.Reason
	}
	fmt.Fprintln(k.out, printable.Line(indent+o.Name+": "+r.String()))
}
