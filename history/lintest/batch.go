package lintest

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/pad"
)

// A batch is many runs of one scenario, each on an object of its own. All the
// prefixes run first, then the parallel parts, then the suffixes, so that the
// threads go from one race to the next without sleeping.
type batch[I, O any] struct {
	scenario scenario.Scenario
	lanes    []lane[I, O]
	runs     []run[I, O]
	span     time.Duration // how long the slowest thread takes in a run, if known
	crowd    bool          // there are more threads than processors
	stop     atomic.Bool   // no lane is to begin another call
}

// A run is one execution of the scenario.
type run[I, O any] struct {
	object[I, O]
	_       pad.Line
	arrived atomic.Int32 // threads that are ready to start
	_       pad.Line
	clock   atomic.Int32
	_       pad.Line
}

// A lane holds what one lane of the scenario did in each run.
//
// One stamp is taken between two calls, and serves as the return of the first
// and the call of the second. That can only widen the operations, and halves the
// traffic on the clock, which would otherwise keep them from overlapping.
type lane[I, O any] struct {
	inputs  []I
	outputs []O     // len(inputs) for each run
	stamps  []int32 // len(inputs)+1 for each run
	fastest time.Duration
	// stamped counts the stamps. They, and the outputs before the last of them,
	// may be read even if the lane's goroutine is stuck.
	stamped atomic.Int64
	stopped atomic.Bool // no call followed the last stamp
	_       pad.Line
}

func newBatch[I, O any](s scenario.Scenario, inputs [][]I, runs int, span time.Duration) *batch[I, O] {
	b := &batch[I, O]{
		scenario: s, lanes: make([]lane[I, O], len(s)), runs: make([]run[I, O], runs),
		span: span, crowd: len(s.Threads()) > runtime.GOMAXPROCS(0),
	}
	for l, in := range inputs {
		lane := &b.lanes[l]
		lane.inputs = in
		lane.outputs = make([]O, runs*len(in))
		lane.stamps = make([]int32, runs*(len(in)+1))
	}
	return b
}

// prepare makes the objects and runs the prefixes.
func (b *batch[I, O]) prepare(newObject func() object[I, O]) {
	for r := range b.runs {
		if b.stop.Load() {
			return
		}
		b.runs[r].object = newObject()
		b.perform(0, r, 0)
	}
}

// finish runs the suffixes.
func (b *batch[I, O]) finish() {
	for r := range b.runs {
		b.perform(len(b.lanes)-1, r, 0)
		if b.runs[r].close != nil {
			b.runs[r].close()
		}
	}
}

// race runs the thread in lane l. Delays sweep the threads past each other:
// short ones for windows of a few instructions, and long ones to reach any
// point in the slowest thread.
func (b *batch[I, O]) race(l int) {
	lane := &b.lanes[l]
	short := false // another thread is much longer
	for _, other := range b.scenario.Threads() {
		short = short || len(other) > len(lane.inputs)+8
	}
	for r := 0; r < len(b.runs) && !b.stop.Load(); r++ {
		var pause time.Duration
		if b.span > 0 && (short || rand.IntN(8) == 0) {
			pause = rand.N(b.span)
		}
		jitter := rand.IntN(1 << rand.IntN(11))
		b.meet(&b.runs[r])
		if pause > 0 {
			for start := realtime.Now(); realtime.Since(start) < pause; {
			}
		}
		if r > 1 {
			b.perform(l, r, jitter)
			continue
		}
		start := realtime.Now()
		b.perform(l, r, jitter)
		if took := realtime.Since(start); r == 0 || took < lane.fastest {
			lane.fastest = took
		}
	}
}

// meet waits for the other threads to reach the run, but not for long: one may
// have lost its processor, and will catch up if it need not wait in turn.
func (b *batch[I, O]) meet(r *run[I, O]) {
	const rounds = 100
	threads := int32(len(b.lanes) - 2)
	spins := 2000
	if b.crowd {
		spins = 100
	}
	r.arrived.Add(1)
	for range rounds {
		for range spins {
			if r.arrived.Load() == threads {
				return
			}
		}
		runtime.Gosched()
	}
}

// perform makes the calls of lane l in run r.
func (b *batch[I, O]) perform(l, r, jitter int) {
	lane := &b.lanes[l]
	run := &b.runs[r]
	n := len(lane.inputs)
	for i := 0; !lane.stopped.Load(); i++ {
		at := r*(n+1) + i
		lane.stamps[at] = run.clock.Add(1)
		lane.stamped.Store(int64(at + 1))
		if i == n {
			return
		}
		if b.stop.Load() {
			lane.stopped.Store(true)
			return
		}
		for ; jitter > 0; jitter-- {
		}
		lane.outputs[r*n+i] = run.do(lane.inputs[i])
	}
}

// progress returns a number that grows whenever an operation returns.
func (b *batch[I, O]) progress() (n int64) {
	for l := range b.lanes {
		n += b.lanes[l].stamped.Load()
	}
	return n
}

// slowest returns the time that the slowest thread takes in a run.
func (b *batch[I, O]) slowest() (span time.Duration) {
	for l := range b.lanes {
		span = max(span, b.lanes[l].fastest)
	}
	return span
}

// inFlight returns the run in which lane l has an operation that has not
// returned, if it has one.
func (b *batch[I, O]) inFlight(l int) (r int, ok bool) {
	stamped := int(b.lanes[l].stamped.Load())
	each := len(b.lanes[l].inputs) + 1
	return stamped / each, stamped%each != 0 && !b.lanes[l].stopped.Load()
}

// history returns run r as far as it got, lane by lane, and the part of the
// scenario that it covers. The prefix and the suffix share the first thread's
// column.
func (b *batch[I, O]) history(r int) (*history.History[I, O], scenario.Scenario) {
	h := &history.History[I, O]{Ops: make([]history.Operation[I, O], 0, b.scenario.Size())}
	started := make([]int, len(b.lanes))
	for l := range b.lanes {
		lane := &b.lanes[l]
		n := len(lane.inputs)
		stamps := lane.stamps[r*(n+1):]
		stopped := lane.stopped.Load()
		stamped := int(lane.stamped.Load()) - r*(n+1)
		started[l] = min(stamped, n)
		if stopped {
			started[l] = min(stamped-1, n)
		}
		for i := range started[l] {
			op := history.Operation[I, O]{Input: lane.inputs[i], Call: 2*int64(stamps[i]) + 1, Pending: i+1 == stamped}
			if !op.Pending {
				op.Output = lane.outputs[r*n+i]
				op.Return = 2 * int64(stamps[i+1])
			}
			if l > 0 && l < len(b.lanes)-1 {
				op.Thread = l - 1
			}
			h.Ops = append(h.Ops, op)
		}
	}
	if len(h.Ops) == cap(h.Ops) {
		return h, b.scenario
	}
	return h, b.scenario.Filter(func(l, i int) bool { return i < started[l] })
}

// overlapped reports whether two threads had operations in flight at once in
// run r, which is finished. A thread that had the clock to itself got
// consecutive stamps.
func (b *batch[I, O]) overlapped(r int) bool {
	for l := 1; l < len(b.lanes)-1; l++ {
		stamps, _ := b.lanes[l].of(r)
		if int(stamps[len(stamps)-1]-stamps[0]) >= len(stamps) {
			return true
		}
	}
	return false
}

func (l *lane[I, O]) of(r int) (stamps []int32, outputs []O) {
	n := len(l.inputs)
	return l.stamps[r*(n+1):][:n+1], l.outputs[r*n:][:n]
}
