package history

import (
	"reflect"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// An Op is a running operation of an instrumented structure. The structure
// calls one of its methods just before each shared-memory access, which it then
// performs itself. That is all that recording, the progress report and package
// explore need. The exceptions are [Op.Lock], [Op.Unlock], [Op.LockRW],
// [Op.UnlockRW], [Op.Park], [Op.Wake], [Op.Yield] and [Op.Choose], which perform
// what they announce, also on a nil *Op.
//
// A cell is a pointer to the word that is accessed; nil stands for any number
// of words, accessed in one step. A site is a short name for the place in the
// code.
//
// A nil *Op records nothing. An Op belongs to the goroutine that runs the
// operation; others may only name it, in Pair and Serve.
type Op struct {
	rec    *Recorder
	owner  owner
	record any // the *record that holds this Op

	steps, retries int32
	bound          int32 // the declared bound on steps, or 0
	cas            bool  // whether the open window is a CAS step of the scheduler
	missed         bool  // its call is not in the ring
	shorthand

	index int // in the owner's builder or tap; guarded by rec.reader
}

// Load announces a read of cell.
func (op *Op) Load(cell any) {
	if op != nil {
		op.access(seam.Load, cell)
	}
}

// Store announces a write to cell, such as a store, swap or add, that is not
// worth an event.
func (op *Op) Store(cell any) {
	if op != nil {
		op.access(seam.Store, cell)
	}
}

// CAS announces a compare-and-swap of cell that is no linearization point.
// [Op.Done] must follow it.
func (op *Op) CAS(site string, cell any) {
	if op != nil {
		op.attempt(site, cell)
	}
}

// Point announces an access to cell at which the operation takes effect if the
// [Op.Done] that follows reports success. If that happens more than once, the
// last time counts. Operations that change nothing need no point.
//
// Old is the pointer or integer that the access replaces and new the one that
// it writes. They order the points on one cell whose windows overlap. Give nil
// for both if a lock orders them, or if cell has writers that are not points.
func (op *Op) Point(site string, cell, old, new any) {
	if op != nil {
		op.point(EventCAS, site, cell, old, new)
	}
}

// Link is [Op.Point] for a CAS that appends node next to the object's one list,
// by writing cell, a field of the last node prev. Each such CAS has a cell of
// its own, so it is the nodes that order them.
func (op *Op) Link(site string, cell, prev, next any) {
	if op != nil {
		op.point(EventLink, site, cell, prev, next)
	}
}

// Pair is [Op.Point] for a CAS at which two operations take effect together and
// cancel out, first just before second. One of the two is op.
func (op *Op) Pair(site string, cell any, first, second *Op) {
	if op != nil {
		op.pair(site, cell, first, second)
	}
}

// Draw announces that op is about to draw a ticket: to take its place in the
// object's one line, as by a fetch-and-add. It is no step, so announce the access
// ahead of it. Whether the place counts is known only later. [Op.Done] must
// follow, at once if op gives the place up and otherwise after [Op.Ticket].
func (op *Op) Draw(site string) {
	if op != nil {
		op.draw(site)
	}
}

// Ticket announces the compare-and-swap of cell that makes good the ticket n,
// which op has drawn. If [Op.Done] reports success, the operation took effect
// when it drew: after all those with lower tickets. Tickets may have gaps.
func (op *Op) Ticket(site string, cell any, n uint64) {
	if op != nil {
		op.ticket(site, cell, n)
	}
}

// Serve announces that op is about to carry out the operation served, which
// may be op itself. It takes effect before the [Op.Done] that follows.
func (op *Op) Serve(site string, served *Op) {
	if op != nil {
		op.serve(site, served)
	}
}

// Withdraw ends an operation that gave up and had no effect, in place of
// [Log.Return]. It is left out of the history, with its events. Left pending
// instead, it could be taken to explain a wrong result.
func (op *Op) Withdraw() {
	if op != nil {
		op.end(markWithdraw)
	}
}

// Done closes the window that CAS, Point, Link, Pair, Draw or Serve opened. It takes
// the outcome and returns it, so that it can wrap the access.
func (op *Op) Done(ok bool) bool {
	if op != nil {
		op.done(ok)
	}
	return ok
}

// Retry counts a restart of the operation.
func (op *Op) Retry() {
	if op != nil && !op.shared {
		op.retries++
	}
}

// Bound declares that the operation takes at most steps steps in all, and at
// least one. Call it before the first step. [Progress] reports the operations
// that take more.
func (op *Op) Bound(steps int) {
	if op != nil && !op.watched {
		op.bound = int32(steps)
	}
}

func (op *Op) access(a seam.Access, cell any) {
	if op.stepless {
		return
	}
	if op.rec.hooks.Pause == nil && !op.Controlled() && op.bound == 0 && reflect.ValueOf(cell).Kind() == reflect.Pointer {
		op.steps++ // all that step would do
		return
	}
	op.step(seam.Step{Access: a, Cell: address(cell)})
}

func (op *Op) step(s seam.Step) {
	op.count(s)
	if op.Controlled() {
		op.rec.hooks.Scheduler.Step(s)
	}
}

// count does all that a step needs except scheduling it.
func (op *Op) count(s seam.Step) {
	if op.rec.hooks.Pause != nil {
		op.rec.hooks.Pause(s)
	}
	if op.watched {
		return // only a history has room for the count
	}
	op.steps++
	if op.bound > 0 && op.steps == op.bound+1 {
		op.emit(&entry{op: op, mark: markOpen, kind: EventBound, site: s.Site, old: uint64(op.bound)})
	}
}

// open takes a CAS step on cell and then opens the window e.
func (op *Op) open(cell any, e *entry) {
	at := address(cell)
	op.stepCAS(at, e.site, e.effect != NoEffect)
	e.op, e.mark, e.cell = op, markOpen, uint64(uintptr(at))
	op.emit(e)
}

// stepCAS takes a step whose outcome Done will give.
func (op *Op) stepCAS(cell unsafe.Pointer, site string, point bool) {
	if op.stepless {
		return
	}
	op.step(seam.Step{Access: seam.CAS, Cell: cell, Site: site, Point: point})
	if op.Controlled() {
		op.cas = true
	}
}

func (op *Op) attempt(site string, cell any) {
	if !op.stepless || !op.postpone(site) {
		op.open(cell, &entry{site: site})
	}
}

func (op *Op) point(kind EventKind, site string, cell, old, new any) {
	from, to := identity(old), identity(new)
	if !op.stepless || !op.openFirst(kind, site, address(cell), from, to) {
		op.open(cell, &entry{kind: kind, effect: OpEffect, site: site, old: from, new: to})
	}
}

func (op *Op) pair(site string, cell any, first, second *Op) {
	if first == op {
		op.open(cell, &entry{effect: OpThenPeer, peer: second, site: site})
	} else {
		op.open(cell, &entry{effect: PeerThenOp, peer: first, site: site})
	}
}

func (op *Op) draw(site string) {
	op.emit(&entry{op: op, mark: markOpen, kind: EventTicket, site: site})
}

func (op *Op) ticket(site string, cell any, n uint64) {
	at := address(cell)
	op.stepCAS(at, site, true)
	op.emit(&entry{op: op, mark: markTicket, cell: uint64(uintptr(at)), old: n})
}

func (op *Op) serve(site string, served *Op) {
	e := entry{op: op, mark: markOpen, kind: EventServe, effect: OpEffect, site: site}
	if served != op {
		e.effect, e.peer = PeerEffect, served
	}
	op.emit(&e)
}

func (op *Op) done(ok bool) {
	if op.cas {
		op.rec.hooks.Scheduler.Done(ok)
		op.cas = false
	}
	if ok && op.watched && op.implySuccess() {
		return
	}
	e := entry{op: op, mark: markFailed}
	if ok {
		e.mark = markSucceeded
	}
	op.emit(&e)
}

// emit records an edge of one of op's windows.
func (op *Op) emit(e *entry) {
	if !op.watched || op.needsEntry(e) {
		op.rec.emit(e)
	}
}

// end records that op has returned or was withdrawn.
func (op *Op) end(m mark) {
	switch {
	case op.missed:
		op.owner.tally().ended.Add(1)
	case op.watched:
		op.endInPlace(m)
	default:
		op.rec.emit(&entry{op: op, mark: m})
	}
}

// pointerIn returns v if it is a pointer. An interface holds one as its second word,
// which sync/atomic.Value relies on too.
func pointerIn(v any) (unsafe.Pointer, bool) {
	return (*[2]unsafe.Pointer)(unsafe.Pointer(&v))[1], reflect.ValueOf(v).Kind() == reflect.Pointer
}

// address returns the pointer in cell.
func address(cell any) unsafe.Pointer {
	if p, ok := pointerIn(cell); ok {
		return p
	}
	switch v := reflect.ValueOf(cell); v.Kind() {
	case reflect.Invalid:
		return nil
	case reflect.UnsafePointer, reflect.Chan:
		return v.UnsafePointer()
	default:
		panic("history: a cell must be a pointer, not " + v.Type().String())
	}
}

// identity returns a number that equal values share. Keeping an address instead
// of a pointer lets nodes be collected. An address that is used again merely
// orders fewer windows.
func identity(value any) uint64 {
	if p, ok := pointerIn(value); ok {
		return uint64(uintptr(p))
	}
	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.UnsafePointer:
		return uint64(uintptr(v.UnsafePointer()))
	case v.CanInt():
		return uint64(v.Int())
	case v.CanUint():
		return v.Uint()
	}
	return 0
}
