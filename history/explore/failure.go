package explore

import (
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A FailureKind is a way in which a run can fail.
type FailureKind = explorer.FailureKind

const (
	// NotLinearizable means that no order of the operations explains their outputs.
	NotLinearizable FailureKind = explorer.NotLinearizable // "not linearizable"
	// Deadlock means that an operation is unfinished and no thread can move.
	Deadlock FailureKind = explorer.Deadlock // "deadlock"
	// Livelock means that the threads cycle for ever under a fair schedule, and
	// that none of them gets out by running alone.
	Livelock FailureKind = explorer.Livelock // "livelock"
	// LostWakeUp means that a waiting method sleeps on although it could succeed.
	LostWakeUp FailureKind = explorer.LostWakeUp // "lost wake-up"
	// Panic means that a thread panicked.
	Panic FailureKind = explorer.Panic // "panic"
)

// A Failure is a run that went wrong, shrunk in operations and in preemptions.
type Failure[I any] struct {
	Kind        FailureKind
	Reason      string
	Scenario    Scenario[I]
	Preemptions int
	// Schedule runs the failure again when given to [Replay].
	Schedule string
	// Report shows the run step by step, as text or as a timeline.
	Report *render.Report
}

// String returns the report as text.
func (f *Failure[I]) String() string { return render.String(f.Report) }
