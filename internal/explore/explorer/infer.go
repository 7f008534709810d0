package explorer

import (
	"context"
	"errors"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/infer"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// Infer looks for the subject's linearization points. It has a solution, which
// may be that there are none, only if the verdict is Linearizable.
func Infer[I, O any](ctx context.Context, s Subject[I, O], cfg Config) (Result[I, O], infer.Result) {
	k := &checker[I, O]{explorer: newExplorer(ctx, s, cfg)}
	if k.Err == nil && (k.Schedule != "" || k.Shards > 1) {
		k.Err = errors.New("inference needs all of a search, so it takes neither Replay nor Shard")
	}
	// The order of steps on different cells is what tells candidates apart.
	k.Unreduced = true
	k.Trace = true
	var runs *infer.Runs
	r := k.check(func() error {
		runs = infer.NewRuns(k.Spec)
		return k.exploreFamilies(func(p scenario.Scenario, limit int) error {
			name, methods := k.outline(p)
			k.Observe = func(m *sched.Machine, h *history.History[I, O]) bool {
				runs.Add(name, m, h, methods)
				return k.result.Schedules < limit
			}
			return k.explore(p, false)
		})
	})
	if r.Verdict != history.Linearizable {
		return r, infer.Result{}
	}
	solved, err := runs.Solve(k.ctx)
	if err != nil {
		return r.undecided(err), infer.Result{}
	}
	return r, solved
}

// outline describes p without its suffix, and names the method of each call.
func (e *explorer[I, O]) outline(p scenario.Scenario) (text string, methods []string) {
	for _, c := range slices.Concat(p...) {
		methods = append(methods, c.Name)
	}
	text = e.describe(p.WithoutSuffix())
	if len(p[len(p)-1]) > 0 {
		text += "; ..."
	}
	return text, methods
}
