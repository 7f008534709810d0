package history

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// An operation of a watched log is recorded in shorthand, so that one that meets
// no contention takes one entry and allocates nothing.
//
// Its call is an entry like any other. This is left in the Op, where the reader finds it:
//   - The return. Its stamp is read from the ring's head and claims nothing. That
//     orders it with every call, which is all that a verdict rests on.
//   - Its first window, stamped in the same way, if that is a point which says what it replaces.
//   - The success of such a point. The window then lasts until the operation's next
//     entry, or its return. Wide windows on one cell cost nothing, since their values
//     order them.
//   - A CAS after that point, unless it fails.
//
// Once the reader has seen the return, the Op serves a later call.
type shorthand struct {
	watched bool
	// stepless says that no hook is attached, so that announcing a step does nothing.
	stepless bool
	// shared marks the one Op that stands for all operations of a log that are not
	// recorded. Nothing writes to it.
	shared bool
	// The operation's goroutine writes these, and the reader looks once it has ended.
	over      bool // it has ended
	withdrawn bool
	mayLinger bool // it took a lock, which a deferred call may release after the return
	unsaid    unsaid
	*notes
}

// notes is the rest of the shorthand. It is apart so that other Ops stay small.
type notes struct {
	site string // of the CAS that has no entry yet
	sum  uint64 // of the buffers in its values, when they were recorded
	// openedAt publishes first, and endedAt the rest. Each is the head of the ring at the
	// time. Until then it is from the Op's last use, and not above the position of this call.
	openedAt, endedAt atomic.Uint64
	first             point
}

// noNotes serves the reader for an operation that began before Watch.
var noNotes notes

// A point is the opening of a window, as an entry would have it.
type point struct {
	site           string
	cell, old, new uint64
	kind           EventKind
}

// unsaid is what the ring has not been told of an operation's windows.
type unsaid uint8

const (
	everything unsaid = iota // it has opened no window
	nothing
	mayImply     // nothing, and the open window is a point whose success need not be told
	success      // that point has succeeded
	successOfCAS // and a CAS has been announced since
)

// implySuccess reports whether the success of the open window needs no entry.
func (op *Op) implySuccess() bool {
	if op.shared || op.over {
		return true
	}
	if op.unsaid < mayImply {
		return false
	}
	op.unsaid = success
	return true
}

// postpone reports whether a CAS that is no point needs no entry unless it fails.
func (op *Op) postpone(site string) bool {
	if op.unsaid != success || op.over {
		return op.shared
	}
	op.unsaid, op.site = successOfCAS, site
	return true
}

// openFirst opens the first window of op in place, and reports whether it could.
func (op *Op) openFirst(kind EventKind, site string, cell unsafe.Pointer, old, new uint64) bool {
	if op.unsaid != everything || old|new == 0 || op.shared || op.over {
		return op.shared
	}
	op.unsaid = mayImply
	op.first.site, op.first.kind = site, kind
	op.first.cell, op.first.old, op.first.new = uint64(uintptr(cell)), old, new
	op.openedAt.Store(op.rec.ring.Head())
	return true
}

// needsEntry reports whether e has to go in the ring. If so, it first says what was unsaid.
func (op *Op) needsEntry(e *entry) bool {
	if op.shared || op.over {
		return false
	}
	if e.mark == markOpen && e.kind == EventCAS && e.effect == NoEffect && op.postpone(e.site) {
		return false
	}
	if op.unsaid >= success {
		op.rec.emit(&entry{op: op, mark: markSucceeded})
	}
	if op.unsaid == successOfCAS {
		op.rec.emit(&entry{op: op, mark: markOpen, site: op.site})
	}
	op.unsaid = nothing
	if e.mark == markOpen && e.effect == OpEffect && e.old|e.new != 0 {
		op.unsaid = mayImply
	}
	if e.kind == EventLock {
		op.mayLinger = true
	}
	return true
}

// endInPlace leaves the end of op for the reader to find.
func (op *Op) endInPlace(m mark) {
	if op.over {
		return
	}
	op.over = true
	op.withdrawn = m == markWithdraw
	op.rec.pause()
	op.endedAt.Store(op.rec.ring.Head())
}

// A watchedLog is what the writers of a log need once it is watched.
type watchedLog[I, O any] struct {
	off        atomic.Bool // between windows, and after the watcher has stopped
	tap        owner       // of its Ops, so that their entries go straight there
	unrecorded Op
	spares     spares
	buffers    buffers[I, O]
}

// spares holds the Ops of a log that have ended.
//
// While the reader is close behind, they pass through a table by position, which takes
// no atomic step and stays in the cache. The reader is done with a place of the table
// once it has freed a position that has that place. So the writer that claims the next
// such position has it to itself. One that is further ahead goes to the pool.
type spares struct {
	table []*Op // the length is a power of two
	pool  sync.Pool
	free  []*Op // the reader's, for the table
}

func (s *spares) at(pos uint64) **Op { return &s.table[pos&uint64(len(s.table)-1)] }

// get returns an Op, or nil, to the writer that has claimed pos.
func (s *spares) get(pos, tail uint64) *Op {
	if pos-tail < uint64(len(s.table)) && *s.at(pos) != nil {
		return *s.at(pos)
	}
	op, _ := s.pool.Get().(*Op)
	return op
}

// restock is called by the reader for the call of op at pos.
func (s *spares) restock(pos uint64, op *Op) {
	at := s.at(pos)
	if *at != op && *at != nil {
		return
	}
	*at = nil
	if n := len(s.free); n > 0 {
		*at, s.free = s.free[n-1], s.free[:n-1]
	}
}

// put is called by the reader for an Op that has ended.
func (s *spares) put(op *Op) {
	const few = 16
	if len(s.free) < few {
		s.free = append(s.free, op)
	} else {
		s.pool.Put(op)
	}
}

// call records a call in shorthand. It returns nil if that cannot be done now.
func (w *watchedLog[I, O]) call(l *Log[I, O], in I) *Op {
	if w.off.Load() {
		return nil
	}
	l.rec.pause()
	slot, pos := l.rec.ring.Claim()
	if slot == nil {
		return nil
	}
	op := w.spares.get(pos, l.rec.ring.Tail())
	if op == nil {
		fresh := new(struct {
			record[I, O]
			notes
		})
		op = &fresh.op
		op.rec, op.owner, op.record = l.rec, w.tap, &fresh.record
		op.watched, op.notes = true, &fresh.notes
		op.stepless = l.rec.hooks.Pause == nil && l.rec.hooks.Scheduler == nil
	}
	r := op.record.(*record[I, O])
	r.in = in
	op.retries, op.over, op.unsaid = 0, false, everything
	if w.buffers.summed {
		op.sum = w.buffers.sumOfInput(&r.in)
	}
	slot.op = op
	l.rec.pause()
	l.rec.ring.Publish(pos)
	return op
}
