package explore

import (
	"context"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/explorer"
)

// A Refinement says whether a client can tell an object from its specification.
type Refinement struct {
	// Outputs is the claim that whatever the client can print with the object,
	// it can print with the specification. Linearizability implies it.
	Outputs Finding
	// Divergence adds, for each of the five properties, the claim that the client
	// runs for ever with the object only as it can with the specification. An
	// object that is linearizable and has the property satisfies it for every
	// client (Liang et al., table 1):
	//
	//	                  with the object        with the specification
	//	WaitFree          some threads diverge   so do those threads
	//	LockFree          it diverges            it diverges
	//	ObstructionFree   one thread, alone      it diverges
	//	DeadlockFree      under a fair schedule  it diverges
	//	StarvationFree    under a fair schedule  under a fair schedule
	Divergence Class
	// Bounds says what was compared.
	Bounds string
	// Err is why the comparison did not finish, if it did not. Nothing holds then.
	Err error
}

// Refines runs a client, given as its threads, against the subject and against
// the [Atomic] object of its Spec, and compares what the two print and how they
// diverge. The threads may loop for ever, and must share nothing but the object.
// Each thread is followed for a bounded number of calls, so a divergence is
// refuted if the specification has no counterpart within [Refinement.Bounds].
// The findings have no Schedule: the same call finds them again.
func Refines[I, O any](ctx context.Context, s Subject[I, O], client []func(*Thread[I, O]), opts ...Option) Refinement {
	threads := make([]func(*explorer.Thread[I, O]), len(client))
	for i, body := range client {
		if body != nil {
			threads[i] = func(t *explorer.Thread[I, O]) { body(&Thread[I, O]{t}) }
		}
	}
	r := explorer.Refines(ctx, s.internal(), threads, s.configure(opts))
	return Refinement{Outputs: Finding(r.Outputs), Divergence: classOf(r.Divergence), Bounds: r.Bounds, Err: r.Err}
}

// A Thread is what one thread of a client of [Refines] can do. Its methods end
// the thread by a panic when the run is over; do not recover it.
type Thread[I, O any] struct{ thread *explorer.Thread[I, O] }

// Do performs an operation on the object.
func (t *Thread[I, O]) Do(in I) O { return t.thread.Do(in) }

// Print adds a line to the client's output, formatted as by [fmt.Sprint].
func (t *Thread[I, O]) Print(values ...any) { t.thread.Print(values...) }

// Atomic returns an object that is its specification: each operation takes one
// step. If a linearizable object is replaced by it, a client keeps all of its
// outputs, and takes far fewer schedules to explore. Use it wherever the
// client's [Subject.New] would make the object; rec may be nil.
//
// The scheduler tries each outcome that the specification allows. An operation
// that has none waits for one, so the specification needs a [history.Model.Step].
func Atomic[I, O any](spec history.Spec[I, O], rec *history.Recorder) Instance[I, O] {
	return Instance[I, O](explorer.Atomic(spec, rec))
}
