package explore

import (
	"context"

	"github.com/linpoint/linpoint/history"
)

// A Subject is a concurrent object under test: how to make one, how to call it,
// and what it should do.
type Subject[I, O any] struct {
	Name string
	Spec history.Spec[I, O]
	// New returns a fresh object that announces its steps to rec, which may be nil.
	New func(rec *history.Recorder) Instance[I, O]
	// Methods lists the calls from which scenarios are generated.
	Methods []Method[I]
}

// An Instance is one object of a [Subject].
type Instance[I, O any] struct {
	// Do performs one operation.
	Do func(in I) O
	// Log is the object's log, if it keeps one in these types. It adds the
	// declared points and failed CASes to reports.
	Log *history.Log[I, O]
	// Check, if set, judges each run from what the object recorded; the subject's
	// Spec then only steers scenarios and words reports. Use it when calls and
	// returns are not all that matters. Every schedule is then recorded, and none
	// is pruned. Package lintest, which records nothing, refuses it.
	Check func(ctx context.Context) history.Result
}

// A Method is one kind of call.
type Method[I any] struct {
	Name string
	Role Role
	// Input builds a call. The key comes from a small range, so that calls
	// collide. The value is positive and unique within a scenario.
	Input func(key, value int) I
	// Waits marks a method that blocks by specification, such as PopWait.
	Waits bool
}

// A Role says what a method does to the amount that the object holds.
type Role uint8

const (
	Updates  Role = iota // anything
	Produces             // adds to it
	Consumes             // takes from it
	Observes             // changes nothing
)

// A Scenario is a client program: Prefix runs alone, then Threads run in
// parallel, then Suffix runs alone.
type Scenario[I any] struct {
	Prefix  []I
	Threads [][]I
	Suffix  []I
}
