// Package sched runs goroutines one shared-memory step at a time.
//
// A [Machine] has two sides. Its threads announce their steps through the
// methods of [seam.Scheduler] and those beside them in thread.go. A driver
// starts a run and says which thread moves next; [Search], [PCT] and
// [Machine.Follow] are drivers. Threads are coroutines of the driver, so
// nothing here runs in parallel except the watchdog of [Guard].
//
// So the race detector has nothing to find in the bookkeeping of each step, where
// it would spend half of a search's time, and those functions are marked go:norace.
// It still watches the code under test, and [Machine.Await], which shows it a
// goroutine that announces steps without being a thread.
//
// The package knows nothing of recorders, histories or specifications.
package sched

import (
	"iter"
	"math/bits"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// MaxThreads is the most threads that a driver chooses among. A run can start more
// daemons than that; see crowd.go.
const MaxThreads = 64

// NoOp is the operation of a thread that is not in one.
const NoOp = -1

// A Set is a set of threads, which are numbered from 0 as they start.
type Set uint64

// Only returns the set that holds t alone.
func Only(t int) Set { return 1 << t }

// Has reports whether t is in s.
func (s Set) Has(t int) bool { return s&Only(t) != 0 }

// First returns the lowest thread of s, which must not be empty.
func (s Set) First() int { return bits.TrailingZeros64(uint64(s)) }

// All yields the threads of s in order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; s != 0 && yield(s.First()); s &= s - 1 {
		}
	}
}

// A Step is one move of a thread: an announced access, and the local code up to
// the next announcement. A call is part of its operation's first step and a
// return part of the last, which gives the tightest history of the run.
type Step struct {
	Thread int
	// Number counts the threads that started before it. That is Thread, unless the run is Crowded.
	Number int
	// Op numbers the operations of the run in the order of their calls, and Tag
	// is what Machine.Call was given. Outside an operation both are NoOp.
	Op, Tag int
	// Cell numbers the cells from 1 in the order in which this run announced
	// them. Zero stands for any cell.
	Cell   int
	Access seam.Access
	// Bare marks a step that announced no access. It counts as a store to any cell.
	Bare         bool
	Point        bool
	OK           bool // false for a CAS that failed
	Call, Return bool
	Preempts     bool // whether taking it here cost a preemption
	Site         string
	Place        *Place // nil unless the machine is tracing
	Enabled      Set    // the threads that could have moved
	Choice       int    // its index in Machine.Schedule
}

// Writes reports whether the step may have changed its cell.
func (s *Step) Writes() bool { return s.Access != seam.Load && s.OK }

// An Outcome says how a run ended.
type Outcome uint8

const (
	Running  Outcome = iota // it has not
	Finished                // every thread but the daemons returned
	Blocked                 // no thread can move
	Waiting                 // only operations that wait by specification are left, and they spin
	Stalled                 // Machine.Limit steps went by without a return
	Panicked                // see Machine.Panic
	Diverged                // the code did not repeat what it did under the same schedule
)

// parkAfterYields is how often a waiting operation yields, with no return by anybody,
// before it counts as parked.
const parkAfterYields = 64

// A Machine runs one program at a time, many times over. Get one from [Guard].
type Machine struct {
	// Limit is how many steps in a row without a return make a run Stalled.
	Limit int
	// Trace makes steps carry their Place, at ten times the cost.
	Trace bool
	// GuessSpins makes a thread yield when it keeps coming back to one cell,
	// for code that spins without saying so.
	GuessSpins bool
	// Linger makes a run go on while daemons can move, after the other threads have ended.
	Linger bool
	// Punctual keeps a timer from firing early: while a thread can move, no time passes.
	Punctual bool
	// Seed is what [Machine.Random] starts from, unless a schedule that is followed has its own.
	Seed int32

	// Announced is set when an operation announces a step, in any run.
	Announced bool
	// Crowded is set when a run starts more than MaxThreads threads, and Seeded when one calls Random.
	Crowded, Seeded bool

	// These describe the current run, until the next one starts.
	Steps       []Step
	Schedule    []Choice
	Preemptions int
	Panic       *Panic

	hooks   Hooks
	threads []*thread // this run's are the first count; the rest are kept for reuse
	count   int
	current *thread // the thread that is moving, or moved last
	choose  func(n int) int

	live, daemons, busy Set // not ended; started by Go; inside an operation
	guarded             Set // whose next step has a condition
	enabled             Set
	sinceReturn         int // steps since the last return
	calls               int
	started, stopping   bool
	aborted             error

	version int // see Adopts
	pinned  bool

	stopped      func() error // see Interruptible
	interruption error
	unasked      int // steps

	crowd
	clock     clock
	luck      luck
	memory    memory
	places    map[callers]*Place
	crossings atomic.Uint32 // see Guard
}

// Start stops the current run, if any, and begins one in which thread 0 is
// about to call main. Choose answers the threads' calls of [Machine.Choose].
func (m *Machine) Start(main func(), choose func(n int) int) {
	m.Stop()
	m.Steps = m.Steps[:0]
	m.Schedule = m.Schedule[:0]
	m.Preemptions = 0
	m.Panic = nil
	m.count = 0
	m.current = nil
	m.choose = choose
	m.sinceReturn = 0
	m.daemons = 0
	m.busy = 0
	m.guarded = 0
	m.calls = 0
	m.started = true
	m.memory.reset()
	m.numbered = 0
	m.clock.reset()
	m.luck = luck{}
	if m.hooks.Begin != nil {
		m.hooks.Begin(m)
	}
	m.spawn(main, &state{})
	m.enabled = m.live
}

// Enabled returns the threads that can move.
func (m *Machine) Enabled() Set { return m.enabled }

// Live returns the threads that have not ended.
func (m *Machine) Live() Set { return m.live }

// Busy returns the threads that are inside an operation.
func (m *Machine) Busy() Set { return m.busy }

// Next returns the step that t has announced and not yet taken.
func (m *Machine) Next(t int) Step { return m.threads[t].next }

// Outcome says whether the run has ended, and how.
//
//go:norace
func (m *Machine) Outcome() Outcome {
	switch {
	case m.Panic != nil:
		return Panicked
	case m.live&^m.daemons == 0 && (!m.Linger || m.enabled == 0):
		return Finished
	case m.enabled == 0:
		return Blocked
	case m.sinceReturn >= m.Limit:
		return Stalled
	case m.sinceReturn >= parkAfterYields && m.onlyWaiting():
		return Waiting
	}
	return Running
}

func (m *Machine) onlyWaiting() bool {
	for id := range (m.enabled | m.busy).All() {
		t := m.threads[id]
		if !t.waits && !m.daemons.Has(id) || m.enabled.Has(id) && t.yields < parkAfterYields {
			return false
		}
	}
	return m.busy != 0
}

// Advance lets thread id, which must be enabled, take one step, and returns it.
//
//go:norace
func (m *Machine) Advance(id int) *Step {
	m.interrupt()
	t := m.threads[id]
	m.Steps = append(m.Steps, t.next)
	s := &m.Steps[len(m.Steps)-1]
	s.Enabled = m.enabled
	s.Choice = len(m.Schedule)
	s.Preempts = !m.Free().Has(id)
	if s.Preempts {
		m.Preemptions++
	}
	m.Schedule = append(m.Schedule, Choice(id))
	for _, other := range m.threads[:m.count] {
		other.givesWayTo &^= Only(id)
	}
	m.current = t
	t.givesWayTo = 0
	t.yielded = false
	t.forked = false
	m.guarded &^= Only(id)
	m.sinceReturn++
	if !s.Bare {
		t.past = m.memory.read(t.past, s.Cell)
	}

	m.resume(t)

	if m.aborted != nil {
		panic(m.aborted) // for Guard
	}
	if s.Bare {
		t.past = m.memory.read(t.past, s.Cell)
	}
	if m.GuessSpins && !s.Return && t.revisits(s.Cell) {
		m.Yield()
	}
	m.memory.commit(s, t.past)
	m.enabled = m.live
	for id := range m.guarded.All() {
		if !m.threads[id].ready() {
			m.enabled &^= Only(id)
		}
	}
	if len(m.bench) > 0 {
		m.reseat()
	}
	if m.clock.thread != 0 {
		m.windClock(s)
	}
	return s
}

// Free returns the enabled threads that can move next without a preemption.
// It is empty only if none is enabled.
//
// That is the thread that moved last, unless it ended, blocked, yielded or forked.
// Then it is any thread that is not giving way: one that yielded gives way until
// every other enabled thread has moved (Musuvathi and Qadeer, "Fair stateless
// model checking", PLDI 2008). So spinning takes preemptions, and is bounded.
//
//go:norace
func (m *Machine) Free() Set {
	if m.running() {
		return Only(m.current.id)
	}
	if m.clock.early {
		return m.notGivingWay() | m.clock.thread&m.enabled
	}
	return m.notGivingWay()
}

// running reports whether the thread that moved last would carry on by itself.
func (m *Machine) running() bool {
	return m.current != nil && !m.current.yielded && !m.current.forked && (m.enabled &^ m.clock.thread).Has(m.current.id)
}

// notGivingWay returns the enabled threads that are not giving way. The clock gives way to them all.
func (m *Machine) notGivingWay() Set {
	ready := m.enabled
	for id := range m.enabled.All() {
		if m.threads[id].givesWayTo&m.enabled != 0 {
			ready &^= Only(id)
		}
	}
	if ready != m.clock.thread {
		ready &^= m.clock.thread
	}
	return ready
}

// Finish runs on without preemptions until the run ends.
func (m *Machine) Finish() Outcome {
	for m.Outcome() == Running {
		m.Advance(m.Free().First())
	}
	return m.Outcome()
}
