package live

import (
	"cmp"
	"slices"

	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/replay"
)

// A round holds what ordering the window needs. Its slices are used again.
type round[I, O any] struct {
	count  int
	runner replay.Runner
	units  []replay.Unit
	order  []int32 // indexes the window
	partOf []int32
	parts  []*part[I, O]
	until  []int64
	opens  []int64
	// sizes are the states of a replay that goes by the size of a container alone.
	sizes []int
	// claimed has the operations that were lent a point which is still open.
	claimed []*Op[I, O]
	// uncommitted is the rest of the order, while no later operation has been committed.
	uncommitted []*Op[I, O]
}

// Advance runs a round. The follower must have been told of all that happened
// before the horizon. The last round, before a gap or the end, commits all it can.
func (f *Follower[I, O]) Advance(horizon int64, last bool) {
	if f.Over {
		return
	}
	defer f.survive()
	f.horizon = horizon
	f.survey()
	if f.blind {
		f.discard(nil)
		return
	}
	f.lendPoints()
	f.round.order = f.round.order[:0]
	for f.follow(last) {
	}
	f.round.uncommitted = slices.Delete(f.round.uncommitted, 0, len(f.round.uncommitted))
	for _, i := range f.round.order {
		if op := f.window[i]; f.stuckAt == 0 && op.ordered() && !op.asleep {
			f.round.uncommitted = append(f.round.uncommitted, op)
		}
	}
	for _, op := range f.round.claimed {
		if op.Running() {
			op.Point, op.partner = Window{}, nil
		}
	}
	f.round.claimed = slices.Delete(f.round.claimed, 0, len(f.round.claimed))
	f.sweep()
	f.dropIdleParts()
}

// survey looks at the operations that are new in the window.
func (f *Follower[I, O]) survey() {
	var longest *Op[I, O] // the one that ends last so far
	for _, op := range f.window {
		if op.withdrawn {
			op.gone = true
			continue
		}
		if longest != nil && op.Call < longest.Return {
			f.overlaps(longest)
			f.overlaps(op)
		}
		if longest == nil || op.Return > longest.Return {
			longest = op
		}
		op.counted = true
		if op.part == nil && !f.blind {
			f.assign(op)
			f.expect(op)
		}
	}
	if !f.blind && f.container == nil {
		f.markContended()
	}
}

// markContended marks the operations that overlap another of their part.
func (f *Follower[I, O]) markContended() {
	for _, op := range f.window {
		if op.gone {
			continue
		}
		longest := op.part.longest
		if longest != nil && op.Call < longest.Return {
			longest.contended, op.contended = true, true
		}
		if longest == nil || op.Return > longest.Return {
			op.part.longest = op
		}
	}
	for _, op := range f.window {
		if !op.gone {
			op.part.longest = nil
		}
	}
}

// isAlone reports whether op has only one place among the operations of its part, and so needs no point.
func (f *Follower[I, O]) isAlone(op *Op[I, O]) bool {
	return f.container == nil && !op.contended && !op.Running()
}

func (f *Follower[I, O]) overlaps(op *Op[I, O]) {
	if !op.overlapped {
		op.overlapped = true
		f.Overlapping++
	}
}

// sweep takes what has gone out of the window.
func (f *Follower[I, O]) sweep() {
	f.window = slices.DeleteFunc(f.window, func(op *Op[I, O]) bool { return op.gone })
	f.left = len(f.window)
	f.evict()
}

// lendPoints gives operations that have no point the open window of another that
// names them, for this round. The latest such window counts. One that changed nothing
// needs none, and may be named by mistake: an Op is used again after its return.
func (f *Follower[I, O]) lendPoints() {
	free := func(op *Op[I, O]) bool { return op == nil || !op.hasPoint() && !op.gone && !f.reads(op) }
	for _, op := range slices.Backward(f.window) {
		if a := op.attempt; a != nil && free(a.first) && free(a.second) {
			a.claim()
			f.round.claimed = append(f.round.claimed, a.first)
			if a.second != nil {
				f.round.claimed = append(f.round.claimed, a.second)
			}
		}
	}
}

// follow orders the window and commits what it may. It reports whether to try again.
func (f *Follower[I, O]) follow(last bool) (again bool) {
	if l := f.settle(); l != nil {
		return f.stuck(l.place.part, l.place, last)
	}
	if !last && f.replayBySize() {
		if f.commit(f.committable(f.cut(last, f.Round/16), true, last), last) == nil {
			f.stuckAt = 0
			return false
		}
	}
	stuck := f.replay()
	cut := f.cut(last, f.Round/16)
	if stuck != nil {
		if f.Context.Err() != nil {
			return false
		}
		if f.excuse(stuck) {
			return true
		}
		if p, found := f.search(); !found {
			if stuck.part != p {
				stuck = nil
			}
			return f.stuck(p, stuck, last)
		}
		// The search has guessed where the points say nothing. It guesses better with
		// more to go on, and a short run is best judged whole.
		if !last && (len(f.window) < f.Patience || f.canWait() && f.needsOld()) {
			return false
		}
		f.Searched = true
		cut = f.cut(last, len(f.window)/8)
	}
	f.stuckAt = 0
	f.widenPossible(cut)
	if op := f.commit(f.committable(cut, stuck == nil, last), last); op != nil {
		return f.stuck(op.part, op, last)
	}
	return false
}

// ordered reports whether op is one that this round has to order, or may.
func (op *Op[I, O]) ordered() bool { return !op.gone && (op.late == nil || op.late.loan == nil) }

// numberParts lists the parts that the window has operations of.
func (f *Follower[I, O]) numberParts() {
	r := &f.round
	r.count++
	clear(r.parts)
	r.parts, r.partOf = r.parts[:0], r.partOf[:0]
	for _, op := range f.window {
		if op.gone {
			r.partOf = append(r.partOf, 0)
			continue
		}
		if p := op.part; p.round != r.count {
			p.round, p.number = r.count, int32(len(r.parts))
			r.parts = append(r.parts, p)
		}
		r.partOf = append(r.partOf, op.part.number)
	}
}

// replay orders the window by its points, or returns an operation that it cannot place.
func (f *Follower[I, O]) replay() (stuck *Op[I, O]) {
	r := &f.round
	f.numberParts()
	r.order = r.order[:0]
	if len(r.parts) == 0 {
		return nil
	}
	start := func(part int32) any { return f.stateOf(r.parts[part]) }
	// A running operation may yet replace its point, so the second try binds none. A cell
	// may have changed since its last point, and the values on one that parts share have
	// gaps in each, so the others go by fewer values.
	for _, try := range [...]reliance{{f.latestCall, true, true}, {Never, true, true}, {Never, true, false}, {Never, false, false}} {
		if !try.values && f.numbers == nil {
			break
		}
		chains := f.listUnits(try)
		var failed int32
		r.order, failed = r.runner.Order(r.order[:0], start, r.units, chains, r.partOf, len(r.parts))
		if failed < 0 {
			return nil
		}
		stuck = f.window[failed]
	}
	return stuck
}

// replayBySize tries to order the window of a container without looking at values, which
// takes no memory. The commit looks at them. That is too late to correct the order of
// additions, so their points must give it.
func (f *Follower[I, O]) replayBySize() bool {
	r := &f.round
	if !f.tracking {
		return false
	}
	for _, op := range f.window {
		if op.gone {
			continue
		}
		op.kind = f.container.Kind(&op.In, op.result())
		chained := op.Point.Old|op.Point.New != 0 || op.Point.Order == replay.ByTicket || op.partner != nil
		switch {
		case op.holdsTicket() && op.hasPoint():
			return false // only values show whether it was made good
		case op.Running() && !op.hasPoint(), op.kind == monitor.Skip, op.kind == monitor.Empty:
		case op.kind == monitor.Add && chained, op.kind == monitor.Take && op.hasPoint() && (chained || !f.lifo):
		default:
			return false
		}
	}
	f.numberParts()
	size, n := f.tracker.Len(), len(f.window)
	r.sizes = r.sizes[:0]
	for i := range 2*n + 1 {
		r.sizes = append(r.sizes, size-n+i)
	}
	r.runner.Step = f.sizeStep
	defer func() { r.runner.Step = f.replayStep }()
	chains := f.listUnits(reliance{f.latestCall, true, true})
	var failed int32
	r.order, failed = r.runner.Order(r.order[:0], func(int32) any { return &r.sizes[n] }, r.units, chains, r.partOf, 1)
	return failed < 0
}

func (f *Follower[I, O]) sizeStep(s any, i int32) (any, bool) {
	sizes, size := f.round.sizes, *s.(*int)
	switch f.window[i].kind {
	case monitor.Add:
		return &sizes[size-sizes[0]+1], size != f.container.Capacity
	case monitor.Take:
		return &sizes[size-sizes[0]-1], size > 0
	case monitor.Empty:
		return s, size == 0
	}
	return s, true
}

// A reliance says how far a replay goes by the points.
type reliance struct {
	binding int64 // see [Op.span]
	values  bool  // on what they read and wrote
	cells   bool  // on what the committed operations left in their cells
}

// listUnits lists what replay has to order, and returns the number of chains. An
// operation that returned without a point is taken to change nothing.
func (f *Follower[I, O]) listUnits(rely reliance) int {
	binding := rely.binding
	clear(f.round.runner.Holds)
	var chains replay.Chains
	var started uint64 // by chain, for the first 64
	units := f.round.units[:0]
	for i, op := range f.window {
		if !op.ordered() || op.Running() && (!op.hasPoint() || op.precedesGap()) {
			continue
		}
		u := replay.Unit{Op: int32(i), Then: -1, Old: op.Point.Old, New: op.Point.New, Still: !op.hasPoint() && !f.isAlone(op)}
		u.Open, u.Close = op.span(binding)
		switch partner := op.partner; {
		case !op.hasPoint(), partner == nil && !rely.values:
		case partner == nil:
			chains.Join(&u, op.Point.Order, op.Point.Cell)
			// Without its start, a chain would let a unit that need not take effect be left
			// out unnoticed, and one that comes back to its start be entered anywhere.
			if rely.cells && u.Chain != 0 && started&(1<<u.Chain) == 0 && (u.Close == Never || f.container != nil) {
				started |= 1 << u.Chain
				if value, ok := f.cells.value(&op.Point); ok {
					f.round.runner.Holds[u.Chain] = value
				}
			}
		case !partner.ordered() || partner.partner != op:
			if op.Running() {
				continue // it has a place in the witness, if its partner has
			}
		case op.second:
			continue
		default:
			from, to := partner.span(binding)
			u.Open, u.Close = max(u.Open, from), min(u.Close, to)
			u.Then, u.Still = f.index(partner), true
			if u.Close == Never {
				continue // a pair that nobody has seen the result of
			}
		}
		units = append(units, u)
	}
	byOpen := func(a, b replay.Unit) int { return cmp.Compare(a.Open, b.Open) }
	if !slices.IsSortedFunc(units, byOpen) {
		sortNearlySorted(units, byOpen)
	}
	f.round.units = units
	return chains.Finish(f.Context, units)
}

// sortNearlySorted sorts stably by insertion, unless that proves slow.
func sortNearlySorted[E any](s []E, compare func(a, b E) int) {
	moves := 0
	for i := 1; i < len(s); i++ {
		for j := i; j > 0 && compare(s[j-1], s[j]) > 0; j-- {
			s[j-1], s[j] = s[j], s[j-1]
			moves++
		}
		if moves > 8*len(s) {
			slices.SortStableFunc(s, compare)
			return
		}
	}
}

// index returns where op is in the window.
func (f *Follower[I, O]) index(op *Op[I, O]) int32 {
	i, _ := slices.BinarySearchFunc(f.window, op.Call, func(op *Op[I, O], call int64) int { return cmp.Compare(op.Call, call) })
	return int32(i)
}

func (f *Follower[I, O]) replayStep(s any, i int32) (any, bool) {
	op := f.window[i]
	next, ok := f.next(s, op)
	return next, ok && (op.hasPoint() || f.isAlone(op) || !known(s) || f.equal(s, next))
}

// search orders the window without its points, part by part, or returns a part
// for which it finds no order.
func (f *Follower[I, O]) search() (_ *part[I, O], found bool) {
	r := &f.round
	byPart := make([][]*Op[I, O], len(r.parts))
	for _, op := range f.window {
		if op.ordered() {
			byPart[op.part.number] = append(byPart[op.part.number], op)
		}
	}
	// An operation takes effect at the latest call of its part so far. That lies in
	// its interval, so it serves to merge the parts.
	when := make([]int64, len(f.window))
	r.order = r.order[:0]
	for n, ops := range byPart {
		latest := int64(0)
		place := func(op *Op[I, O]) {
			at := f.index(op)
			latest = max(latest, op.Call)
			when[at] = latest
			r.order = append(r.order, at)
		}
		// Until the state is known, the order of their calls will do.
		s := f.stateOf(r.parts[n])
		for ; len(ops) > 0 && f.equal(s, unknown{}); ops = ops[1:] {
			if !ops[0].Running() {
				s, _ = f.next(s, ops[0])
				place(ops[0])
			}
		}
		if len(ops) == 0 {
			continue
		}
		e := f.from(s, ops)
		if e == nil {
			return r.parts[n], false
		}
		result := f.Judge(e, false)
		if result.Verdict != decide.Linearizable {
			return r.parts[n], false
		}
		madeUp := len(e.Ops) - len(ops)
		for _, i := range result.Witness {
			if i >= madeUp {
				place(ops[i-madeUp])
			}
		}
	}
	slices.SortStableFunc(r.order, func(a, b int32) int { return cmp.Compare(when[a], when[b]) })
	return nil, true
}

// cut returns the stamp from which operations stay in the window: the last few,
// unless they leave no choice.
func (f *Follower[I, O]) cut(last bool, overhang int) int64 {
	tail := f.window[max(0, len(f.window)-max(1, overhang)):]
	if last || !slices.ContainsFunc(tail, func(op *Op[I, O]) bool { return op.overlapped || op.Running() }) {
		return Never
	}
	return tail[0].Call
}

// committable returns how much of the order can be committed.
func (f *Follower[I, O]) committable(cut int64, replayed, last bool) int {
	order := f.round.order
	if !last && f.container != nil && slices.ContainsFunc(f.window, (*Op[I, O]).holdsTicket) && f.canWait() {
		order = order[:f.beforeFirstStillHeld()]
	}
	for n, i := range order {
		op := f.window[i]
		from := op.Call
		if replayed {
			from, _ = op.span(Never)
		}
		if from >= cut && !(op.second && n > 0 && f.window[order[n-1]] == op.partner) {
			return n
		}
	}
	return len(order)
}
