package live

import (
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/replay"
)

// Never is the Return of an operation that is running, and the End of an open window.
const Never = replay.Never

// An Op is an operation. Stamps are positive, and no call has the stamp of a return.
type Op[I, O any] struct {
	In           I
	Out          O
	Call, Return int64
	Time         int64 // of the call, in nanoseconds since 1970; 0 if the operation is made up
	// Point is the last window that succeeded for it, or else one that is open.
	Point Window
	// Sum is the caller's, for telling whether the values have changed.
	Sum uint64

	attempt *attempt[I, O] // the window that it has open, unless that is Point
	partner *Op[I, O]      // takes effect with it, at Point
	// part is the part that it is checked in, and home the one that it had first.
	part, home *part[I, O]
	before     any   // the state before it in the witness, unless the object is a container
	position   int64 // in the witness, from 1; 0 until it is committed
	late       *lateOp[I, O]
	property   *property[I, O] // nil if it has no transfers

	kind       monitor.Kind // what it does to a container, once it is committed
	inWindow   bool         // it has Point open
	drawing    bool         // it has drawn a ticket, and has yet to say which
	asleep     bool
	second     bool // of the pair
	withdrawn  bool
	counted    bool // a round has seen it
	overlapped bool // with another operation
	contended  bool // with another of its part
	vacuous    bool // it was accepted because the state was not known
	gone       bool // from the window, once the round is over
	named      bool // something may point to it after it is let go
}

// A Window is the time in which an access happened. Start is 0 if there is none.
type Window struct {
	Site           string
	Start, End     int64
	Cell, Old, New uint64
	Order          replay.Order
	Kind           uint8 // the caller's
}

// An attempt is an open window at which first, and then second if it is not nil, may take effect.
type attempt[I, O any] struct {
	Window
	first, second *Op[I, O]
}

// Running reports whether op has yet to return.
func (op *Op[I, O]) Running() bool { return op.Return == Never }

func (op *Op[I, O]) hasPoint() bool { return op.Point.Start != 0 }

// result returns the output, or nil if there is none yet.
func (op *Op[I, O]) result() *O {
	if op.Running() {
		return nil
	}
	return &op.Out
}

// Open says that op has opened a window at which first, and then second if it is not
// nil, takes effect if it succeeds. It returns the window for the caller to fill in.
func (op *Op[I, O]) Open(first, second *Op[I, O]) *Window {
	if op.inWindow || op.attempt != nil || op.drawing || op.asleep {
		op.Close(0, false)
	}
	if first == op && second == nil && !op.hasPoint() {
		op.inWindow = true
		return &op.Point
	}
	op.attempt = &attempt[I, O]{first: first, second: second}
	op.named, first.named = true, true
	if second != nil {
		second.named = true
	}
	return &op.attempt.Window
}

// Draw says that op is about to draw a ticket. Its window opens once the ticket is known.
func (op *Op[I, O]) Draw() { op.drawing = true }

// Sleep says that op is parked until its window closes.
func (op *Op[I, O]) Sleep() { op.asleep = true }

// Asleep reports whether op is parked.
func (op *Op[I, O]) Asleep() bool { return op.asleep }

// Close closes the window that op has open, if it has one.
func (op *Op[I, O]) Close(stamp int64, ok bool) {
	switch {
	case op.inWindow && ok:
		op.Point.End = stamp
	case op.inWindow:
		op.Point = Window{}
	case op.attempt != nil:
		if ok {
			op.attempt.End = stamp
			op.attempt.claim()
		}
		op.attempt = nil
	}
	op.inWindow, op.drawing, op.asleep = false, false, false
}

// claim makes a the point of the operations that it names. One that has been
// committed keeps what it had.
func (a *attempt[I, O]) claim() {
	for _, op := range [...]*Op[I, O]{a.first, a.second} {
		if op == nil || op.gone {
			continue
		}
		op.Point, op.inWindow = a.Window, false
		op.partner, op.second = a.second, op == a.second
		if op.second {
			op.partner = a.first
		}
	}
}

// span returns when op may take effect, by its point if it has one. It ends at Never
// if op need not take effect. While op runs it may replace its point, so it is
// held to it only if the window ended at binding or later.
func (op *Op[I, O]) span(binding int64) (from, to int64) {
	if !op.hasPoint() {
		return op.Call, op.Return
	}
	from = max(op.Call, op.Point.Start)
	if op.Running() && op.Point.End < binding {
		return from, Never
	}
	return from, min(op.Return, op.Point.End)
}

// spareOps holds operations that were let go, so that new ones need no memory.
type spareOps[I, O any] []*Op[I, O]

func (s *spareOps[I, O]) get() *Op[I, O] {
	n := len(*s)
	if n == 0 {
		return new(Op[I, O])
	}
	op := (*s)[n-1]
	*s = (*s)[:n-1]
	return op
}

func (s *spareOps[I, O]) put(op *Op[I, O]) {
	const most = 1 << 12
	if !op.named && len(*s) < most {
		*op = Op[I, O]{}
		*s = append(*s, op)
	}
}
