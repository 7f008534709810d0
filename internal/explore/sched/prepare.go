package sched

import (
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// starts is the site of a daemon's first step.
const starts = "goroutine starts"

// Prepare is [Machine.Go] in the two halves of a go statement. It numbers a
// daemon, which does not live until the caller has evaluated the statement's
// operands and calls start; if they panic, it never does.
//
// The caller's step ends at its next announcement, and any thread may then move
// without a preemption, since Go favours neither the parent nor the child.
func (m *Machine) Prepare() (start func(body func())) {
	reserved := m.reserve()
	if reserved == 0 {
		return func(func()) {}
	}
	parent := m.current
	t := m.threads[reserved.First()]
	m.live &^= reserved
	m.daemons |= reserved
	t.parent = parent
	t.parentOp = parent.op
	parent.forked = true
	return func(body func()) {
		if m.Unwinding() {
			return
		}
		t.body = body
		t.parent = nil
		t.origin = m.place()
		t.past = mix(t.past, parent.past)
		t.next.Bare = false
		t.next.Access = seam.Wake
		t.next.Site = starts
		t.next.Cell = m.memory.number(unsafe.Pointer(t))
		t.next.Place = t.origin
		m.live |= reserved
		parent.forked = true
	}
}

// reserve returns a thread that has not run. It takes over one whose go statement
// must have panicked, since the operation around that is over.
func (m *Machine) reserve() Set {
	for _, t := range m.threads[:m.count] {
		if t.parent != nil && t.parent.op != t.parentOp {
			return Only(t.id)
		}
	}
	return m.fork(nil)
}

// mover returns the thread that takes the step which a schedule gives to thread
// id. Saved schedules may have the steps in a go statement's operands under the
// number of the thread that it is about to start.
func (m *Machine) mover(id int) int {
	if id >= 0 && id < m.count && m.threads[id].parent != nil {
		return m.threads[id].parent.id
	}
	return id
}
