package history

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"
)

// A ProgressReport is what one recorded run shows about progress. A finite run
// cannot prove a progress property; package explore can refute one.
type ProgressReport struct {
	Methods []MethodProgress // sorted by name
	Sites   []SiteProgress   // sorted by name
	Pending []PendingOp      // the operations that had not returned
	// OverBound lists the operations that took more steps than they declared
	// with [Op.Bound], as indexes into History.Ops.
	OverBound []int
	// Eliminations counts the pairs that cancelled out. Combined counts the
	// operations served by another, and Combiners those that served any.
	Eliminations, Combined, Combiners int
}

// MethodProgress describes the operations of one method that returned.
type MethodProgress struct {
	Method     Method
	Operations int
	// Retries maps a number of retries to how many operations needed that many.
	Retries  map[int]int
	MaxSteps int
}

// SiteProgress describes the CAS attempts at one site.
//
// A failure is explained if another operation succeeded in writing the same
// cell in time to cause it: since the failing operation's call or its previous
// attempt on the cell, or, if the attempt did not say what it expected, at any
// earlier time. In a lock-free loop every failure is. Writes announced with
// [Op.Store] leave no event, and so explain nothing.
type SiteProgress struct {
	Site                            string
	Attempts, Failures, Unexplained int
}

// A PendingOp is an operation that had not returned, and where it was last seen.
type PendingOp struct {
	Op       int // an index into History.Ops
	Method   Method
	Site     string // of its last event, if it had one
	Blocked  bool   // it was waiting there, for a lock or a wake-up
	Failures int    // its failed CAS attempts
}

// Progress summarises the retries, CAS failures and pending operations of a
// recorded history. Methods are named as inputs print, up to the parenthesis.
func Progress[I, O any](h *History[I, O]) ProgressReport {
	var r ProgressReport
	methods, pending := map[Method]*MethodProgress{}, map[int]int{}
	for i := range h.Ops {
		op := &h.Ops[i]
		name := methodOf(op.Input)
		if op.Pending {
			pending[i] = len(r.Pending)
			r.Pending = append(r.Pending, PendingOp{Op: i, Method: name})
			continue
		}
		m := methods[name]
		if m == nil {
			m = &MethodProgress{Method: name, Retries: map[int]int{}}
			methods[name] = m
		}
		m.Operations++
		m.Retries[int(op.Retries)]++
		m.MaxSteps = max(m.MaxSteps, int(op.Steps))
	}
	for _, name := range slices.Sorted(maps.Keys(methods)) {
		r.Methods = append(r.Methods, *methods[name])
	}
	combiners := map[int]bool{}
	for i := range h.Events {
		e := &h.Events[i]
		switch {
		case e.Kind == EventBound:
			r.OverBound = append(r.OverBound, e.Op)
		case e.Outcome == Succeeded && e.Effect == PeerEffect:
			r.Combined++
			combiners[e.Op] = true
		case e.Outcome == Succeeded && e.Effect > PeerEffect:
			r.Eliminations++
		}
		if at, ok := pending[e.Op]; ok {
			p := &r.Pending[at]
			p.Site = e.Site
			p.Blocked = e.Outcome == Unfinished && (e.Kind == EventLock || e.Kind == EventPark)
			if e.isAttempt() && e.Outcome == Failed {
				p.Failures++
			}
		}
	}
	r.Combiners = len(combiners)
	r.Sites = siteProgress(h)
	return r
}

func (e *Event) isAttempt() bool {
	return e.Kind == EventCAS || e.Kind == EventLink || e.Kind == EventTicket && e.Effect != NoEffect
}

func siteProgress[I, O any](h *History[I, O]) []SiteProgress {
	writes := map[uint64]*cellWrites{}
	for i := range h.Events {
		if e := &h.Events[i]; e.isAttempt() && e.Outcome == Failed && writes[e.Cell] == nil {
			writes[e.Cell] = new(cellWrites)
		}
	}
	for i := range h.Events {
		if e := &h.Events[i]; e.isAttempt() && e.Outcome != Failed && writes[e.Cell] != nil {
			writes[e.Cell].add(e)
		}
	}
	type opCell struct {
		op   int
		cell uint64
	}
	lastFailure, sites := map[opCell]int64{}, map[string]*SiteProgress{}
	for i := range h.Events {
		e := &h.Events[i]
		if !e.isAttempt() {
			continue
		}
		s := sites[e.Site]
		if s == nil {
			s = &SiteProgress{Site: e.Site}
			sites[e.Site] = s
		}
		s.Attempts++
		if e.Outcome != Failed {
			continue
		}
		s.Failures++
		since := int64(math.MinInt64)
		if e.Old != 0 || e.New != 0 {
			key := opCell{e.Op, e.Cell}
			since = max(h.Ops[e.Op].Call, lastFailure[key])
			lastFailure[key] = e.Start
		}
		if !writes[e.Cell].byOther(e.Op, since, e.End) {
			s.Unexplained++
		}
	}
	var list []SiteProgress
	for _, s := range sites {
		list = append(list, *s)
	}
	slices.SortFunc(list, func(a, b SiteProgress) int { return cmp.Compare(a.Site, b.Site) })
	return list
}

// cellWrites holds the windows of the writes to one cell, by start.
type cellWrites []writePrefix

// A writePrefix sums up the windows that start no later than start: op's ends
// last, at end, and the last of any other operation's ends at otherEnd.
type writePrefix struct {
	start, end, otherEnd int64
	op                   int
	other                bool // whether there is another operation
}

func (w *cellWrites) add(e *Event) {
	p := writePrefix{start: e.Start, end: e.End, op: e.Op, otherEnd: math.MinInt64}
	if e.Outcome == Unfinished {
		p.end = math.MaxInt64
	}
	if n := len(*w); n > 0 {
		switch last := (*w)[n-1]; {
		case last.op == p.op:
			p.end = max(p.end, last.end)
			p.otherEnd, p.other = last.otherEnd, last.other
		case last.end <= p.end:
			p.otherEnd, p.other = last.end, true
		default:
			p.otherEnd, p.other = max(last.otherEnd, p.end), true
			p.op, p.end = last.op, last.end
		}
	}
	*w = append(*w, p)
}

// byOther reports whether an operation other than op may have written between from and to.
func (w cellWrites) byOther(op int, from, to int64) bool {
	n := sort.Search(len(w), func(i int) bool { return w[i].start > to })
	if n == 0 {
		return false
	}
	p := w[n-1]
	return p.op != op && p.end >= from || p.other && p.otherEnd >= from
}
