// Package live checks operations as they are recorded, in memory that does not
// grow with their number.
//
// A [Follower] keeps a window of the operations that it has not yet accounted for.
// In each round it orders them by their points, or by search if those fail
// (round.go), and commits most of that order to the witness (witness.go). An
// operation that overlaps no other is committed as it returns. What it commits it
// soon lets go, so two things need an argument.
//
// A pass. The witness is never seen whole. The invariant is that the committed
// operations are in a legal order that respects real time and leads to the state of
// each part, and that each operation that was let go is among them or counted as
// unchecked. Only witness.go adds to that order, and it checks both conditions
// itself, whatever proposed the order. Operations that outlast a round are
// accounted for in late.go.
//
// A violation. That the witness cannot be extended proves nothing, since it holds
// choices that the points suggested. A proof uses calls, returns and values alone.
// It has to cover all that the operations which were let go may have done: for a
// stack or a queue by keeping the additions of what it holds (holdings.go), and for
// any other specification by keeping every state that is possible (possible.go).
// Without a proof the follower keeps the evidence as a suspicion, forgets the
// state, and learns it again as it does after a gap (trouble.go, machine.go).
package live

import (
	"context"
	"fmt"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/replay"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/sequence"
)

// Sizes count operations. Those that a follower holds keep their values reachable,
// which is the reason to have them small.
type Sizes struct {
	// Round is how many new operations make a round. A sixteenth as many stay in the
	// window after it, because what comes next may still change their order.
	Round int
	// Recent is how many committed operations are kept as evidence.
	Recent int
	// Patience is how far the window grows while the points do not replay, and how
	// many states are kept for an operation that is running.
	Patience int
}

// DefaultSizes are those of a watcher. Tests cross many rounds with smaller ones.
var DefaultSizes = Sizes{Round: 1 << 10, Recent: 1 << 9, Patience: 1 << 15}

// A Config is what a follower needs.
type Config[I, O any] struct {
	Context context.Context
	Sizes
	Model  Model[I, O]
	Traits builtin.Traits[I, O]
	// Judge decides a history as history.Check does, within some bound. Unless it is to
	// explain, a violation has no counterexample.
	Judge func(e *Evidence[I, O], explain bool) decide.Result
	// Distinct promises that no value is added to a container twice.
	Distinct bool
}

// Counts say what has become of the operations. Those that are in neither Checked
// nor Unchecked are in the window.
type Counts struct {
	Calls, Overlapping int
	Checked, Unchecked int
	// Lost counts the times that no order was found, and the state was given up.
	Lost int
}

// A Follower checks the operations of one object. It is told of them in the order
// of their stamps, except that it may hear of a return late. It is not safe for
// concurrent use.
type Follower[I, O any] struct {
	Config[I, O]
	Counts
	// Finding is the violation, or else the first suspicion, or nil.
	Finding *Finding[I, O]
	// Trouble says why there can be no pass, if there is such a reason beside a gap.
	Trouble string
	// Over says that it has stopped checking: at a violation, or a panic of the model.
	Over bool
	// Searched says that the witness does not keep to the points, and Pointed that there were some.
	Searched, Pointed bool

	machine[I, O]
	parts[I, O]
	holdings *holdings[I, O] // nil unless the object is a container
	owners   owners[I, O]

	window  []*Op[I, O] // by call
	left    int         // how many of them the last round left
	horizon int64       // that round knew all that has a lower stamp
	blind   bool        // in a gap
	// stuckAt is the horizon of the round that first found no order, or 0 if the last found one.
	stuckAt int64

	latestCall int64 // among the committed operations
	length     int64 // of the witness
	cells      cells
	loans      []*loan[I, O]
	recent     sequence.Deque[*Op[I, O]] // the end of the witness
	whole      bool                      // nothing has been let go

	credit int // steps that may be spent on possible states
	spare  spareOps[I, O]
	round  round[I, O]
}

// New returns a follower of an object in its initial state.
func New[I, O any](c Config[I, O]) *Follower[I, O] {
	f := &Follower[I, O]{Config: c, whole: true, credit: mostCredit}
	f.machine = newMachine(c.Model, &f.Traits)
	// The budget bounds only time: the heap is the watched program's too.
	f.round.runner = replay.Runner{Step: f.replayStep, Holds: map[int32]uint64{}, Meter: search.Meter{Budget: &search.Budget{Context: c.Context, Memory: search.Unlimited}}}
	defer f.survive()
	if f.container != nil {
		f.holdings = &holdings[I, O]{lifo: f.lifo, complete: true, ordered: true, spare: &f.spare}
	}
	f.newParts(false)
	return f
}

// survive, deferred, ends the check if the model panics. Nobody could recover that
// on the goroutine which happens to be draining the ring.
func (f *Follower[I, O]) survive() {
	if p := recover(); p != nil {
		f.Trouble = fmt.Sprintf("the specification panicked: %v", p)
		f.Over = true
	}
}

// Begin returns a new operation, whose input the caller fills in.
func (f *Follower[I, O]) Begin(stamp, time int64) *Op[I, O] {
	op := f.spare.get()
	op.Call, op.Return, op.Time = stamp, Never, time
	f.window = append(f.window, op)
	f.Calls++
	return op
}

// End says that op has returned, with the output that the caller has filled in, or
// was withdrawn. The caller must not use op again.
//
// An operation that a round saw running lasted until then, whatever its stamp says:
// the stamp is taken before the return is made known, and both are inside the call.
func (f *Follower[I, O]) End(op *Op[I, O], stamp int64, withdrawn bool) {
	op.Return = max(stamp, f.horizon)
	op.withdrawn = withdrawn
	op.attempt = nil
	if withdrawn {
		f.Calls--
	}
	if op.property != nil && !f.blind {
		f.release(op)
	}
	if len(f.window) == 1 && !op.counted && !withdrawn && !f.blind && !f.Over {
		f.commitAlone(op)
	}
}

// Due reports whether it is time for a round. A window that a round could not
// shorten has to double first, which keeps the work linear.
func (f *Follower[I, O]) Due() bool { return len(f.window)-f.left >= max(f.Round, f.left) }

// Unsettled reports whether a round would have anything to do.
func (f *Follower[I, O]) Unsettled() bool { return len(f.window) > 0 }

// Held returns how many operations the follower keeps, beside one for each value
// that a container holds.
func (f *Follower[I, O]) Held() int {
	n := len(f.window) + f.recent.Len()
	if f.holdings != nil {
		n += len(f.holdings.crossing)
	}
	return n
}

// Gap says that from the horizon of the last round on, operations may go unseen.
func (f *Follower[I, O]) Gap() { f.blind = true }

// Resume says that all unseen operations ended before the horizon.
func (f *Follower[I, O]) Resume(horizon int64) {
	defer f.survive()
	f.horizon = horizon
	f.survey()
	f.blind = false
	f.forget(nil)
}

// Waiting returns a function that reports whether the specification gives a running
// operation nothing to do, as when it takes from an empty queue. It goes by the state
// at the end of the last round's order, and is valid until the next round.
func (f *Follower[I, O]) Waiting() func(*Op[I, O]) bool {
	var latest map[*part[I, O]]any
	return func(op *Op[I, O]) (waits bool) {
		defer f.survive()
		if f.blind || op.part == nil {
			return true
		}
		if latest == nil {
			latest = f.latestStates()
		}
		s, ok := latest[op.part]
		if !ok {
			s = f.stateOf(op.part)
		}
		next, ok := f.next(s, op)
		return !ok || !known(s) || f.equal(s, next)
	}
}

// latestStates returns the states of the parts that have operations which are ordered but not committed.
func (f *Follower[I, O]) latestStates() map[*part[I, O]]any {
	states := map[*part[I, O]]any{}
	for _, op := range f.round.uncommitted {
		s, ok := states[op.part]
		if !ok {
			s = f.stateOf(op.part)
		}
		if s, ok = f.next(s, op); !ok {
			s = unknown{}
		}
		states[op.part] = s
	}
	return states
}
