package history

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/linpoint/linpoint/internal/check/search"
)

// A follower replays when this many new operations have come in. It is a
// variable so that tests can cross many segments quickly.
var segmentOps = 1 << 15

const (
	// It does not wait for them if there are this many events for each.
	eventsPerOp = 8
	// It keeps the last part in this many of a segment for the next, because
	// what comes after those operations may still change their order.
	overhang = 8
	// For an operation that outlasts its segment it keeps this many states.
	earlyStates = 64
)

// A follower replays a log segment by segment. The witness is the
// concatenation of what it commits, and each piece is verified before it is let go.
//
// A follower never finds a violation. When a segment fails, either [Check] judges
// the log from its start, or the result is inconclusive. So a poor choice of
// order, cut or state can cost a pass but cannot raise a false alarm. What needs
// an argument is the pass, since the witness is never verified as a whole.
//
// The invariant is that the committed operations are in a legal order that respects
// real time and leads to states, and that each operation that was let go is among
// them. The verifier checks each piece from the states that the last one left.
// Real time holds between pieces because an operation is committed only if its
// window lasts until latestCall, so it did not return before an earlier one was
// called. An operation that is running when those around it are let go is a
// [lateOp], and is checked when it returns. The last segment fails unless it
// commits all that returned.
type follower[I, O any] struct {
	*builder[I, O]
	model   *Model[any, I, O]
	engines func() engines[I, O] // makes new ones, since they serve for one check
	ctx     context.Context
	// budget bounds only time: the heap is the watched program's too.
	budget *search.Budget

	number func(I) int
	states []any // of each part, after the committed operations
	sample []I   // an input of each part, to number it again
	parts  int   // how many were left when idle parts were last dropped

	late                map[int64]*lateOp // by call stamp
	latestCall          int64             // among the committed operations
	committed           int
	keptOps, keptEvents int // left by the last segment
	elapsed             time.Duration
	trouble             string // why the last segment failed
}

// A lateOp is an operation that was still running when the operations around
// its call were let go.
type lateOp struct {
	// If it has taken effect, then placed is set, point is the start of its
	// window, and states holds the state before it and the one after.
	placed bool
	point  int64
	// Otherwise states holds the first few states of its interval. A goroutine
	// that slept through a segment read either one of those or a recent one.
	states []any
}

func newFollower[I, O any](ctx context.Context, spec Spec[I, O], opts []Option, b *builder[I, O]) *follower[I, O] {
	fresh := func() engines[I, O] { return newEngines(spec, opts) }
	model := new(ModelOf(spec))
	return &follower[I, O]{
		builder: b, model: model, engines: fresh, ctx: ctx, budget: timeOnly(ctx), number: model.numbering(),
		late: map[int64]*lateOp{}, latestCall: math.MinInt64,
	}
}

func (f *follower[I, O]) full() bool {
	return len(f.Ops)-f.keptOps >= segmentOps || len(f.Events)-f.keptEvents >= eventsPerOp*segmentOps
}

// A segment is the follower's operations, replayed.
type segment struct {
	pointed
	partOf []int32
	order  []int
}

// order replays what the follower has. It changes no state that matters.
func (f *follower[I, O]) order() (seg segment, ok bool) {
	defer f.account(time.Now(), &ok)
	if !f.dropWithdrawn() {
		return seg, false
	}
	seg = segment{pointed: pointsOf(f.ctx, &f.History), partOf: make([]int32, len(f.Ops))}
	for i := range f.Ops {
		op := &f.Ops[i]
		part := f.number(op.Input)
		if part < 0 {
			return seg, f.fail(seg, i, "spans all parts of the specification")
		}
		for part >= len(f.states) {
			f.states = append(f.states, f.model.Init())
			f.sample = append(f.sample, op.Input)
		}
		seg.partOf[i] = int32(part)
		if op.Call > f.latestCall {
			continue
		}
		if late := f.late[op.Call]; late != nil && !f.settle(seg, i, late) {
			return seg, f.fail(seg, i, "did not end as its point foretold")
		}
	}
	// A running operation may yet replace its point. Try first with those that
	// are not behind the committed operations, and then with none of them binding.
	var stuck int
	start := func(part int32) any { return f.states[part] }
	for _, bindingFrom := range [...]int64{f.latestCall, math.MaxInt64} {
		seg.bindingFrom = bindingFrom
		seg.order, stuck = seg.replay(f.budget, seg.partOf, len(f.states), start, replayStep(f.model, f.Ops, seg.pointed))
		if stuck < 0 {
			return seg, true
		}
	}
	return seg, f.fail(seg, stuck, "does not replay")
}

// account, deferred, adds the time since start and turns a panic into a failure.
func (f *follower[I, O]) account(start time.Time, ok *bool) {
	f.elapsed += time.Since(start)
	if p := recover(); p != nil {
		f.trouble = panicked(p)
		*ok = false
	}
}

func (f *follower[I, O]) fail(seg segment, i int, what string) bool {
	f.trouble = fmt.Sprintf("%v %s", f.Ops[i].Input, what)
	if event := seg.point[i]; event >= 0 {
		f.trouble += fmt.Sprintf(" at site %q", f.Events[event].Site)
	}
	return false
}

// settle marks the late operation i as settled if its place in the witness lies
// among the committed operations. It reports false if that place is wrong.
//
// One that was placed was verified without its output. With it, it has to lead
// from the same state to the same state, so that all after it stays legal. One
// that has no point can be put in at any state of its interval that it leaves as
// it is, and nothing else notices. If none of the kept states will do, it is
// replayed with the segment like any other.
func (f *follower[I, O]) settle(seg segment, i int, late *lateOp) bool {
	op, event := f.Ops[i:i+1], seg.point[i]
	leads := func(from, to any) bool {
		states := []any{from}
		return f.model.verify(f.budget, op, []int{0}, []int32{0}, states) == nil && f.model.Equal(states[0], to)
	}
	switch {
	case late.placed:
		if !op[0].Pending && (event < 0 || f.Events[event].Start != late.point || !leads(late.states[0], late.states[1])) {
			return false
		}
		seg.point[i] = settled
	case !op[0].Pending && event < 0 && slices.ContainsFunc(late.states, func(s any) bool { return leads(s, s) }):
		seg.point[i] = settled
	}
	return true
}

// advance replays a segment, commits it, all of it if it is the last, and lets
// it go.
func (f *follower[I, O]) advance(last bool) (ok bool) {
	seg, ok := f.order()
	if !ok {
		return false
	}
	defer f.account(time.Now(), &ok)
	if !last {
		seg.order = seg.order[:f.committable(seg)]
	}
	// Whatever is committed is held to its point, even if it is still running.
	seg.bindingFrom = math.MinInt64
	ops := make([]Operation[I, O], len(seg.order))
	partOf := make([]int32, len(seg.order))
	order := make([]int, len(seg.order))
	now, latestCall := f.latestCall, f.latestCall
	for n, i := range seg.order {
		ops[n], partOf[n], order[n] = f.Ops[i], seg.partOf[i], n
		from, to := seg.window(i)
		now = max(now, from)
		if to < now {
			return f.fail(seg, i, "does not replay")
		}
		latestCall = max(latestCall, ops[n].Call)
	}
	if !f.remember(seg, latestCall) || f.model.verify(f.budget, ops, order, partOf, f.states) != nil {
		f.trouble = "the order of the points is not legal"
		return false
	}
	gone := make([]bool, len(f.Ops))
	for _, i := range seg.order {
		seg.point[i] = settled
	}
	for i := range f.Ops {
		if op := &f.Ops[i]; seg.point[i] == settled && !op.Pending {
			gone[i] = true
			f.committed++
			if op.Call <= f.latestCall {
				delete(f.late, op.Call)
			}
		} else if last && !op.Pending {
			return f.fail(seg, i, "was left out of the order")
		}
	}
	f.latestCall = latestCall
	f.letGo(gone)
	f.keptOps, f.keptEvents = len(f.Ops), len(f.Events)
	f.dropIdleParts()
	return true
}

// committable returns how much of the order of seg can be committed while the log
// goes on. The two of a pair open together, so this does not part them.
func (f *follower[I, O]) committable(seg segment) int {
	cut := f.Ops[len(f.Ops)-1-len(f.Ops)/overhang].Call
	drawn := f.firstOpenDraw()
	for n, i := range seg.order {
		if from, to := seg.window(i); from > cut || to > drawn {
			return n
		}
	}
	return len(seg.order)
}

// firstOpenDraw returns when the oldest ticket was drawn that may yet be made
// good. Its operation would come before all that drew later, so those must wait.
func (f *follower[I, O]) firstOpenDraw() int64 {
	first := int64(math.MaxInt64)
	for _, lane := range f.lanes {
		if lane.op != nil && lane.window >= 0 && f.Events[lane.window].Kind == EventTicket {
			first = min(first, f.Events[lane.window].Start)
		}
	}
	return first
}

// remember notes what will be needed to settle the running operations that were
// called before latestCall, by walking the operations about to be committed.
// It reports false if their usual outcomes do not lead to the end. The
// verifier prefers those outcomes too, so the states are those of the witness.
func (f *follower[I, O]) remember(seg segment, latestCall int64) bool {
	var running []int
	for _, lane := range f.lanes {
		if op := lane.op; op != nil && f.Ops[op.index].Call <= latestCall && seg.point[op.index] != settled {
			running = append(running, op.index)
		}
	}
	if len(running) == 0 {
		return true
	}
	byPart, states := map[int32][]int{}, map[int32]any{}
	for _, i := range running {
		part := seg.partOf[i]
		states[part] = f.states[part]
		if call := f.Ops[i].Call; f.late[call] == nil {
			f.late[call] = new(lateOp)
			byPart[part] = append(byPart[part], i)
		}
	}
	st := f.model.stepper()
	now := int64(math.MinInt64)
	// keep adds s to the operations of part that were running before now. That is
	// in their intervals: they have not returned, and all that comes after s in
	// the witness lasts until they were called.
	keep := func(part int32, s any) {
		byPart[part] = slices.DeleteFunc(byPart[part], func(i int) bool {
			late := f.late[f.Ops[i].Call]
			if !late.placed && f.Ops[i].Call <= now {
				late.states = append(late.states, s)
			}
			return late.placed || len(late.states) == earlyStates
		})
	}
	for _, i := range seg.order {
		from, _ := seg.window(i)
		now = max(now, from)
		part := seg.partOf[i]
		before, ok := states[part]
		if !ok {
			continue
		}
		next := st.Next(before, f.Ops[i].Input, f.Ops[i].result())
		if len(next) == 0 {
			return false
		}
		states[part] = next[0]
		if f.Ops[i].Pending {
			*f.late[f.Ops[i].Call] = lateOp{placed: true, point: f.Events[seg.point[i]].Start, states: []any{before, next[0]}}
		}
		if seg.point[i] >= 0 {
			keep(part, before)
		}
	}
	for part, s := range states {
		keep(part, s)
	}
	return true
}

// dropIdleParts forgets the parts that are back in their initial state, when
// they may have become the majority. A part that is used again starts from
// that same state.
func (f *follower[I, O]) dropIdleParts() {
	if len(f.states) < 2*f.parts+segmentOps {
		return
	}
	initial, kept := f.model.Init(), 0
	f.number = f.model.numbering()
	for part, s := range f.states {
		if !f.model.Equal(s, initial) {
			f.number(f.sample[part])
			f.states[kept], f.sample[kept] = s, f.sample[part]
			kept++
		}
	}
	f.states = slices.Clone(f.states[:kept])
	f.sample = slices.Clone(f.sample[:kept])
	f.parts = kept
}
