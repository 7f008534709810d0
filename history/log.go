package history

import (
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/pad"
)

// A Log is one object's share of a [Recorder]. An instrumented structure keeps
// a *Log and brackets each method with Call and Return.
//
// A nil *Log records nothing, at the cost of a nil check.
//
// Inputs and outputs are kept as they are, not copied deeply: what they point
// to stays reachable, and is read when values are compared or printed. If the
// program changes it meanwhile, see [Transcribe].
type Log[I, O any] struct {
	rec     *Recorder
	relay   relay[I, O]                      // if set, it records the operations instead
	watched atomic.Pointer[watchedLog[I, O]] // nil until Watch
	missed  tally
	// transcribed says that the values are the log's own, and do not change.
	transcribed bool
	// These are guarded by rec.reader.
	builder  builder[I, O]
	tap      consumer       // takes the entries in place of the builder, from Watch on
	lacking  bool           // the builder has passed over entries, after a gap
	evidence *History[I, O] // what its watcher's counterexample refers to
}

// An owner is a Log with its types hidden.
type owner interface {
	consumer
	tally() *tally
}

// A consumer takes entries out of the ring.
type consumer interface {
	consume(e *entry, pos uint64)
}

// A tally counts the operations of a log whose calls are not in the ring. After a
// gap, a watcher can rely on what it sees once all of them have ended.
type tally struct {
	_            pad.Line
	begun, ended atomic.Int64
	_            pad.Line
}

func (l *Log[I, O]) tally() *tally { return &l.missed }

// A record holds an operation's values, so that entries need no types. The
// input is written before the call's entry is published, and the output before
// the return's.
type record[I, O any] struct {
	op  Op
	in  I
	out O
}

// NewLog returns a log on r for an object that is in its initial state. It
// returns nil if r is nil.
func NewLog[I, O any](r *Recorder, name string) *Log[I, O] {
	if r == nil {
		return nil
	}
	l := &Log[I, O]{rec: r}
	l.builder.Name = name
	return l
}

// Call records the start of an operation, and returns the handle through which
// the operation announces its steps.
func (l *Log[I, O]) Call(in I) *Op {
	if l == nil {
		return nil
	}
	return l.call(in)
}

func (l *Log[I, O]) call(in I) *Op {
	if l.relay != nil {
		return l.relay.call(in)
	}
	for {
		w := l.watched.Load()
		if w == nil {
			op := l.newOp(in)
			if l.rec.emit(&entry{op: op, mark: markCall}) {
				return op
			}
		} else if op := w.call(l, in); op != nil {
			return op
		}
		// The operation counts itself and then looks again, and the reader reopens
		// and then reads the count. So it is either counted in time or recorded.
		l.missed.begun.Add(1)
		if l.rec.ring.Closed() || w != nil && w.off.Load() {
			return l.missedOp(in, w)
		}
		l.missed.begun.Add(-1)
	}
}

func (l *Log[I, O]) newOp(in I) *Op {
	r := &record[I, O]{in: in}
	r.op.rec, r.op.owner, r.op.record = l.rec, l, r
	return &r.op
}

// missedOp returns the handle of an operation whose call was not recorded.
func (l *Log[I, O]) missedOp(in I, w *watchedLog[I, O]) *Op {
	if w != nil && l.rec.hooks.Scheduler == nil && l.rec.hooks.Pause == nil {
		return &w.unrecorded
	}
	op := l.newOp(in)
	op.missed = true
	return op
}

// Return records the end of op. An operation that reaches neither Return nor
// [Op.Withdraw] is pending.
func (l *Log[I, O]) Return(op *Op, out O) {
	if op != nil {
		l.finish(op, out)
	}
}

// finish stays out of line so that Return fits the inlining budget.
//
//go:noinline
func (l *Log[I, O]) finish(op *Op, out O) {
	if l.relay != nil {
		l.relay.finish(op, out)
		return
	}
	if !op.shared && !op.over {
		r := op.record.(*record[I, O])
		r.out = out
		if op.watched && l.watched.Load().buffers.summed {
			op.sum += l.watched.Load().buffers.sumOfOutput(&r.out)
		}
	}
	op.end(markReturn)
}

// History returns what has been recorded so far. Operations may be running;
// they are pending in the result.
//
// [Watch] lets go of what it has checked. If its result has a counterexample,
// History returns the operations that it refers to; otherwise History of a
// watched log panics.
func (l *Log[I, O]) History() *History[I, O] {
	if l == nil {
		return &History[I, O]{}
	}
	l.rec.reader.Lock()
	defer l.rec.reader.Unlock()
	if l.evidence != nil {
		return l.evidence
	}
	if l.tap != nil {
		panic("history: History of the watched log " + l.builder.Name + ", whose watcher has no counterexample and keeps no history")
	}
	l.rec.drain()
	// What lies behind a stalled writer stays in the ring, so it goes in a copy.
	b := l.builder.clone()
	l.rec.ring.Peek(func(e *entry, pos uint64) {
		if e.op.owner == owner(l) && pos < l.rec.ring.FirstGap() {
			b.add(e, int64(pos))
		}
	})
	b.Dropped = l.rec.ring.Dropped()
	if len(b.withdrawn) > 0 {
		b.without(b.withdrawn)
	}
	return &b.History
}

func (l *Log[I, O]) consume(e *entry, pos uint64) {
	switch {
	case l.tap != nil:
		l.tap.consume(e, pos)
	case pos < l.rec.ring.FirstGap():
		l.builder.add(e, int64(pos))
	default:
		l.lacking = true
	}
}
