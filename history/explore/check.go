package explore

import (
	"context"
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/printable"
)

// A Result is the outcome of a search.
type Result[I any] struct {
	// Verdict is Violation if there is a Failure of any kind, and Linearizable
	// if every run passed. It is Inconclusive if the context ended first, a run
	// reached the step limit or the code escaped the scheduler, and Malformed if
	// the arguments were wrong.
	Verdict history.Verdict
	// Reason explains any verdict but Linearizable, and a search that had to
	// fall back on sampling.
	Reason string
	// Bounds says what was searched, and Exhaustive whether all of it was covered.
	Bounds     string
	Exhaustive bool
	// Scenarios and Schedules count what was run and checked, shrinking aside.
	Scenarios, Schedules int
	// Sites lists by name the sites at which some step succeeded. It shows
	// whether a rare path was among those taken.
	Sites   []string
	Failure *Failure[I]
}

// String sums up the result, and shows its failure step by step.
func (r Result[I]) String() string {
	switch {
	case r.Failure != nil:
		return r.Failure.String()
	case r.Verdict == history.Malformed:
		return printable.Line(fmt.Sprintf("%s: %s", r.Verdict, r.Reason))
	}
	text := fmt.Sprintf("%s (%s", r.Verdict, printable.Plural(r.Schedules, "schedule"))
	if !r.Exhaustive {
		text += ", not exhaustive"
	}
	text += ")"
	for _, detail := range []string{r.Reason, r.Bounds} {
		if detail != "" {
			text += ": " + detail
		}
	}
	return printable.Line(text)
}

// Check explores scenarios that it generates from the subject's methods: a
// prefix that fills the object, parallel threads, and a suffix that reads it.
// It takes every scenario of a size if [Schedules] allows, and otherwise a
// seeded sample; of each it runs every schedule within the bound on [Preemptions].
func Check[I, O any](ctx context.Context, s Subject[I, O], opts ...Option) Result[I] {
	subject := s.internal()
	return resultOf(subject, explorer.Check(ctx, subject, s.configure(opts)))
}

// CheckScenario is [Check] for one scenario of your own. The subject needs no
// Methods, except the waiting ones: an input is a call of such a method if it
// prints as the method's Name and a parenthesis, or equals its Input(1, 1).
func CheckScenario[I, O any](ctx context.Context, s Subject[I, O], scenario Scenario[I], opts ...Option) Result[I] {
	subject, calls := s.internalWith(scenario)
	return resultOf(subject, explorer.CheckScenario(ctx, subject, calls, s.configure(opts)))
}

func resultOf[I, O any](s explorer.Subject[I, O], r explorer.Result[I, O]) Result[I] {
	result := Result[I]{
		Verdict: r.Verdict, Reason: r.Reason, Bounds: r.Bounds, Exhaustive: r.Exhaustive,
		Scenarios: r.Scenarios, Schedules: r.Schedules, Sites: r.Sites,
	}
	if f := r.Failure; f != nil {
		lanes := scenario.Map(f.Scenario, s.Input)
		last := len(lanes) - 1
		result.Failure = &Failure[I]{
			Kind: f.Kind, Reason: f.Reason, Preemptions: f.Preemptions, Schedule: f.Schedule,
			Scenario: Scenario[I]{Prefix: lanes[0], Threads: lanes[1:last], Suffix: lanes[last]},
			Report:   f.Report(s.Name, s.Spec),
		}
	}
	return result
}
