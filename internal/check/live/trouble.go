package live

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/ownership"
)

// Evidence is a history that a follower has put together.
type Evidence[I, O any] struct {
	Ops       []Op[I, O] // by call
	Transfers []ownership.Transfer
	// Start, unless it is nil, returns the state that the history starts in.
	Start func() any
	// Identical says that values are to be compared by identity.
	Identical bool
}

// A Finding is evidence that is a violation by itself, or malformed.
type Finding[I, O any] struct {
	Evidence[I, O]
	decide.Result
	// Proven says that the whole history is one too.
	Proven bool
	// Guessed says that it starts from a state that a search chose among several. A wrong
	// choice then explains it as well as a fault does.
	Guessed bool
	// Basis says what the evidence starts from, or is empty if it is the whole history.
	Basis string
}

// stuck deals with a part for which no order was found. Op, unless it is nil, is the
// operation that had no place. It reports whether to try the window again.
func (f *Follower[I, O]) stuck(p *part[I, O], op *Op[I, O], last bool) (again bool) {
	if f.Context.Err() != nil {
		return false
	}
	found := f.investigate(p, op)
	if f.identical && found != nil && found.Proven {
		// Either there is a fault, or the object hands out copies. Only contents can tell.
		s := f.stateOf(p)
		f.identical, f.tracker = false, nil
		f.setState(p, s)
		return true
	}
	if found != nil && found.Proven {
		f.report(found)
	}
	if f.Over || f.Context.Err() != nil {
		return false
	}
	// A proof may need what comes next, or the result of an operation that is running.
	if f.stuckAt == 0 {
		f.stuckAt = f.horizon
	}
	inDoubt := func(op *Op[I, O]) bool { return op.Running() && op.part == p && op.Call < f.stuckAt && !op.asleep }
	if !last && f.canWait() && slices.ContainsFunc(f.window, inDoubt) {
		return false
	}
	if found != nil && (f.Finding == nil || f.Finding.Guessed && !found.Guessed) {
		f.report(found)
	}
	if !last && len(f.window) < 2*f.Round {
		return false
	}
	what := "no order was found"
	if op != nil {
		what = "no place was found for " + f.describe(op)
	}
	f.doubt(fmt.Sprintf("after %d operations %s, and what was kept proves no violation: the points may be wrong, or an order that was guessed without them", f.Checked, what))
	f.Lost++
	f.forget(p)
	return f.numbers != nil
}

// report makes found the follower's finding.
func (f *Follower[I, O]) report(found *Finding[I, O]) {
	found.Result = f.Judge(&found.Evidence, true)
	if found.Verdict == decide.Violation || found.Verdict == decide.Malformed {
		f.Finding, f.Over = found, found.Proven
	}
}

// doubt rules out a pass.
func (f *Follower[I, O]) doubt(reason string) {
	if f.Trouble == "" {
		f.Trouble = reason
	}
}

func (f *Follower[I, O]) describe(op *Op[I, O]) string {
	if op.Point.Site == "" {
		return fmt.Sprint(op.In)
	}
	return fmt.Sprintf("%v at site %q", op.In, op.Point.Site)
}

// investigate returns the best evidence against p that there is, or nil.
func (f *Follower[I, O]) investigate(p *part[I, O], op *Op[I, O]) *Finding[I, O] {
	if whole := f.Whole(); whole != nil {
		return f.accuse(whole.Ops, true, "")
	}
	for _, op := range f.window {
		if f.Traits.Has != nil && !op.gone && !f.Traits.Has(&op.In) {
			return f.accuse([]Op[I, O]{*op}, true, "")
		}
	}
	if f.holdings != nil {
		if found := f.accuseContainer(); found != nil || f.holdings.mayBeClosed && !f.holdings.complete {
			// After a gap the state may be a wrong guess, which is no ground for suspicion.
			return found
		}
	}
	const assumed = "that starts from the state that the order so far led to, which may not be the only one possible"
	found := f.judge(f.sinceRecent(p), false, assumed)
	if found != nil && f.impossible(p) {
		found.Proven, found.Basis = true, "checked from every state that the operations before it allow"
	}
	for _, l := range f.loans {
		if found == nil && l.place == op && l.first.Return != Never && !l.first.withdrawn {
			found = f.judge(f.from(l.before, []*Op[I, O]{l.first}), false, assumed)
		}
	}
	if found != nil {
		found.Guessed = f.Searched && !found.Proven
	}
	return found
}

// Whole returns the history so far, or nil if some of it has been let go.
func (f *Follower[I, O]) Whole() *Evidence[I, O] {
	if !f.whole {
		return nil
	}
	return &Evidence[I, O]{Ops: f.copies(append(f.recentOps(nil), f.window...)), Identical: f.identical}
}

// recentOps returns the end of the witness, or as much of it as is on p.
func (f *Follower[I, O]) recentOps(p *part[I, O]) (ops []*Op[I, O]) {
	for i := range f.recent.Len() {
		if op := f.recent.At(i); p == nil || op.part == p {
			ops = append(ops, op)
		}
	}
	return ops
}

// copies returns each operation that those given stand for, once, by call. The place of
// a loan stands for nothing until it is repaid: its debtor is in the window.
func (f *Follower[I, O]) copies(ops []*Op[I, O]) (copies []Op[I, O]) {
	for _, op := range ops {
		if !op.withdrawn && (op.counted || !op.Running()) {
			copies = append(copies, *op)
		}
	}
	slices.SortFunc(copies, func(a, b Op[I, O]) int { return cmp.Compare(a.Call, b.Call) })
	return slices.CompactFunc(copies, func(a, b Op[I, O]) bool { return a.Call == b.Call })
}

// sinceRecent returns the recent operations of p and those in the window, from the
// state that the witness has ahead of them.
func (f *Follower[I, O]) sinceRecent(p *part[I, O]) *Evidence[I, O] {
	start := f.stateOf(p)
	var ops []*Op[I, O]
	if f.container == nil {
		ops = f.recentOps(p)
		for len(ops) > 0 && !known(ops[0].before) {
			ops = ops[1:]
		}
	}
	since := f.length + 1
	if len(ops) > 0 {
		start, since = ops[0].before, ops[0].position
	}
	for _, op := range f.window {
		if op.part == p && !op.gone && (op.ordered() || op.position >= since) {
			ops = append(ops, op)
		}
	}
	copies := f.copies(ops)
	ops = ops[:0]
	for i := range copies {
		ops = append(ops, &copies[i])
	}
	return f.from(start, ops)
}

// from returns the history of ops, which are by call, from the state s, or nil if that
// is not known. Where it can, it begins with made-up calls that build the state, so
// that the history can be saved and checked like any other.
func (f *Follower[I, O]) from(s any, ops []*Op[I, O]) *Evidence[I, O] {
	if states, ok := s.(several); ok {
		s = states[0]
	}
	if !known(s) || len(ops) == 0 {
		return nil
	}
	e := &Evidence[I, O]{Identical: f.identical}
	if f.Traits.Build == nil {
		e.Start = func() any { return s }
	} else {
		madeUp := f.build(s, &ops[0].In)
		for i, op := range madeUp {
			op.Call = ops[0].Call - 2*int64(len(madeUp)-i)
			op.Return = op.Call + 1
			e.Ops = append(e.Ops, *op)
		}
	}
	for _, op := range ops {
		e.Ops = append(e.Ops, *op)
	}
	return e
}

func (f *Follower[I, O]) accuse(ops []Op[I, O], proven bool, basis string) *Finding[I, O] {
	return f.judge(&Evidence[I, O]{Ops: ops, Identical: f.identical}, proven, basis)
}

// judge returns e as a finding, or nil if it is none.
func (f *Follower[I, O]) judge(e *Evidence[I, O], proven bool, basis string) *Finding[I, O] {
	if e == nil || len(e.Ops)+len(e.Transfers) == 0 {
		return nil
	}
	r := f.Judge(e, false)
	if r.Verdict != decide.Violation && r.Verdict != decide.Malformed {
		return nil
	}
	return &Finding[I, O]{Evidence: *e, Proven: proven, Basis: basis}
}

// discard lets the operations of p that have returned go unchecked, or those of all
// parts if p is nil.
func (f *Follower[I, O]) discard(p *part[I, O]) {
	for _, op := range f.window {
		if !op.gone && !op.Running() && (p == nil || op.part == p) {
			op.gone = true
			f.Unchecked++
		}
	}
	f.whole = false
	f.sweep()
}

// forget gives up the state of p, or after a gap that of all parts.
func (f *Follower[I, O]) forget(p *part[I, O]) {
	f.stuckAt, f.cells = 0, cells{}
	f.round.order, f.round.uncommitted = nil, nil
	f.discard(p)
	everything := p == nil || f.numbers == nil
	f.loans = slices.DeleteFunc(f.loans, func(l *loan[I, O]) bool { return everything || l.place.part == p })
	for range f.recent.Len() {
		if op := f.recent.PopFront(); !everything && op.part != p {
			f.recent.PushBack(op)
		}
	}
	if f.holdings != nil {
		f.holdings.forget(f.horizon)
	}
	if p == nil {
		f.newParts(true)
		f.owners.forget(f.horizon)
	} else {
		f.joined = unknown{}
		f.setState(p, f.guess(p))
	}
	for _, op := range f.window {
		if p == nil || op.part == p {
			op.late, op.position = &lateOp[I, O]{gap: f.horizon}, 0
		}
		if p == nil {
			op.part = nil
		}
	}
	if p != nil {
		return
	}
	f.survey()
	for _, p := range f.all {
		if p.possible != nil {
			p.possible.since = f.horizon
		}
	}
}

// guess returns a state for p to go on from: one that is possible, if those are known.
func (f *Follower[I, O]) guess(p *part[I, O]) any {
	if s := p.possible; s != nil {
		f.pass(s, Never)
		if i := slices.IndexFunc(s.configs, func(c config) bool { return c.placed == 0 }); i >= 0 {
			return s.configs[i].state
		}
		if len(s.configs) == 0 {
			s.giveUp(f.horizon)
			for _, op := range f.window {
				if op.part == p {
					f.expect(op)
				}
			}
		}
	}
	return f.anyState()
}
