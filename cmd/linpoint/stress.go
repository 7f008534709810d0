package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/catalog"
	"github.com/linpoint/linpoint/internal/catalog/stress"
	"github.com/linpoint/linpoint/internal/printable"
)

const (
	// A longer run is checked live, unless its history is wanted. A history
	// takes about 600 bytes an operation while it is built and checked.
	liveAbove     = 2_000_000
	maxGoroutines = 100_000
	// maxKept bounds a history that is wanted, at what package format reads.
	maxKept = 16_000_000
)

var stressCommand = command{
	name:    "stress",
	args:    "[flags] [NAME...]",
	summary: "run, record and check structures, by default the five",
	example: "linpoint stress --goroutines 8 --ops 200000 --out run.jsonl treiber msqueue",
	setup: func(flags *flag.FlagSet) func(context.Context, console, []string) status {
		s := &stresser{}
		flags.IntVar(&s.Goroutines, "goroutines", 8, "use `N` goroutines")
		flags.IntVar(&s.Ops, "ops", 200_000, "perform `N` operations on each structure")
		flags.Uint64Var(&s.Seed, "seed", 1, "generate the calls from seed `N`; the interleaving still varies")
		flags.StringVar(&s.outPath, "out", "", "write the histories to `FILE`, for \"linpoint check\"")
		flags.StringVar(&s.html, "html", "", "write the timelines to `FILE`")
		flags.BoolVar(&s.progress, "progress", false, "also print each run's progress report")
		flags.BoolVar(&s.json, "json", false, "print one JSON object for each name")
		return s.run
	},
}

// A stresser is one run of "linpoint stress".
type stresser struct {
	stress.Config
	outPath, html  string
	progress, json bool
}

// A stressOutcome is a row of the table, and the line that --json prints. The
// counts are absent for a run that was checked live.
type stressOutcome struct {
	outcome
	Seconds      float64  `json:"seconds"`
	Retries      *int     `json:"retries,omitempty"`
	Eliminations *int     `json:"eliminations,omitempty"`
	BatchSize    *float64 `json:"batch_size,omitempty"`
}

func (s *stresser) run(ctx context.Context, c console, names []string) status {
	keep := s.outPath != "" || s.html != "" || s.progress
	switch {
	case s.Goroutines < 1 || s.Goroutines > maxGoroutines:
		return c.fail("stress: --goroutines is %d; it must be from 1 to %d", s.Goroutines, maxGoroutines)
	case s.Ops < 1:
		return c.fail("stress: --ops is %d; it must be at least 1", s.Ops)
	case s.Ops > maxKept && keep:
		return c.fail("stress: --ops is %d, and --out, --html and --progress keep a history of at most %d; without them a run of any length is checked live",
			s.Ops, maxKept)
	}
	s.Live = s.Ops > liveAbove && !keep
	worst := statusOK
	entries, err := catalog.Find(names...)
	if err != nil {
		worst = c.fail("stress: %v", err)
		if len(entries) == 0 {
			return worst
		}
	}
	if s.outPath != "" && s.Ops > maxKept/len(entries) {
		return c.fail("stress: --out would hold %d operations for each of %d names, and a file may hold %d in all", s.Ops, len(entries), maxKept)
	}
	out, page, err := s.outputs(&c)
	if err != nil {
		return c.fail("stress: %v", err)
	}
	var rows []stressOutcome
	var objects []format.Object
	var details strings.Builder
	for _, e := range entries {
		name := e.Info().Name
		start := time.Now()
		stop := c.tick(func() string { return "stressing " + name })
		run := e.Stress(ctx, s.Config)
		stop()
		row := rowOf(name, run, time.Since(start))
		rows = append(rows, row)
		worst = worst.worse(statusOf(row.Verdict))
		if s.json {
			c.printJSON(row)
		} else {
			s.describe(&details, row, run)
		}
		if run.Object != nil {
			page.add(row.Verdict, func() *report.Report { return run.Object.Report(run.Result) })
			if s.outPath != "" {
				objects = append(objects, run.Object)
			}
		}
	}
	if !s.json {
		printStressTable(c, rows)
		fmt.Fprint(c.out, details.String())
	}
	if out != nil {
		if err := out.write(func(w io.Writer) error { return format.Write(w, objects...) }); err != nil {
			worst = c.fail("stress: %v", err)
		}
	}
	return worst.worse(page.write(c))
}

// outputs prepares --out and --html.
func (s *stresser) outputs(c *console) (*output, *page, error) {
	out, err := newOutput(c, "--out", s.outPath, historyKind)
	if err != nil {
		return nil, nil, err
	}
	page, err := newPage(c, s.html)
	if page != nil && out != nil && out.collides(page.to) {
		err = errors.New("--out and --html name the same file")
	}
	return out, page, err
}

func rowOf(name string, run catalog.Stressed, elapsed time.Duration) stressOutcome {
	row := stressOutcome{outcome: outcomeOf(name, run.Spec, run.Result), Seconds: elapsed.Seconds()}
	if row.Verdict == history.Linearizable && row.Overlapping == 0 && row.Reason == "" {
		row.Reason = nothingOverlapped
	}
	if p := run.Progress; p != nil {
		row.Retries = new(0)
		row.Eliminations = new(p.Eliminations)
		for _, m := range p.Methods {
			for retries, operations := range m.Retries {
				*row.Retries += retries * operations
			}
		}
		if p.Combiners > 0 {
			row.BatchSize = new(float64(p.Combined) / float64(p.Combiners))
		}
	}
	return row
}

// describe writes what the table has no room for.
func (s *stresser) describe(w *strings.Builder, row stressOutcome, run catalog.Stressed) {
	switch {
	case row.Verdict == history.Violation:
		w.WriteString("\n")
		report.Text(w, run.Object.Report(run.Result))
	case row.Points == history.PointsWrong:
		fmt.Fprintf(w, "\n%s: points: wrong: %s\n", row.Name, printable.Line(row.Reason))
	case row.Reason != "":
		fmt.Fprintf(w, "\n%s: %s\n", row.Name, printable.Line(row.Reason))
	}
	if s.progress {
		fmt.Fprintf(w, "\nProgress of %s:\n%v", row.Name, run.Progress)
	}
}

func printStressTable(c console, rows []stressOutcome) {
	table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
	defer table.Flush()
	fmt.Fprintln(table, "name\tverdict\tpoints\tengine\toperations\toverlap\tretries\teliminations or batch\ttime")
	for _, row := range rows {
		overlap, retries, shared := "none", "-", "-"
		if row.Overlapping > 0 {
			overlap = fmt.Sprintf("%.3g%%", 100*float64(row.Overlapping)/float64(row.Operations))
		}
		if row.Retries != nil {
			retries = fmt.Sprint(*row.Retries)
		}
		if row.BatchSize != nil {
			shared = fmt.Sprintf("%.1f a batch", *row.BatchSize)
		} else if row.Eliminations != nil && *row.Eliminations > 0 {
			shared = fmt.Sprintf("%d eliminated", *row.Eliminations)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%s\t%s\t%s\t%.2fs\n",
			row.Name, row.Verdict, row.Points, row.Engine, row.Operations, overlap, retries, shared, row.Seconds)
	}
}
