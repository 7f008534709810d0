package history

import (
	"fmt"
	"time"

	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/search"
)

// A Verdict is the answer of a check.
type Verdict string

const (
	// Linearizable means that a witness order was found and verified.
	Linearizable Verdict = "linearizable"
	// Violation means that no order explains the calls, returns and values.
	Violation Verdict = "violation"
	// Inconclusive means that neither could be shown.
	Inconclusive Verdict = "inconclusive"
	// Malformed means that the input is not a history of the specification.
	Malformed Verdict = "malformed"
)

// An Engine is a way to reach a verdict. [Check] picks one.
type Engine string

const (
	Replay  Engine = "replay"  // follows the recorded points, in linear time
	Monitor Engine = "monitor" // decides stacks, queues and sets in O(n log n)
	Search  Engine = "search"  // decides any specification
)

// Points says what became of the recorded linearization points.
type Points string

const (
	// PointsConfirmed means that in the witness every operation with a point
	// takes effect inside that point's window.
	PointsConfirmed Points = "confirmed"
	// PointsWrong means that the history is linearizable, but not at its points.
	PointsWrong Points = "wrong"
	// PointsNone means that there were no points, or nothing can be said of them.
	PointsNone Points = "none"
)

// A Result is the outcome of a check. Operations are given as indexes into
// History.Ops.
type Result struct {
	Verdict Verdict
	Engine  Engine
	Points  Points
	// Reason is one sentence: what could not happen, why the check is
	// inconclusive and how far it got, or what is wrong with the points.
	Reason string
	// Site is the site at fault when Points is PointsWrong.
	Site string
	// Witness is a legal order of the operations when Verdict is
	// Linearizable. It leaves out pending operations that took no effect.
	Witness []int
	// Counterexample is set when Verdict is Violation. A watcher also sets it, with
	// Inconclusive, for a fault that it suspects and cannot prove.
	Counterexample *Counterexample
	// Operations counts the operations, and Overlapping those that ran at the
	// same time as another. Without overlap a pass says nothing about concurrency.
	Operations, Overlapping int
	// Unchecked counts the operations that a watcher did not check.
	Unchecked int
	// Elapsed is the time that checking took.
	Elapsed time.Duration
}

// A Counterexample is a small set of operations that shows a violation.
type Counterexample struct {
	// Ops holds the operations, ordered by call.
	Ops []int
	// Order is a longest legal order of some of Ops, and Stuck the one of Ops
	// that has to come next and cannot.
	Order []int
	Stuck int
	// State describes the abstract state after Order, and Allowed the outputs
	// that the specification allows Stuck there.
	State   string
	Allowed []string
	// Transfers indexes History.Transfers if it is those that conflict, the
	// earlier first. Order, State and Allowed are then empty.
	Transfers []int
	// Partial is false if Ops is a violation by itself. It is true if the fault
	// rests on too many earlier operations to list, as a wrong count does: State
	// then includes their effect, and is empty if no order was found in time.
	Partial bool
}

// String sums up the result in one line.
func (r Result) String() string {
	s := fmt.Sprintf("%s (%d operations, %d overlapping", r.Verdict, r.Operations, r.Overlapping)
	if r.Points == PointsConfirmed || r.Points == PointsWrong {
		s += ", points " + string(r.Points)
	}
	s += ")"
	if r.Reason != "" {
		s += ": " + r.Reason
	}
	return s
}

func resultOf(r decide.Result) Result {
	return Result{
		Verdict: Verdict(r.Verdict), Engine: Engine(r.Engine), Points: PointsNone, Reason: r.Reason,
		Witness: r.Witness, Counterexample: (*Counterexample)(r.Counterexample),
	}
}

// interrupted returns the result of a check of size operations whose budget ran
// out before any was ordered.
func interrupted(budget *search.Budget, size int) Result {
	return resultOf(decide.Interrupted(budget, 0, size))
}
