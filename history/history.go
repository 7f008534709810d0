package history

// A History is what happened to one object: its operations, with inputs of
// type I and outputs of type O. It comes from a [Log] or a file, or is written
// as a literal, in which case only Ops is needed.
type History[I, O any] struct {
	// Name names the object in reports.
	Name string
	// Ops holds the operations, in any order. Results and events refer to
	// them by index.
	Ops []Operation[I, O]
	// Events holds what a recorder saw inside the operations, ordered by
	// Start. They speed up and annotate a check, and never decide it.
	Events []Event
	// Transfers holds what the calls and returns gave away, in any order but
	// that an initial one stands before those that overlap it.
	Transfers []Transfer
	// Dropped counts the events lost to a full ring. If it is not zero the
	// history is only a prefix of what happened, and cannot pass a check.
	Dropped uint64
}

// An Operation is one call and its return.
//
// Call and Return are stamps from any one clock. The interval is closed: two
// operations overlap unless one's Return is less than the other's Call.
type Operation[I, O any] struct {
	Input  I
	Output O
	Call   int64
	Return int64
	// Pending marks an operation that never returned. It may take effect at
	// any time after Call, or never; Output and Return are ignored.
	Pending bool
	// Thread is the column or lane in reports. Go does not name goroutines,
	// so a recorder gives each operation the lowest lane that is free.
	Thread int
	// Line is the line of the call in the file it was read from, or 0.
	Line int
	// Time is the wall-clock time of the call, in nanoseconds since 1970, or 0. It is only
	// for reports. A watcher sets it, to within about a millisecond while it keeps up.
	Time int64
	// Steps and Retries count the shared-memory accesses and the restarts of
	// a recorded operation that returned.
	Steps, Retries int32
}

// result returns the operation's output, or nil if it is pending.
func (op *Operation[I, O]) result() *O {
	if op.Pending {
		return nil
	}
	return &op.Output
}

// An Event is something that happened inside an operation.
//
// An atomic instruction and its record are not one step, so an event is a
// window: it happened at some instant between Start and End.
type Event struct {
	Kind    EventKind
	Outcome Outcome
	// Effect says which operations take effect here if Outcome is Succeeded.
	// When several events claim one operation, the last one counts.
	Effect Effect
	// Op is the operation whose goroutine did this, and Peer the other one
	// that Effect mentions, if it does. Both index History.Ops.
	Op, Peer int
	// Site names the place in the code.
	Site string
	// Start and End are stamps. End is ignored if Outcome is Unfinished.
	Start, End int64
	// Cell identifies the word that was touched, Old the value it was
	// expected to hold and New the value written. Old and New are both zero
	// if they were not given.
	Cell, Old, New uint64
}

// An EventKind says what an [Event] records.
type EventKind uint8

const (
	EventCAS    EventKind = iota // an attempt to write Cell
	EventLink                    // an attempt to append node New after node Old, by writing Cell
	EventServe                   // Op ran Peer's request, or its own
	EventLock                    // Op waited for the mutex Cell, and had it at End
	EventPark                    // Op slept from Start to End
	EventBound                   // Op took more steps than the Old that it declared
	EventTicket                  // Op drew the ticket Old, and tried to make it good by writing Cell
)

// An Outcome says how an [Event] ended.
type Outcome uint8

const (
	Unfinished Outcome = iota // the history ends inside the window
	Succeeded
	Failed
)

// An Effect says whose linearization point an [Event] is.
type Effect uint8

const (
	NoEffect   Effect = iota
	OpEffect          // Op's
	PeerEffect        // Peer's, as when a combiner serves it
	OpThenPeer        // Op's and at once Peer's, as when a push meets a waiting pop
	PeerThenOp        // Peer's and at once Op's
)
