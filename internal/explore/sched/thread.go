package sched

import (
	"fmt"
	"iter"
	"runtime"
	"runtime/debug"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/seam"
)

const (
	// A thread is guessed to spin when it touches one cell spinVisits times
	// within spinWindow steps of one operation.
	spinVisits, spinWindow = 4, 64
	// unwindSteps is how many steps the deferred calls of an abandoned thread
	// may take before they are abandoned in turn.
	unwindSteps = 1000
)

// settleBursts are the turns, in steps, that each thread gets when a run is stopped.
var settleBursts = [...]int{16, 16, 64, 256}

// A thread is a coroutine that runs one body in each run.
type thread struct {
	id      int
	resume  func() (struct{}, bool)
	release func()
	suspend func(struct{}) bool
	state
}

// state is the part of a thread that lasts for one run.
type state struct {
	body       func()
	number     int
	stream     uint64 // see luck
	next       Step
	ready      func() bool // the condition of next, if the thread is in Machine.guarded
	op, tag    int
	waits      bool   // whether op waits by specification
	past       uint64 // a hash of all that the thread has seen; see memory
	givesWayTo Set    // the threads that it gives way to
	yielded    bool   // in its last step
	yields     int    // since the last return of any thread
	recent     []int  // the cells of its last steps, when spins are guessed
	started    bool
	idle       bool // suspended in Call
	unwound    int  // steps taken since it was abandoned

	// These belong to Machine.Prepare.
	forked   bool    // in its last step
	parent   *thread // until that starts it
	parentOp int     // the operation that the parent was in
	origin   *Place  // of its go statement
}

// A Panic is a panic that ended a thread, and with it the run.
type Panic struct {
	Thread int
	Value  any
	Stack  string
}

func (p *Panic) Error() string { return fmt.Sprintf("thread %d panicked: %v", p.Thread, p.Value) }

// Fork starts a thread that the run waits for.
func (m *Machine) Fork(body func()) { m.fork(body) }

// Go starts a daemon: a thread that is abandoned when the others have ended.
// It stands in for a go statement.
func (m *Machine) Go(body func()) { m.GoFrom(m.place(), body) }

// GoFrom is Go for a daemon that was asked for at another place; see [Machine.Here].
func (m *Machine) GoFrom(origin *Place, body func()) {
	started := m.fork(body)
	m.daemons |= started
	if started != 0 {
		m.threads[started.First()].origin = origin
	}
}

func (m *Machine) fork(body func()) Set {
	if m.Unwinding() {
		return 0
	}
	return Only(m.spawn(body, &m.current.state))
}

// Abort ends the whole exploration: [Guard] returns an error that wraps err.
// The caller is abandoned, so Abort does not return.
func (m *Machine) Abort(err error) {
	if m.Unwinding() {
		runtime.Goexit()
	}
	m.aborted = fmt.Errorf("%w: %w", ErrEscaped, err)
	m.pause(Step{}, nil)
}

// Fatal ends the run as a panic with the given value does, for an error that the
// caller cannot recover from. It returns only to a caller that is unwinding.
func (m *Machine) Fatal(value any) {
	if m.Unwinding() {
		return
	}
	m.Panic = &Panic{Thread: m.current.number, Value: value, Stack: string(debug.Stack())}
	for {
		m.pause(m.bare(m.current), nil)
	}
}

// Join returns when the caller and the daemons are the only threads left.
func (m *Machine) Join() {
	t := m.current
	m.pause(m.bare(t), func() bool { return m.live&^m.daemons == Only(t.id) })
}

// Call begins an operation of the caller, when the caller is next scheduled.
// If it reports false the run is over, and the thread must return. Waits marks
// an operation that blocks by specification.
func (m *Machine) Call(tag int, waits bool) bool {
	t := m.current
	if s := m.step(); !s.Bare || s.Op != NoOp {
		t.next = m.bare(t)
		t.idle = true
		t.suspend(struct{}{})
		t.idle = false
	}
	if m.stopping {
		return false
	}
	s := m.step()
	s.Op = m.calls
	s.Tag = tag
	s.Call = true
	t.op = m.calls
	t.tag = tag
	t.waits = waits
	t.recent = t.recent[:0]
	m.calls++
	t.past = mix(t.past, m.memory.returns)
	m.busy |= Only(t.id)
	return true
}

// Return ends the caller's operation, within its current step.
func (m *Machine) Return() {
	t := m.current
	if m.Unwinding() {
		return
	}
	m.step().Return = true
	m.memory.returns += mix(uint64(t.id), uint64(t.tag))
	t.op = NoOp
	t.tag = NoOp
	t.waits = false
	m.busy &^= Only(t.id)
	m.sinceReturn = 0
	for _, other := range m.threads[:m.count] {
		other.yields = 0
	}
}

// Thread returns the number of the calling thread.
func (m *Machine) Thread() int { return m.current.id }

// Number is Thread for a run that may be crowded; see [Step.Number].
func (m *Machine) Number() int { return m.current.number }

// Unwinding reports whether the caller has been abandoned and is running its
// deferred calls. Its steps are then not scheduled, and it may hold other locks
// than those calls expect.
func (m *Machine) Unwinding() bool {
	m.stopIfGivenUp()
	return m.stopping
}

// Step implements [seam.Scheduler].
func (m *Machine) Step(s seam.Step) { m.Await(s, nil) }

// Await implements [seam.Scheduler]. Ready may be nil, and is called from any
// goroutine. Whatever changes its answer must be a step on the same cell, or
// one of the two cells must be nil.
func (m *Machine) Await(s seam.Step, ready func() bool) {
	t := m.current
	if m.Unwinding() {
		t.unwound++
		if t.unwound > unwindSteps || ready != nil && !ready() {
			runtime.Goexit()
		}
		return
	}
	cell := m.memory.number(s.Cell)
	place := m.place()
	m.Announced = m.Announced || t.op != NoOp
	open := m.step()
	if open.Bare && !open.Return && !t.forked && (ready == nil || ready()) {
		// The thread was scheduled before it could say what for.
		open.Bare = false
		open.Access = s.Access
		open.Cell = cell
		open.Site = s.Site
		open.Point = s.Point
		open.Place = place
		t.past = m.memory.read(t.past, cell)
		return
	}
	m.pause(Step{Thread: t.id, Number: t.number, Op: t.op, Tag: t.tag, Access: s.Access, Cell: cell, Site: s.Site, Point: s.Point, Place: place, OK: true}, ready)
}

// Done implements [seam.Scheduler].
func (m *Machine) Done(ok bool) {
	if !m.Unwinding() && m.step().Access == seam.CAS {
		m.step().OK = ok
	}
}

// Read says that the caller's step has read another cell too.
func (m *Machine) Read(cell unsafe.Pointer) {
	if !m.Unwinding() {
		m.current.past = m.memory.read(m.current.past, m.memory.number(cell))
	}
}

// Write says that the caller's step has written another cell too.
func (m *Machine) Write(cell unsafe.Pointer) {
	if !m.Unwinding() {
		m.Read(cell)
		m.memory.also = append(m.memory.also, m.memory.number(cell))
	}
}

// Did says what the caller's step turned out to be. Cell is one that it has read, and
// that it has written if wrote is set.
func (m *Machine) Did(site string, cell unsafe.Pointer, wrote bool) {
	if !m.Unwinding() {
		s := m.step()
		s.Site, s.Cell, s.OK = site, m.memory.number(cell), wrote
	}
}

// Yield implements [seam.Scheduler].
func (m *Machine) Yield() {
	t := m.current
	if m.Unwinding() || t.yielded {
		// A loop that only yields would never come back to the driver.
		m.Step(seam.Step{Access: seam.Load, Site: "yield"})
	}
	t.yielded = true
	t.givesWayTo = m.live &^ Only(t.id)
	if m.clock.thread != 0 && !m.spinsOnClock(t) {
		t.givesWayTo &^= m.clock.thread
	}
	t.recent = t.recent[:0]
	t.past = mix(t.past, 0)
	t.yields++
}

// Choose implements [seam.Scheduler].
func (m *Machine) Choose(n int) int {
	if m.Unwinding() || n <= 1 {
		return 0
	}
	v := m.choose(n)
	m.Schedule = append(m.Schedule, chosen(v))
	m.current.past = mix(m.current.past, uint64(v))
	return v
}

// step returns the step that is being taken.
func (m *Machine) step() *Step { return &m.Steps[len(m.Steps)-1] }

func (m *Machine) bare(t *thread) Step {
	return Step{Thread: t.id, Number: t.number, Op: t.op, Tag: t.tag, Access: seam.Store, Bare: true, OK: true}
}

// pause ends the caller's step, and returns when it is to take next.
//
//go:norace
func (m *Machine) pause(next Step, ready func() bool) {
	t := m.current
	t.next = next
	t.ready = ready
	if ready != nil {
		m.guarded |= Only(t.id)
	}
	t.suspend(struct{}{})
	if m.stopping {
		runtime.Goexit() // a panic could be recovered
	}
}

// revisits notes a step on cell, and reports whether the thread seems to spin.
func (t *thread) revisits(cell int) bool {
	if t.yielded {
		return false
	}
	t.recent = append(t.recent, cell)
	visits := 0
	for _, c := range t.recent[max(0, len(t.recent)-spinWindow):] {
		if c == cell {
			visits++
		}
	}
	return visits >= spinVisits
}

func (m *Machine) spawn(body func(), parent *state) int {
	id := m.count
	if id < MaxThreads {
		m.count++
	} else {
		id = m.vacate()
	}
	if id == len(m.threads) {
		m.threads = append(m.threads, &thread{id: id})
	}
	t := m.threads[id]
	if t.resume == nil {
		t.resume, t.release = iter.Pull(func(suspend func(struct{}) bool) { m.serve(t, suspend) })
	}
	t.state = state{body: body, number: m.numbered, op: NoOp, tag: NoOp, past: mix(parent.past, uint64(m.numbered)), recent: t.recent[:0]}
	t.stream = mix(parent.draw(), 0)
	m.numbered++
	t.next = m.bare(t)
	m.live |= Only(id)
	return id
}

// serve is the life of a thread's goroutine.
func (m *Machine) serve(t *thread, suspend func(struct{}) bool) {
	if m.hooks.Enter != nil {
		defer m.hooks.Enter(m)()
	}
	t.suspend = suspend
	for more := true; more; more = suspend(struct{}{}) {
		t.started = true
		m.runBody(t)
		m.stopIfGivenUp()
		m.live &^= Only(t.id)
	}
}

func (m *Machine) runBody(t *thread) {
	defer func() {
		if v := recover(); v != nil && !m.Unwinding() {
			m.Panic = &Panic{Thread: t.number, Value: v, Stack: string(debug.Stack())}
		}
	}()
	t.body()
}

// Stop ends the run. Operations that are under way first get a while to return,
// since one may hold a spin lock that outlives the run.
func (m *Machine) Stop() {
	m.choose = func(int) int { return 0 }
	for _, burst := range settleBursts {
		for id := range m.live.All() {
			for n := 0; n < burst && m.unsettled().Has(id); n++ {
				m.Advance(id)
			}
		}
	}
	m.abandon()
}

// unsettled returns the threads whose next step may help an operation to return,
// other than one that waits by specification.
func (m *Machine) unsettled() Set {
	var hurrying Set
	for id := range m.busy.All() {
		if !m.threads[id].waits {
			hurrying |= Only(id)
		}
	}
	if hurrying == 0 || m.Panic != nil {
		return 0
	}
	return (hurrying | m.daemons) & m.enabled
}

// abandon ends the threads that have not ended. Their deferred calls run.
func (m *Machine) abandon() {
	if !m.started {
		return
	}
	m.started = false
	m.stopping = true
	last := m.current
	for id := range m.live.All() {
		t := m.threads[id]
		m.current = t
		if t.idle {
			m.resume(t) // it returns, unless it goes on to Join
		}
		if t.started && m.live.Has(id) {
			m.unwind(t)
		}
	}
	m.clearBench()
	m.live = 0
	m.current = last
	m.stopping = false
	if m.hooks.End != nil {
		m.hooks.End(m)
	}
}

// unwind makes t call Goexit, which also ends the goroutine that resumed it.
func (m *Machine) unwind(t *thread) {
	done := make(chan struct{})
	m.cross()
	go func() {
		defer close(done)
		t.resume()
	}()
	<-done
	m.cross()
	t.resume = nil
}

// resume runs t until it suspends.
func (m *Machine) resume(t *thread) {
	m.cross()
	t.resume()
	m.cross()
}
