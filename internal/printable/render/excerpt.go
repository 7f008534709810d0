package render

import (
	"cmp"
	"math"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/printable"
)

// An operation is one of those that a report shows.
type operation struct {
	index, thread, line int
	call, ret, time     int64
	pending             bool
	input, output       string
	steps, retries      int32
	role                role
	distance            uint64 // from the nearest anchor
	// place counts from 1 in the witness or the counterexample's order, and is
	// 0 outside it. The states are those of the operation's part in that order.
	place         int
	before, after string
}

// A role says what an operation has to do with the verdict.
type role uint8

const (
	bystander role = iota
	involved       // in the counterexample
	stuck          // the one of the counterexample that cannot happen
)

// A gap is a run of calls that a report leaves out.
type gap struct {
	after int64 // the stamp of the shown call or return that it follows
	calls int
}

func byRelevance(a, b operation) int {
	return cmp.Or(cmp.Compare(b.role, a.role), cmp.Compare(a.distance, b.distance), cmp.Compare(a.index, b.index))
}

func byIndex(op operation, index int) int { return cmp.Compare(op.index, index) }

// find returns the operation with the given index in the history, or nil.
func find(ops []operation, index int) *operation {
	if at, ok := slices.BinarySearchFunc(ops, index, byIndex); ok {
		return &ops[at]
	}
	return nil
}

// operations returns the operations that matter most, ordered by index.
func (s subject[I, O]) operations(steps []Step) []operation {
	roles := make([]role, len(s.Ops))
	if c := s.Counterexample; c != nil {
		for _, i := range c.Ops {
			roles[i] = involved
			if i == c.Stuck {
				roles[i] = stuck
			}
		}
	}
	anchors := s.anchors(steps)
	var ops []operation
	full := false
	trim := func() {
		slices.SortFunc(ops, byRelevance)
		ops = ops[:min(len(ops), maxOperations)]
	}
	for i := range s.Ops {
		op := operation{index: i, role: roles[i], distance: distance(anchors, &s.Ops[i])}
		if full && byRelevance(op, ops[maxOperations-1]) > 0 {
			continue
		}
		ops = append(ops, op)
		if len(ops) == 2*maxOperations {
			trim()
			full = true
		}
	}
	trim()
	slices.SortFunc(ops, func(a, b operation) int { return byIndex(a, b.index) })
	for i := range ops {
		op := &ops[i]
		from := &s.Ops[ops[i].index]
		op.thread = from.Thread
		op.line = from.Line
		op.time = from.Time
		op.steps = from.Steps
		op.retries = from.Retries
		op.call = from.Call
		op.ret = max(from.Return, from.Call)
		op.pending = from.Pending
		op.input = s.input(op.index)
		op.output = s.output(op.index)
	}
	return ops
}

// anchors returns the instants around which to show operations, in order.
func (s subject[I, O]) anchors(steps []Step) []int64 {
	first, last := int64(math.MaxInt64), int64(math.MinInt64)
	var anchors []int64
	for i := range s.Ops {
		op := &s.Ops[i]
		first, last = min(first, op.Call), max(last, op.Call)
		if op.Pending && s.Verdict != history.Linearizable && s.Counterexample == nil {
			anchors = append(anchors, op.Call)
		}
	}
	switch c := s.Counterexample; {
	case c != nil:
		for _, i := range c.Ops {
			if i == c.Stuck || len(c.Ops) <= maxOperations/10 {
				anchors = append(anchors, s.Ops[i].Call)
			}
		}
	case len(steps) > 0:
		anchors = append(anchors, steps[len(steps)-1].Stamp)
	case len(anchors) > 0:
		anchors = append(anchors, last)
	case s.Points == history.PointsWrong:
		if at := slices.IndexFunc(s.Events, func(e history.Event) bool { return e.Site == s.Site }); at >= 0 {
			anchors = append(anchors, s.Events[at].Start)
		}
	}
	if len(anchors) == 0 {
		return []int64{first}
	}
	slices.Sort(anchors)
	return anchors
}

// distance returns how far op is from the nearest anchor. A pending operation
// counts as its call, or old ones would crowd out all the others.
func distance[I, O any](anchors []int64, op *history.Operation[I, O]) uint64 {
	end := op.Return
	if op.Pending {
		end = op.Call
	}
	d := uint64(math.MaxUint64)
	at, _ := slices.BinarySearch(anchors, op.Call)
	if at < len(anchors) {
		d = uint64(max(anchors[at], end) - end)
	}
	if at > 0 {
		d = min(d, uint64(op.Call-anchors[at-1]))
	}
	return d
}

// gaps says where the operations that are not in ops were called.
func (s subject[I, O]) gaps(ops []operation) []gap {
	if len(ops) == len(s.Ops) {
		return nil
	}
	gaps := []gap{{after: math.MinInt64}}
	for _, op := range ops {
		gaps = append(gaps, gap{after: op.call})
		if !op.pending {
			gaps = append(gaps, gap{after: op.ret})
		}
	}
	slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(a.after, b.after) })
	gaps = slices.Compact(gaps)
	for i := range s.Ops {
		if len(ops) > 0 && ops[0].index == i {
			ops = ops[1:]
			continue
		}
		at, exact := slices.BinarySearchFunc(gaps, s.Ops[i].Call, func(g gap, stamp int64) int { return cmp.Compare(g.after, stamp) })
		if !exact {
			at--
		}
		gaps[at].calls++
	}
	return slices.DeleteFunc(gaps, func(g gap) bool { return g.calls == 0 })
}

// addStates walks the witness, or the legal part of the counterexample, and
// notes the state around each of ops.
func (s subject[I, O]) addStates(ops []operation) {
	order := s.Witness
	if c := s.Counterexample; c != nil {
		order = c.Order
		if op := find(ops, c.Stuck); op != nil {
			op.before = printable.Short(c.State, maxValue)
		}
	}
	end := 0
	for at, i := range order {
		if op := find(ops, i); op != nil {
			op.place = at + 1
			end = at + 1
		}
	}
	// The order of a partial counterexample does not start from the initial state.
	if end == 0 || s.spec == nil || s.Counterexample != nil && s.Counterexample.Partial {
		return
	}
	part := s.parts()
	states := map[int][]any{}
	for _, i := range order[:end] {
		p := part(s.Ops[i].Input)
		before, ok := states[p]
		if !ok {
			before = append(before, s.spec.Init())
		}
		states[p] = s.follow(before, &s.Ops[i])
		if op := find(ops, i); op != nil {
			op.before, op.after = s.describe(before), s.describe(states[p])
		}
	}
}

// parts numbers the parts as a check does: one operation on all makes them one.
func (s subject[I, O]) parts() func(I) int {
	part := s.spec.Partition()
	for i := range s.Ops {
		if part(s.Ops[i].Input) < 0 {
			return func(I) int { return 0 }
		}
	}
	return part
}

// follow returns the states that op may lead to, or none if they are too many
// to be of use.
func (s subject[I, O]) follow(states []any, op *history.Operation[I, O]) (next []any) {
	out := &op.Output
	if op.Pending {
		out = nil
	}
	st := stepper.New(s.spec.Step, s.spec.Accept, s.spec.Match)
	for _, before := range states {
		for _, after := range st.Next(before, op.Input, out) {
			if !slices.ContainsFunc(next, func(other any) bool { return s.spec.Equal(after, other) }) {
				next = append(next, after)
			}
		}
	}
	if len(next) > 64 {
		return nil
	}
	return next
}

func (s subject[I, O]) describe(states []any) (text string) {
	for i, state := range states {
		if i == 3 {
			return text + " or others"
		} else if i > 0 {
			text += " or "
		}
		text += printable.Short(s.spec.DescribeState(state), maxValue)
	}
	return text
}
