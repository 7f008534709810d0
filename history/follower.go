package history

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/linpoint/linpoint/internal/search"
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

	late       map[int64]*lateOp // by call stamp
	latestCall int64             // among the committed operations
	committed  int
	kept       [2]int // operations and events left by the last segment
	elapsed    time.Duration
	trouble    string // why the last segment failed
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
	m := fresh().boxed()
	model := &Model[any, I, O]{Init: m.init, Step: m.step, Accept: m.accept, Match: m.match, Equal: m.equal, Partition: m.partition}
	return &follower[I, O]{
		builder: b, model: model, engines: fresh, ctx: ctx, budget: timeOnly(ctx), number: model.numbering(),
		late: map[int64]*lateOp{}, latestCall: math.MinInt64,
	}
}

func (f *follower[I, O]) full() bool {
	return len(f.Ops)-f.kept[0] >= segmentOps || len(f.Events)-f.kept[1] >= eventsPerOp*segmentOps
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
	seg = segment{pointed: pointsOf(f.ctx, &f.History), partOf: make([]int32, len(f.Ops))}
	for i := range f.Ops {
		op := &f.Ops[i]
		part := f.number(op.Input)
		if part < 0 {
			return seg, f.fail(seg, i, "spans all parts of the specification")
		}
		for part >= len(f.states) {
			f.states, f.sample = append(f.states, f.model.Init()), append(f.sample, op.Input)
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
	for _, seg.bindingFrom = range [...]int64{f.latestCall, math.MaxInt64} {
		if seg.order, stuck = seg.replay(f.budget, seg.partOf, len(f.states), start, replayStep(f.model, f.Ops, seg.pointed)); stuck < 0 {
			return seg, true
		}
	}
	return seg, f.fail(seg, stuck, "does not replay")
}

// account, deferred, adds the time since start and turns a panic into a failure.
func (f *follower[I, O]) account(start time.Time, ok *bool) {
	f.elapsed += time.Since(start)
	if p := recover(); p != nil {
		f.trouble, *ok = panicked(p), false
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
	cut := int64(math.MaxInt64)
	if !last {
		cut = f.Ops[len(f.Ops)-1-len(f.Ops)/overhang].Call
	}
	drawn := int64(math.MaxInt64)
	if !last {
		drawn = f.firstOpenDraw()
	}
	// The two of a pair open together, so this does not part them.
	if n := slices.IndexFunc(seg.order, func(i int) bool { from, to := seg.window(i); return from > cut || to > drawn }); n >= 0 {
		seg.order = seg.order[:n]
	}
	ops, partOf := make([]Operation[I, O], len(seg.order)), make([]int32, len(seg.order))
	order, latestCall := make([]int, len(seg.order)), f.latestCall
	// Whatever is committed is held to its point, even if it is still running.
	seg.bindingFrom = math.MinInt64
	now := f.latestCall
	for n, i := range seg.order {
		ops[n], partOf[n], order[n] = f.Ops[i], seg.partOf[i], n
		from, to := seg.window(i)
		if now = max(now, from); to < now {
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
	f.kept = [2]int{len(f.Ops), len(f.Events)}
	f.dropIdleParts()
	return true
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
// It reports false if their usual outcomes do not lead to the end.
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
			f.late[call], byPart[part] = new(lateOp), append(byPart[part], i)
		}
	}
	st, now := f.model.stepper(), int64(math.MinInt64)
	// keep adds s to the operations of part that were running before now.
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
		next := st.next(before, &f.Ops[i])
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
// they may have become the majority.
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
	f.states, f.sample, f.parts = slices.Clone(f.states[:kept]), slices.Clone(f.sample[:kept]), kept
}
