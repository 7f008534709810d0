package history

// A Log is one object's share of a [Recorder]. An instrumented structure keeps
// a *Log and brackets each method with Call and Return.
//
// A nil *Log records nothing, at the cost of a nil check.
//
// Inputs and outputs are kept as they are, not copied deeply: what they point
// to stays reachable, and is read when values are compared or printed.
type Log[I, O any] struct {
	rec   *Recorder
	relay relay[I, O] // if set, it records the operations instead
	// These are guarded by rec.reader.
	builder   builder[I, O]
	last      int64          // the stamp of the last entry consumed
	watch     func()         // called after each entry, if the log is being watched
	closed    bool           // its watcher has finished, so entries are discarded
	violating *History[I, O] // what its watcher found a violation in
}

// A consumer is a Log with its types hidden.
type consumer interface {
	consume(e *entry, stamp int64)
}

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
	r := &record[I, O]{in: in}
	r.op.rec, r.op.owner, r.op.record = l.rec, l, r
	l.rec.emit(&entry{op: &r.op, mark: markCall})
	return &r.op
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
	op.record.(*record[I, O]).out = out
	l.rec.emit(&entry{op: op, mark: markReturn})
}

// History returns what has been recorded so far. Operations may be running;
// they are pending in the result.
//
// [Watch] lets go of what it has checked. If it ended in a violation, History
// returns the operations that its result refers to; otherwise History of a
// watched log panics.
func (l *Log[I, O]) History() *History[I, O] {
	if l == nil {
		return &History[I, O]{}
	}
	l.rec.reader.Lock()
	defer l.rec.reader.Unlock()
	if l.violating != nil {
		return l.violating
	}
	if l.watch != nil {
		panic("history: History of the watched log " + l.builder.Name)
	}
	l.rec.drain()
	// What lies behind a stalled writer stays in the ring, so it goes in a copy.
	b := l.builder.clone()
	b.Dropped = l.rec.ring.Peek(l.own(b.add))
	if len(b.withdrawn) > 0 {
		b.without(b.withdrawn)
	}
	return &b.History
}

// own returns a visitor of the ring that passes this log's entries to add.
func (l *Log[I, O]) own(add func(e *entry, stamp int64)) func(*entry, uint64) {
	return func(e *entry, pos uint64) {
		if e.op.owner == consumer(l) {
			add(e, int64(pos))
		}
	}
}

func (l *Log[I, O]) consume(e *entry, stamp int64) {
	if l.closed {
		return
	}
	l.builder.add(e, stamp)
	l.last = stamp
	if l.watch != nil {
		l.watch()
	}
}
