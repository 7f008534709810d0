package explore

import (
	"context"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/explorer"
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
	r, solved := explorer.Infer(ctx, s.internal(), s.configure(append([]Option{Schedules(inferBudget)}, opts...)))
	inference := Inference{Verdict: r.Verdict, Reason: r.Reason, Bounds: r.Bounds, Schedules: r.Schedules}
	if r.Failure != nil {
		inference.Report = r.Failure.Report(s.Name, s.Spec)
	}
	if r.Verdict != history.Linearizable {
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
