package sched

import (
	"math"
	"slices"
	"sort"
	"time"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// A clock is the virtual time of a run.
//
// Timers are fired by a daemon, one in each step, in the order of their times. That
// daemon gives way to every other thread, so time passes when nobody can move. To take
// its step earlier is a preemption, and stands for a slow machine. The clock is one
// cell, which everything here reads or writes.
type clock struct {
	now    time.Duration
	timers []*Timer // by time, and then in the order in which they were set
	thread Set      // empty until a timer is set
	// early says that the last step fired a timer early. The next may fire for the same
	// preemption, or a time-out could not get past the shorter timers.
	early bool
	looks int // at the time, and yields, since a timer last fired
}

// A Timer is something that is to happen at a time.
type Timer struct {
	// Fire is called on the clock's thread, and must not announce a step.
	Fire  func()
	when  time.Duration
	setAt int    // the step
	place *Place // where it was first set
}

// The sites of the clock's steps.
const (
	TimerFires = "timer fires"
	readsTime  = "time.Now"
)

func (c *clock) reset() {
	clear(c.timers)
	*c = clock{timers: c.timers[:0]}
}

func (c *clock) due() bool { return len(c.timers) > 0 && c.timers[0].when <= c.now }

// ClockCell is the cell of the steps that set and stop timers.
func (m *Machine) ClockCell() unsafe.Pointer { return unsafe.Pointer(&m.clock) }

// Now returns the time since the run began. It is a step.
func (m *Machine) Now() time.Duration {
	m.Step(seam.Step{Access: seam.Named, Cell: m.ClockCell(), Site: readsTime})
	m.Did(readsTime, m.ClockCell(), false)
	m.creep()
	return m.clock.now
}

// Time is Now within the caller's step.
func (m *Machine) Time() time.Duration {
	m.Read(m.ClockCell())
	return m.clock.now
}

// Set makes t, which is not set, fire after d. It is part of the caller's step.
func (m *Machine) Set(t *Timer, d time.Duration) {
	c := &m.clock
	if m.Unwinding() {
		return
	}
	m.Write(m.ClockCell())
	t.when, t.setAt = c.now+min(max(d, 0), math.MaxInt64-c.now), len(m.Steps)-1
	if t.place == nil {
		t.place = m.place()
	}
	at := sort.Search(len(c.timers), func(i int) bool { return c.timers[i].when > t.when })
	c.timers = slices.Insert(c.timers, at, t)
	if c.thread == 0 {
		m.startClock()
	}
}

// Unset keeps t from firing, and reports whether it was set. It is part of the caller's step.
func (m *Machine) Unset(t *Timer) bool {
	m.Write(m.ClockCell())
	at := slices.Index(m.clock.timers, t)
	if at >= 0 {
		m.clock.timers = slices.Delete(m.clock.timers, at, at+1)
	}
	return at >= 0
}

func (m *Machine) startClock() {
	c := &m.clock
	var t *thread
	pending := func() bool { return len(c.timers) > 0 }
	next := func() Step {
		return Step{Thread: t.id, Number: t.number, Op: NoOp, Tag: NoOp, Access: seam.Named, Cell: m.memory.number(m.ClockCell()), Site: TimerFires, OK: true}
	}
	c.thread = m.fork(func() {
		for !m.stopping {
			timer := c.timers[0]
			c.timers = slices.Delete(c.timers, 0, 1)
			c.now, c.looks = max(c.now, timer.when), 0
			t.yields++ // ticks in the background are like a daemon that spins
			m.step().Place = timer.place
			timer.Fire()
			// Unlike pause this returns when the run is over, which keeps the goroutine.
			t.next, t.idle = next(), true
			m.guarded |= c.thread
			t.suspend(struct{}{})
			t.idle = false
		}
	})
	t = m.threads[c.thread.First()]
	t.next, t.ready = next(), pending
	m.daemons |= c.thread
	m.guarded |= c.thread
}

// windClock settles whether a timer may fire after the step s.
func (m *Machine) windClock(s *Step) {
	c := &m.clock
	c.early = c.thread.Has(s.Thread) && (s.Preempts || c.early)
	if m.Punctual && m.enabled != c.thread && !c.due() {
		m.enabled &^= c.thread
	}
}

// creep lets time pass for a loop that waits by looking at the clock or by yielding, since
// it never blocks. On a punctual machine each round takes a microsecond. On any other
// the rounds get ever slower, so that an hour takes a few thousand.
func (m *Machine) creep() {
	const patience, doubling = 1 << 10, 1 << 7
	c := &m.clock
	c.looks++
	if c.looks <= patience {
		return
	}
	m.Write(m.ClockCell())
	d := time.Microsecond
	if !m.Punctual {
		d <<= min((c.looks-patience)/doubling, 30)
	}
	c.now += min(d, math.MaxInt64-c.now)
}

// spinsOnClock reports whether t, which is yielding, is to let a timer fire.
func (m *Machine) spinsOnClock(t *thread) bool {
	const few = 4
	m.creep()
	return m.clock.due() || !m.Punctual && t.yields >= few
}

// MayTimeOut reports whether time may end a cycle that began at the given step: it
// reads the clock, or a timer that was set before it has yet to fire.
func (m *Machine) MayTimeOut(from int) bool {
	return slices.ContainsFunc(m.clock.timers, func(t *Timer) bool { return t.setAt < from }) ||
		slices.ContainsFunc(m.Steps[from:], func(s Step) bool { return s.Site == readsTime })
}

// FiresEarly reports whether s fired a timer while another thread could have moved.
func (s *Step) FiresEarly() bool {
	return s.Access == seam.Named && s.Site == TimerFires && s.Enabled != Only(s.Thread)
}
