package catalog

import (
	"context"

	"github.com/linpoint/linpoint/history/explore"
)

// An Explored is a finished search. Its failure has no Scenario.
type Explored = explore.Result[any]

func (e entry[I, O]) Explore(ctx context.Context, opts ...explore.Option) Explored {
	r := explore.Check(ctx, e.subject, opts...)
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
	return explore.Progress(ctx, e.subject, opts...)
}
