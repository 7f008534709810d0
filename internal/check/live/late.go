package live

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/monitor"
)

// An operation that is running at the end of a round may belong among those that the
// round commits. There are two ways to give it that place once it has returned.
//
// If later operations show its effect, the witness takes the effect on loan. The loan
// is repaid by any operation that was running then, was called in time, and with its
// output leads from the same state to the same state. That need not be the one that
// was guessed: two that sleep in their attempts at one CAS look alike.
//
// If it changes nothing, it can be put in at any state of its interval that allows
// its output, and nothing else notices. So the states are kept for it.
//
// Neither disturbs real time. The operation returns after the horizon of that round,
// so after every call that is ahead of it, and it was called before every return that
// is behind it. Two such operations overlap, since both were running at the horizon.

// A lateOp is what is kept for an operation that has outlasted a round.
type lateOp[I, O any] struct {
	loan   *loan[I, O] // the one that it is expected to repay
	states []any
	// thinned says that states lacks some that it may have seen.
	thinned bool
	// sated says that no more states are of use to it.
	sated bool
	// gap is the horizon at which the state was last given up while it ran, or 0. It
	// may have taken effect before that.
	gap int64
}

// A loan is a step of the witness that no operation which has returned accounts for.
type loan[I, O any] struct {
	// place stands for the debtor in the witness, and is a copy of it.
	place  *Op[I, O]
	debtor *Op[I, O] // nil if no running operation will do
	first  *Op[I, O] // the debtor that was guessed first
	// scope is the part that the states are of.
	scope         *part[I, O]
	before, after any
	point         Window // of the first debtor
	until         int64  // the debtor must have been called by then
	horizon       int64  // and have been running then
	cleared       int64  // see [Follower.account]
}

func (op *Op[I, O]) lateness() *lateOp[I, O] {
	if op.late == nil {
		op.late = new(lateOp[I, O])
	}
	return op.late
}

// precedesGap reports whether op has taken effect, by its point, before the state was last given up.
func (op *Op[I, O]) precedesGap() bool {
	return op.late != nil && op.hasPoint() && op.Point.End < op.late.gap
}

// lend appends the usual effect of op, which is running, to the witness.
func (f *Follower[I, O]) lend(op *Op[I, O], until int64) bool {
	l := &loan[I, O]{
		place: &Op[I, O]{part: op.part, home: op.home, property: op.property, overlapped: true, named: true},
		first: op, scope: op.part, before: f.stateOf(op.part), point: op.Point, until: until, horizon: f.horizon, cleared: f.owners.cleared,
	}
	l.name(op)
	if !f.append(l.place) {
		op.late.loan = nil
		return false
	}
	l.after = f.stateOf(op.part)
	op.position = l.place.position
	f.loans = append(f.loans, l)
	return true
}

// name makes op the debtor of l.
func (l *loan[I, O]) name(op *Op[I, O]) {
	l.debtor, op.lateness().loan = op, l
	op.position, op.named = l.place.position, true
	p := l.place
	p.In, p.Out, p.Call, p.Return, p.Time, p.Point, p.Sum = op.In, op.Out, op.Call, op.Return, op.Time, op.Point, op.Sum
}

// suits reports whether op can stand in the place of l. Points only narrow the choice.
func (l *loan[I, O]) suits(op *Op[I, O]) bool {
	if op.gone || op.Call > l.until || op.Return < l.horizon || op.home != l.scope && op.part != l.scope {
		return false
	}
	return l.point.Start == 0 ||
		op.hasPoint() && op.Point.Start <= l.until && op.Point.End >= l.point.Start && op.Point.Old == l.point.Old
}

// settle accounts for the late operations that have returned. It returns a loan that
// no operation can repay, if there is one.
func (f *Follower[I, O]) settle() (unpaid *loan[I, O]) {
	var late []*Op[I, O]
	for _, op := range f.window {
		if op.late != nil && !op.gone {
			late = append(late, op)
		}
	}
	// A running debtor stays on, unless one that has returned repays the loan.
	for _, l := range f.loans {
		if d := l.debtor; d != nil && (!d.Running() || !l.suits(d)) {
			f.repay(l, d)
		}
	}
	for _, l := range f.loans {
		for _, op := range late {
			if !op.Running() && l.place.Running() && op.ordered() {
				f.repay(l, op)
			}
		}
	}
	f.loans = slices.DeleteFunc(f.loans, func(l *loan[I, O]) bool { return !l.place.Running() })
	for _, l := range f.loans {
		for _, op := range late {
			if l.debtor == nil && op.Running() && op.ordered() && l.suits(op) && f.leads(l.before, op, l.after) {
				l.name(op)
			}
		}
		if l.debtor == nil && unpaid == nil {
			unpaid = l
		}
	}
	for _, op := range late {
		if !op.Running() && op.ordered() {
			f.settleWithoutLoan(op)
		}
	}
	return unpaid
}

// repay lets op repay l if it can. If op was the debtor and cannot, it is released.
func (f *Follower[I, O]) repay(l *loan[I, O], op *Op[I, O]) {
	can := !op.Running() && l.suits(op) && f.leads(l.before, op, l.after)
	if d := l.debtor; d != nil && (can || d == op) {
		d.late.loan, d.position = nil, 0
		l.debtor = nil
	}
	if can {
		l.name(op)
		op.vacuous = l.place.vacuous
		f.account(op, l.cleared)
	}
}

// settleWithoutLoan accounts for op, which has returned, if a state that was kept allows
// it and stays as it is, or if it may have taken effect before a gap.
func (f *Follower[I, O]) settleWithoutLoan(op *Op[I, O]) {
	switch {
	case op.precedesGap(), op.late.gap != 0 && !op.hasPoint():
		f.skip(op)
	case !op.hasPoint() && slices.ContainsFunc(op.late.states, func(s any) bool { return f.leads(s, op, s) }):
		op.position = f.length
		f.account(op, f.owners.cleared)
		f.whole = false
	}
}

// excuse leaves op unchecked if it does not replay because its states, or its place,
// are not known. It reports whether it did.
func (f *Follower[I, O]) excuse(op *Op[I, O]) bool {
	switch late := op.late; {
	case late == nil || op.Running():
		return false
	case late.gap != 0 && op.Point.Start < late.gap:
	case late.thinned && !op.hasPoint() && f.model.ReadOnly != nil && f.model.ReadOnly(op.In, op.Out):
		f.doubt(f.describe(op) + " ran for too long to keep all the states that it may have seen")
	default:
		return false
	}
	f.skip(op)
	return true
}

// skip lets op go unchecked.
func (f *Follower[I, O]) skip(op *Op[I, O]) {
	op.vacuous, op.named = true, true // it is still in the window
	f.account(op, 0)
	f.whole = false
	if f.holdings != nil {
		f.holdings.miss(op)
	}
}

// listReaders notes in each part the running operations that may need its states.
func (f *Follower[I, O]) listReaders() {
	for _, op := range f.window {
		if op.Running() && op.lateness().loan == nil && (!op.hasPoint() || op.Point.End == Never) {
			op.part.readers = append(op.part.readers, op)
			if f.container != nil {
				op.kind = f.container.Kind(&op.In, nil)
			}
		}
	}
}

func (f *Follower[I, O]) unlistReaders() {
	for _, p := range f.round.parts {
		p.readers = nil
	}
}

// showReaders keeps the present state of p for those that were called by the given stamp.
func (f *Follower[I, O]) showReaders(p *part[I, O], until int64) {
	for _, op := range p.readers {
		if op.Call <= until && op.late.loan == nil && !op.late.sated {
			f.show(p, op)
		}
	}
}

// show keeps the present state of p for op, if op may need it.
//
// States keep values reachable, so it keeps few. An addition to a container changes
// nothing only if that is full, and a removal only if it is empty, and one such state
// is as good as another. An operation that is parked reads nothing. Of a long run it
// keeps the first states and the last: a goroutine that was descheduled made its read
// just before that or just after.
func (f *Follower[I, O]) show(p *part[I, O], op *Op[I, O]) {
	late := op.late
	if f.tracking {
		switch size := f.tracker.Len(); op.kind {
		case monitor.Skip:
		case monitor.Add:
			late.sated = size == f.container.Capacity || f.container.Capacity < 0
			if size != f.container.Capacity {
				return
			}
		default:
			late.sated = size == 0
			if size != 0 {
				return
			}
		}
	}
	s := f.stateOf(p)
	if !known(s) || op.asleep && len(late.states) >= f.Round/16 {
		late.thinned = true
		return
	}
	if len(late.states) >= f.Patience {
		late.states = slices.Delete(late.states, f.Patience/4, f.Patience/2)
		late.thinned = true
	}
	late.states = append(late.states, s)
}
