package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/catalog"
	"github.com/linpoint/linpoint/internal/printable"
)

var exploreCommand = command{
	name:    "explore",
	args:    "[flags] [NAME...]",
	summary: "explore schedules and classify progress, by default of the five",
	example: "linpoint explore --threads 3 --ops 2 --preemptions 3 --html findings.html treiber counter-tas",
	setup: func(flags *flag.FlagSet) func(context.Context, console, []string) status {
		x := &explorer{flags: flags}
		flags.IntVar(&x.preemptions, "preemptions", 2, "try every schedule with at most `N` preemptions")
		flags.IntVar(&x.threads, "threads", 0, "generate only scenarios of `N` threads (default 2 and 3)")
		flags.IntVar(&x.ops, "ops", 0, "generate only scenarios with `N` operations in each thread (default 1 to 3)")
		flags.IntVar(&x.keys, "keys", 2, "call sets with `N` different keys")
		flags.IntVar(&x.budget, "schedules", 30_000, "begin no new scenario of a size after `N` schedules")
		flags.IntVar(&x.sample, "sample", 0, "run `N` random schedules of each scenario, not all")
		flags.IntVar(&x.maxSteps, "max-steps", 10_000, "suspect a run after `N` steps without a return")
		flags.Uint64Var(&x.seed, "seed", 1, "pick scenarios and samples by seed `N`")
		flags.Func("shard", "search only part `I/N` of the scenarios, such as 1/4", func(text string) error {
			var i, n int
			if _, err := fmt.Sscanf(text+"\n", "%d/%d\n", &i, &n); err != nil {
				return errors.New("want I/N, such as 1/4")
			}
			x.opts = append(x.opts, explore.Shard(i, n))
			return nil
		})
		flags.StringVar(&x.replay, "replay", "", "run only the `SCHEDULE` that an earlier run printed for one name")
		flags.DurationVar(&x.timeout, "timeout", 0, "give up on a name after the duration `D`, such as 30s")
		flags.BoolVar(&x.steps, "steps", false, "show each refutation step by step")
		flags.StringVar(&x.html, "html", "", "write the timelines of failures and refutations to `FILE`")
		flags.BoolVar(&x.json, "json", false, "print one JSON object for each name")
		return x.run
	},
}

// five is the properties of the table and of --json.
var five = []explore.Property{explore.WaitFree, explore.LockFree, explore.ObstructionFree, explore.StarvationFree, explore.DeadlockFree}

// stepsAfterViolation is a lower step limit, so that confirming cycles does not
// hold up the news of a violation.
const stepsAfterViolation = 2000

// An explorer is one run of "linpoint explore".
type explorer struct {
	flags                           *flag.FlagSet
	preemptions, threads, ops, keys int
	budget, sample, maxSteps        int
	seed                            uint64
	replay, html                    string
	timeout                         time.Duration
	steps, json                     bool
	opts                            []explore.Option
}

// An explored is what became of one name.
type explored struct {
	name     string
	search   catalog.Explored
	progress explore.Classification // zero if it was not asked for
	status   status
	elapsed  time.Duration
}

func (x *explorer) run(ctx context.Context, c console, names []string) status {
	set := map[string]bool{}
	x.flags.Visit(func(f *flag.Flag) { set[f.Name] = true })
	switch {
	case set["replay"] && len(names) != 1:
		return c.fail("explore: --replay needs the one name that the schedule is of")
	case x.timeout < 0:
		return c.fail("explore: --timeout is %v; it must not be negative", x.timeout)
	}
	x.configure(set)
	worst := statusOK
	entries, err := catalog.Find(names...)
	if err != nil {
		worst = c.fail("explore: %v", err)
		if len(entries) == 0 {
			return worst
		}
	}
	page, err := newPage(&c, x.html)
	if err != nil {
		return c.fail("explore: %v", err)
	}

	results := make([]explored, len(entries))
	stop := c.tick(func() string { return "exploring" })
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, e := range entries {
		group.Go(func() error {
			results[i] = x.explore(ctx, e)
			return nil
		})
	}
	_ = group.Wait() // none fails
	stop()

	for _, r := range results {
		worst = worst.worse(r.status)
		if r.status == statusUsage {
			c.fail("explore: %s: %s", r.name, printable.Line(r.search.Reason))
		}
		if x.json {
			c.printJSON(r.outcome())
		}
		r.addTo(page)
	}
	if !x.json {
		x.print(c.out, slices.DeleteFunc(results, func(r explored) bool { return r.status == statusUsage }))
	}
	return worst.worse(page.write(c))
}

// configure turns the flags into options. Package explore checks their ranges.
func (x *explorer) configure(set map[string]bool) {
	x.opts = append(x.opts, explore.Preemptions(x.preemptions), explore.Keys(x.keys),
		explore.Schedules(x.budget), explore.Seed(x.seed))
	if set["max-steps"] {
		x.opts = append(x.opts, explore.MaxSteps(x.maxSteps))
	}
	if set["threads"] || set["ops"] {
		if !set["threads"] {
			x.threads = 2
		} else if !set["ops"] {
			x.ops = 2
		}
		x.opts = append(x.opts, explore.Threads(x.threads, x.ops))
	}
	if set["sample"] {
		x.opts = append(x.opts, explore.Sample(x.sample))
	}
	if set["replay"] {
		x.opts = append(x.opts, explore.Replay(x.replay))
	}
}

func (x *explorer) explore(ctx context.Context, e catalog.Entry) (r explored) {
	defer func(start time.Time) { r.elapsed = time.Since(start) }(time.Now())
	ctx, cancel := withTimeout(ctx, x.timeout)
	defer cancel()
	r.name = e.Info().Name
	if strings.Contains(x.replay, ":loop:") {
		r.progress = e.Progress(ctx, x.opts...)
		r.search = catalog.Explored{Verdict: history.Inconclusive, Reason: r.progress.Err.Error(), Schedules: r.progress.Schedules}
		if r.progress.Schedules == 0 {
			r.search.Verdict = history.Malformed
		}
		if len(r.refutations()) == 0 {
			r.status = statusOf(r.search.Verdict)
		}
		return r
	}
	r.search = e.Explore(ctx, x.opts...)
	r.status = statusOf(r.search.Verdict)
	if x.replay != "" || r.status == statusUsage {
		return r
	}
	opts := x.opts
	if r.status == statusViolation {
		opts = append([]explore.Option{explore.MaxSteps(stepsAfterViolation)}, opts...)
	}
	r.progress = e.Progress(ctx, opts...)
	if r.progress.Err != nil {
		r.status = r.status.worse(statusInconclusive)
	}
	// The search has other bounds than the probes, and a hang refutes all five.
	if f := r.search.Failure; f != nil && (f.Kind == explore.Deadlock || f.Kind == explore.Livelock) {
		for _, p := range five {
			if r.progress.Object[p].Status != explore.Refuted {
				r.progress.Object[p] = explore.Finding{Status: explore.Refuted, Reason: f.Reason, Schedule: f.Schedule, Report: f.Report}
			}
		}
	}
	return r
}

// A refutation is one run, with the properties that it speaks against.
type refutation struct {
	explore.Finding
	against []string
}

func (r explored) refutations() (list []refutation) {
	for _, p := range five {
		f := r.progress.Object[p]
		if f.Schedule == "" {
			continue
		}
		at := slices.IndexFunc(list, func(other refutation) bool { return other.Finding == f })
		if at < 0 {
			at = len(list)
			list = append(list, refutation{Finding: f})
		}
		list[at].against = append(list[at].against, string(p))
	}
	return list
}

func (r explored) addTo(p *page) {
	if f := r.search.Failure; f != nil {
		p.add(history.Violation, func() *report.Report { return f.Report })
	}
	for _, f := range r.refutations() {
		if f.Report != nil {
			p.add(history.Linearizable, func() *report.Report { return f.Report })
		}
	}
}
