package explore

import (
	"context"
	"errors"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/infer"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// inferBudget is the default Schedules of Infer, whose schedules cost more than
// those of Check and are kept.
const inferBudget = 5000

// Infer looks for the linearization points of a subject that announces its
// shared accesses, after algorithm 1 of V. Vafeiadis, "Automatically Proving
// Linearizability", CAV 2010. It ignores any points that the subject declares.
//
// A candidate chooses, for each method, lines that write. It survives a run if
// the specification, applied at those writes, gives each operation its output,
// and every operation that passes none of them could have returned its output at
// some instant without changing the state.
//
// This is a bounded search, not the paper's proof for all clients. A discarded
// candidate is wrong, but a survivor may be wrong beyond the bounds.
//
// The options are those of [Check], except [Shard] and [Replay]. The default for
// [Schedules] is 5,000, and at twice that a kind's last scenario is cut short.
// Every schedule is kept, at about 1 KB each.
func Infer[I, O any](ctx context.Context, s Subject[I, O], opts ...Option) Inference {
	opts = append([]Option{Schedules(inferBudget)}, opts...)
	k := &checker[I, O]{explorer: newExplorer(ctx, s, opts)}
	if k.err == nil && (k.schedule != "" || k.shards > 1) {
		k.err = errors.New("inference needs all of a search, so it takes neither Replay nor Shard")
	}
	var runs *infer.Runs
	// The order of steps on different cells is what tells candidates apart.
	k.hooks.Unreduced = true
	k.hooks.Observe = func(*sched.Machine, any) bool { return true } // turns tracing on
	r := k.check(func() error {
		runs = infer.NewRuns(k.Spec)
		return k.exploreFamilies(func(p plan, limit int) error {
			scenario, methods := k.outline(p)
			k.hooks.Observe = func(m *sched.Machine, h any) bool {
				runs.Add(scenario, m, h, methods)
				return k.result.Schedules < limit
			}
			return k.explore(p, false)
		})
	})
	inference := Inference{Verdict: r.Verdict, Reason: r.Reason, Bounds: r.Bounds, Schedules: r.Schedules}
	if r.Failure != nil {
		inference.Report = r.Failure.Report
	}
	if r.Verdict != history.Linearizable {
		return inference
	}
	solved, err := runs.Solve(k.ctx)
	if err != nil {
		inference.Verdict, inference.Reason = history.Inconclusive, err.Error()
		return inference
	}
	var methods []string
	for _, m := range s.Methods {
		if !slices.Contains(methods, m.Name) {
			methods = append(methods, m.Name)
		}
	}
	inference.fill(solved, methods)
	return inference
}

// outline describes p without its suffix, and names the method of each call.
func (e *explorer[I, O]) outline(p plan) (scenario string, methods []string) {
	for _, c := range slices.Concat(p...) {
		methods = append(methods, e.Methods[c.method].Name)
	}
	last := len(p) - 1
	if scenario = e.describe(slices.Concat(p[:last], plan{nil})); len(p[last]) > 0 {
		scenario += "; ..."
	}
	return scenario, methods
}
