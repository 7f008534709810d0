package history

// A Transfer is a footprint changing hands between an object and its clients.
// [Check] requires that transfers balance: that the object is never given what
// it already owns, and gives back only what it owns, with the fingerprint that
// it came with. See A. Gotsman and H. Yang, "Linearizability with Ownership
// Transfer", CONCUR 2012.
type Transfer struct {
	Kind TransferKind
	// Op indexes History.Ops. It is ignored if Kind is TransferInitial.
	Op        int
	Footprint Footprint
}

// A TransferKind says which way a [Transfer] goes, and when.
type TransferKind uint8

const (
	TransferInitial TransferKind = iota // the object owns the footprint from the start
	TransferIn                          // the call of Op gives it to the object
	TransferOut                         // the return of Op gives it to the caller
	TransferAll                         // Op lets go of all that the object owns; it has no footprint
)

// Owns records that f is part of the object's initial footprint. An object that
// allocates memory as it goes calls it then, before it first releases that memory.
// It counts from the start of the history, so f must be new to the history.
func (l *Log[I, O]) Owns(f Footprint) {
	if l != nil {
		l.rec.transfer(l, nil, TransferInitial, f)
	}
}

// Receive records that the call of op gave f to the object. Call it right after
// [Log.Call], once for each footprint.
func (op *Op) Receive(f Footprint) {
	if op != nil {
		op.transfer(TransferIn, f)
	}
}

// Release records that the return of op gives f to the caller. Call it right
// before [Log.Return], once for each footprint.
func (op *Op) Release(f Footprint) {
	if op != nil {
		op.transfer(TransferOut, f)
	}
}

// transfer stays out of line so that its callers fit the inlining budget.
//
//go:noinline
func (op *Op) transfer(kind TransferKind, f Footprint) {
	if !op.shared {
		op.rec.transfer(op.owner, op, kind, f)
	}
}

// transfer emits an entry whose op is only an envelope for the transfer, and
// whose peer is the operation. So entries and operations need no room for one.
func (r *Recorder) transfer(log owner, op *Op, kind TransferKind, f Footprint) {
	if f.Size > 0 || kind == TransferAll {
		f.Fingerprint = f.fingerprint()
		r.emit(&entry{mark: markTransfer, op: &Op{owner: log, record: Transfer{Kind: kind, Footprint: f}}, peer: op})
	}
}

func (b *builder[I, O]) transfer(t Transfer, op *Op) {
	if t.Kind != TransferInitial {
		if b.laneOf(op) == nil {
			return
		}
		t.Op = op.index
	}
	f := t.Footprint
	if f.memory != nil {
		b.pinned = append(b.pinned, f.memory)
	}
	t.Footprint = f.extent()
	t.Footprint.Fingerprint = f.Fingerprint
	b.Transfers = append(grow(b.Transfers), t)
}

// TrackOwnership makes a stack or queue own what it holds: the methods that add
// a value give it its footprint, and those that remove one give that back, as does
// a TryEnqueue or EnqueueWait that fails and an Enqueue that finds the queue closed.
// Clear lets go of everything, and Peek transfers nothing.
//
// From then on the operations of log go to the log that is returned, where each
// value is replaced by its range. So equal buffers are told apart, and neither
// checks nor reports read them. Check it against spec.Stack[Footprint] or
// spec.Queue[Footprint].
//
// Footprint may be [Pointer], [Slice] or a function of your own. Peek calls it
// on a value that another goroutine may own by then, so it should not read what
// the value points to. Call TrackOwnership before the first operation. It
// returns nil if log is nil.
func TrackOwnership[T any](log *Log[Input[T], Output[T]], footprint func(T) Footprint) *Log[Input[Footprint], Output[Footprint]] {
	if log == nil {
		return nil
	}
	tracked := NewLog[Input[Footprint], Output[Footprint]](log.rec, log.builder.Name)
	log.relay = ownedValues[T]{tracked, footprint}
	return tracked
}

// ownedValues is the relay of a container that owns its values.
type ownedValues[T any] struct {
	log       *Log[Input[Footprint], Output[Footprint]]
	footprint func(T) Footprint
}

func (v ownedValues[T]) call(in Input[T]) *Op {
	var f Footprint
	switch in.Method {
	case Push, Enqueue, TryEnqueue, EnqueueWait:
		f = v.footprint(in.Value)
	case Add, Remove, Contains, Min, Max:
		panic("history: TrackOwnership is for stacks and queues, which have no " + string(in.Method))
	}
	op := v.log.call(Input[Footprint]{Method: in.Method, Value: f.extent()})
	op.Receive(f)
	if in.Method == Clear {
		op.transfer(TransferAll, Footprint{})
	}
	return op
}

func (v ownedValues[T]) finish(op *Op, out Output[T]) {
	if op.shared {
		v.log.finish(op, Output[Footprint]{})
		return
	}
	var f Footprint
	switch in := op.record.(*record[Input[Footprint], Output[Footprint]]).in; in.Method {
	case Pop, PopWait, Dequeue, DequeueWait:
		if out.OK {
			f = v.footprint(out.Value)
			op.Release(f)
		}
	case Peek:
		if out.OK {
			f = v.footprint(out.Value)
		}
	case Enqueue, TryEnqueue, EnqueueWait:
		if out.Closed || !out.OK && in.Method != Enqueue {
			op.Release(in.Value)
		}
	}
	v.log.finish(op, Output[Footprint]{Value: f.extent(), OK: out.OK, Closed: out.Closed, N: out.N})
}
