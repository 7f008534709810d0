package main

import (
	"context"
	"flag"
	"fmt"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/catalog"
	"github.com/linpoint/linpoint/internal/printable"
)

var inferCommand = command{
	name:    "infer",
	args:    "[flags] [NAME...]",
	summary: "find the linearization points, by default of the five",
	example: "linpoint infer msqueue lazyset hw-queue",
	setup: func(flags *flag.FlagSet) func(context.Context, console, []string) status {
		x := &inferrer{}
		flags.IntVar(&x.preemptions, "preemptions", 2, "try every schedule with at most `N` preemptions, and one more for three updates")
		flags.IntVar(&x.keys, "keys", 2, "call sets with `N` different keys")
		flags.IntVar(&x.budget, "schedules", 5000, "begin no new scenario of a kind after `N` schedules")
		flags.Uint64Var(&x.seed, "seed", 1, "pick scenarios by seed `N`")
		flags.DurationVar(&x.timeout, "timeout", 0, "give up on a name after the duration `D`, such as 30s")
		flags.BoolVar(&x.json, "json", false, "print one JSON object for each name")
		return x.run
	},
}

// An inferrer is one run of "linpoint infer".
type inferrer struct {
	preemptions, keys, budget int
	seed                      uint64
	timeout                   time.Duration
	json                      bool
}

// An inferOutcome is the line that --json prints.
type inferOutcome struct {
	Name      string                 `json:"name"`
	Verdict   history.Verdict        `json:"verdict"`
	Points    string                 `json:"points"`
	Methods   []explore.MethodPoints `json:"methods,omitempty"`
	Discarded []string               `json:"discarded,omitempty"`
	Reason    string                 `json:"reason,omitempty"`
	Schedules int                    `json:"schedules"`
	Bounds    string                 `json:"bounds,omitempty"`
	Seconds   float64                `json:"seconds"`
}

func (x *inferrer) run(ctx context.Context, c console, names []string) status {
	if x.timeout < 0 {
		return c.fail("infer: --timeout is %v; it must not be negative", x.timeout)
	}
	worst := statusOK
	entries, err := catalog.Find(names...)
	if err != nil {
		worst = c.fail("infer: %v", err)
	}
	gap := ""
	for _, e := range entries {
		name := e.Info().Name
		start := time.Now()
		stop := c.tick(func() string { return "inferring " + name })
		r := x.infer(ctx, e)
		stop()
		worst = worst.worse(statusOf(r.Verdict))
		if r.Verdict == history.Malformed {
			c.fail("infer: %s: %s", name, printable.Line(r.Reason))
		}
		switch {
		case x.json:
			o := inferOutcome{name, r.Verdict, "none", r.Methods, r.Discarded, r.Reason, r.Schedules, r.Bounds, time.Since(start).Seconds()}
			if r.Found {
				o.Points = "found"
			}
			c.printJSON(o)
		case r.Verdict == history.Violation: // the report is titled
			fmt.Fprintf(c.out, "%s%v", gap, r)
		case r.Verdict != history.Malformed:
			fmt.Fprintf(c.out, "%s%s: %v", gap, name, r)
		}
		gap = "\n"
	}
	return worst
}

func (x *inferrer) infer(ctx context.Context, e catalog.Entry) explore.Inference {
	ctx, cancel := withTimeout(ctx, x.timeout)
	defer cancel()
	return e.Infer(ctx, explore.Preemptions(x.preemptions), explore.Keys(x.keys), explore.Schedules(x.budget), explore.Seed(x.seed))
}
