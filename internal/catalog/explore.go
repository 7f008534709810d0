package catalog

import (
	"context"
	"runtime"
	"strings"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// An Explored is a finished search. Its failure has no Scenario.
type Explored = explore.Result[any]

func (e entry[I, O]) Explore(ctx context.Context, opts ...explore.Option) Explored {
	r := explore.Check(seeThroughCells(ctx), e.subject, opts...)
	explored := Explored{
		Verdict: r.Verdict, Reason: r.Reason, Bounds: r.Bounds,
		Exhaustive: r.Exhaustive, Scenarios: r.Scenarios, Schedules: r.Schedules, Sites: r.Sites,
	}
	if f := r.Failure; f != nil {
		explored.Failure = &explore.Failure[any]{Kind: f.Kind, Reason: f.Reason, Preemptions: f.Preemptions, Schedule: f.Schedule, Report: f.Report}
	}
	return explored
}

func (e entry[I, O]) Progress(ctx context.Context, opts ...explore.Option) explore.Classification {
	return explore.Progress(seeThroughCells(ctx), e.subject, opts...)
}

// seeThroughCells places each step in its algorithm, not in the cell that
// announced it.
func seeThroughCells(ctx context.Context) context.Context {
	hooks := sched.HooksOf(ctx)
	hooks.Plumbing = func(f runtime.Frame) bool { return strings.HasSuffix(f.File, "internal/catalog/cell.go") }
	return sched.WithHooks(ctx, hooks)
}
