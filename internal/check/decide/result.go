package decide

import (
	"context"
	"errors"
	"fmt"

	"github.com/linpoint/linpoint/internal/check/search"
)

// The verdicts and engines, as package history names them.
const (
	Linearizable = "linearizable"
	Violation    = "violation"
	Inconclusive = "inconclusive"
	Malformed    = "malformed"

	Monitor = "monitor"
	Search  = "search"
)

// A Result is what an engine contributes to a history.Result, which documents the fields.
type Result struct {
	Verdict, Engine, Reason string
	Witness                 []int
	Counterexample          *Counterexample
}

// A Counterexample converts to a history.Counterexample.
type Counterexample struct {
	Ops       []int
	Order     []int
	Stuck     int
	State     string
	Allowed   []string
	Transfers []int
	Partial   bool
}

// Interrupted returns the result of a check whose budget ran out after done of
// its operations.
func Interrupted(budget *search.Budget, done, size int) Result {
	why := "the check was cancelled"
	if err := budget.Err(); errors.Is(err, search.ErrMemory) {
		why = fmt.Sprintf("the memory budget of %.4g MiB ran out", float64(budget.Memory)/(1<<20))
	} else if errors.Is(err, context.DeadlineExceeded) {
		why = "time ran out"
	}
	return Result{
		Verdict: Inconclusive, Engine: Search,
		Reason: fmt.Sprintf("%s with %d of %d operations ordered", why, done, size),
	}
}

// Widen converts indexes of operations to those of a result.
func Widen(ops []int32) []int {
	wide := make([]int, len(ops))
	for i, op := range ops {
		wide[i] = int(op)
	}
	return wide
}
