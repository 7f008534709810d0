package history

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/linpoint/linpoint/internal/builtin"
	"github.com/linpoint/linpoint/internal/monitor"
	"github.com/linpoint/linpoint/internal/same"
	"github.com/linpoint/linpoint/internal/search"
	"github.com/linpoint/linpoint/internal/timeline"
)

const (
	// bytesPerOperation is the least that the engines need for an operation.
	bytesPerOperation = 64
	// manyOperations is the size from which a second goroutine pays.
	manyOperations = 4096
)

// A decision is one run of the engines that need no points.
type decision[S, I, O any] struct {
	*checker[S, I, O]
	timeline.Timeline
	pacer
	ops     []Operation[I, O]
	partOf  []int32
	parts   int
	budget  search.Budget
	explain bool
	// compiled returns the machine for a part, if the specification has its own.
	compiled func(part []int32) *search.Machine[builtin.State]
}

// decide judges ops from their calls, returns and values alone. A witness that
// it returns has been verified. With explain set, a violation comes with a
// counterexample.
func (c *checker[S, I, O]) decide(ctx context.Context, ops []Operation[I, O], explain bool) Result {
	d := &decision[S, I, O]{checker: c, ops: ops, explain: explain}
	d.budget.Context, d.budget.Memory = ctx, c.maxMemory
	if int64(len(ops))*bytesPerOperation > c.maxMemory {
		return d.interrupted(search.ErrMemory, 0)
	} else if err := ctx.Err(); err != nil {
		return d.interrupted(err, 0)
	}
	translated := d.prepare()
	if err := ctx.Err(); err != nil {
		return d.interrupted(err, 0)
	}
	if translated != nil {
		if r, ok := d.monitor(translated); ok {
			return r
		}
	}
	return d.search()
}

// operation returns an operation's input, and its output unless it is pending.
func (d *decision[S, I, O]) operation(i int32) (*I, *O) {
	if d.ops[i].Pending {
		return &d.ops[i].Input, nil
	}
	return &d.ops[i].Input, &d.ops[i].Output
}

// prepare sorts and partitions the operations, and translates them if the
// specification has a monitor.
func (d *decision[S, I, O]) prepare() (h *monitor.History) {
	var sorting sync.WaitGroup
	if len(d.ops) >= manyOperations {
		sorting.Go(func() { d.Timeline = d.timelineOf(d.ops) })
	} else {
		d.Timeline = d.timelineOf(d.ops)
	}
	d.partOf, d.parts = d.partition(d.ops)
	if d.traits.Shape != 0 {
		h = &monitor.History{Shape: d.traits.Shape, Ops: make([]monitor.Op, len(d.ops)), Budget: &d.budget}
		classify := d.traits.Classify(len(d.ops))
		for i := range h.Ops {
			op := classify(d.operation(int32(i)))
			if h.Shape == monitor.Set {
				op.Value = d.partOf[i]
			}
			if h.Ops[i] = op; op.Kind != monitor.Len {
				h.Values = max(h.Values, int(op.Value)+1)
			}
		}
	}
	if sorting.Wait(); h != nil {
		h.Timeline = d.Timeline
	}
	return h
}

// monitor reports false if it leaves the history to the general search.
func (d *decision[S, I, O]) monitor(h *monitor.History) (Result, bool) {
	engine, o := Monitor, h.Decide()
	if o.Status == search.Running {
		task := h.Search()
		for o.Status == search.Running {
			if err := d.budget.Err(); err != nil {
				return d.interrupted(err, task.Reached()), true
			}
			o.Status = d.round([]search.Task{task}, 0)[0]
		}
		engine, o.Order, o.Stuck = Search, task.Order(), task.Stuck()
	}
	if o.Status == search.Found {
		r := d.pass(engine, o.Order)
		return r, r.Verdict == Linearizable || !d.traits.Loose
	}
	r := Result{Verdict: Violation, Engine: engine, Points: PointsNone}
	if d.explain {
		d.explainMonitor(&r, h, o)
	}
	return r, true
}

// search runs the general search on each part.
func (d *decision[S, I, O]) search() Result {
	byPart, at := d.ByCall, []int32{0, int32(len(d.ops))}
	if d.parts > 1 {
		byPart, at = timeline.Group(d.ByCall, d.parts, func(op int32) int32 { return d.partOf[op] })
	}
	if d.traits.Compile != nil {
		d.compiled = d.traits.Compile(d.Spans, d.operation)
	}
	// Parts are searched a batch at a time, so that a million keys need no more
	// memory than a few. Those that prove hard stay on beside the next batch.
	const batch = 1024
	var tasks []search.Task
	var parts [][]int32
	schedule, done := d.Schedule(), 0
	for p := 0; p < d.parts || len(tasks) > 0; {
		for end := min(p+batch, d.parts); p < end; p++ {
			part := byPart[at[p]:at[p+1]]
			tasks, parts = append(tasks, d.task(part)), append(parts, part)
		}
		statuses := d.round(tasks, done)
		if i := slices.Index(statuses, search.Refuted); i >= 0 {
			return d.refuted(parts[i], tasks[i])
		}
		running, reached := 0, 0
		for i, task := range tasks {
			if statuses[i] == search.Found {
				schedule.Chain(task.Order())
				done += len(parts[i])
			} else {
				tasks[running], parts[running], running, reached = task, parts[i], running+1, reached+task.Reached()
			}
		}
		clear(tasks[running:])
		tasks, parts = tasks[:running], parts[:running]
		if err := d.budget.Err(); err != nil && done < len(d.ops) {
			return d.interrupted(err, done+reached)
		}
	}
	return d.pass(Search, schedule.Order())
}

func (d *decision[S, I, O]) task(part []int32) search.Task {
	if d.compiled != nil {
		return search.New(d.compiled(part), &d.budget, d.Spans, part)
	}
	return search.New(d.machine(), &d.budget, d.Spans, part)
}

// machine binds the model to the operations, for use by one goroutine at a time.
func (d *decision[S, I, O]) machine() *search.Machine[S] {
	st := d.stepper()
	var inputs *same.Numbering[I]
	m := &search.Machine[S]{
		Start: d.Init(), Equal: d.Equal, Hash: d.Hash,
		Next: func(next []S, s S, op, _ int32) []S { return append(next, st.next(s, &d.ops[op])...) },
		Class: func(op int32) int {
			if inputs == nil {
				inputs = same.Element[I]().Numbering(0)
			}
			return inputs.Of(d.ops[op].Input)
		},
	}
	if d.ReadOnly != nil {
		m.Safe = func(s S, op, _ int32) (S, bool) {
			o := &d.ops[op]
			return s, d.budget.Err() == nil && d.ReadOnly(o.Input, o.Output) && len(st.next(s, o)) > 0
		}
	}
	return m
}

// refuted returns the result for a part that its task has refuted.
func (d *decision[S, I, O]) refuted(part []int32, task search.Task) Result {
	r, stuck := Result{Verdict: Violation, Engine: Search, Points: PointsNone}, task.Stuck()
	if i := slices.IndexFunc(part, func(op int32) bool { return d.ops[op].Pending }); d.Step == nil && i >= 0 &&
		d.Spans[part[i]].Call <= d.Spans[stuck].Return {
		r.Verdict = Inconclusive
		r.Reason = fmt.Sprintf("%v (%s) never returned and may have taken effect, which a model without Step cannot tell",
			d.ops[part[i]].Input, place(d.ops, int(part[i])))
	} else if d.explain {
		d.explainOrder(&r, part, task.Order(), stuck, nil)
	}
	return r
}

// pass returns the result for an order that an engine takes for a witness.
func (d *decision[S, I, O]) pass(engine Engine, order []int32) Result {
	r := Result{Verdict: Linearizable, Engine: engine, Points: PointsNone, Witness: widen(order)}
	if err := d.verify(d.ops, r.Witness, d.partOf, d.initial(d.parts)); err != nil {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = fmt.Sprintf("the order found failed verification (%v); a model must not modify a state, and its Equal and ReadOnly must be right", err)
	}
	return r
}

// interrupted returns the result of a check that err ended after done operations.
func (d *decision[S, I, O]) interrupted(err error, done int) Result {
	why := "the check was cancelled"
	if errors.Is(err, search.ErrMemory) {
		why = fmt.Sprintf("the memory budget of %.4g MiB ran out", float64(d.maxMemory)/(1<<20))
	} else if errors.Is(err, context.DeadlineExceeded) {
		why = "time ran out"
	}
	return Result{
		Verdict: Inconclusive, Engine: Search, Points: PointsNone,
		Reason: fmt.Sprintf("%s with %d of %d operations ordered", why, done, len(d.ops)),
	}
}

func widen(ops []int32) []int {
	wide := make([]int, len(ops))
	for i, op := range ops {
		wide[i] = int(op)
	}
	return wide
}
