package history

import (
	"context"

	"github.com/linpoint/linpoint/internal/check/builtin"
)

// A reduction is a Spec, such as those of package callback, that is checked by
// deriving an ordinary history and checking that.
type reduction[I, O any] interface {
	Reduce(ctx context.Context, _ builtin.Seal, h *History[I, O], opts []Option) Result
}

// refuseReduction is what a watcher does for a reduction.
func refuseReduction(<-chan struct{}) Result {
	return Result{Verdict: Inconclusive, Engine: Replay, Points: PointsNone, Reason: "callbacks cannot be checked live; check the log's History instead"}
}
