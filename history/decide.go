package history

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

const (
	// The most bytes for each operation that it takes to prepare a history, to
	// set up its search, and to put a witness together.
	prepareBytes, searchBytes, witnessBytes = 96, 128, 16
	// manyOperations is the size from which a second goroutine pays.
	manyOperations = 4096
)

// A decision is one run of the engines that need no points.
//
// A pass is verified. A violation is not, and has one of three grounds.
//   - A monitor refutes the history. It allows at least what the model does, so
//     that holds even if it is loose.
//   - The search refutes a part. Parts are independent objects, and a history is
//     linearizable only if that of each object is (Herlihy and Wing).
//   - The search refutes the operations that affect one of them. The specification
//     promises that a valid history stays so without the others.
//
// A search that the budget cuts short is still running, and refutes nothing.
type decision struct {
	subject
	config
	timeline.Timeline
	pacer
	size    int // how many operations there are
	partOf  []int32
	parts   int
	budget  *search.Budget
	explain bool
	loose   bool // the monitor allows more than the model
	hasStep bool
	// maxStalls, unless it is 0, is how many rounds of the general search may get no further.
	maxStalls int
	// compiled returns the machine for a part, if the specification has its own.
	compiled func(part []int32) *search.Machine[builtin.State]
}

func (d *decision) run() Result {
	if d.budget.Reserve(d.size, prepareBytes) != nil {
		return d.interrupted(0)
	}
	translated := d.prepare()
	if d.budget.Err() != nil {
		return d.interrupted(0)
	}
	if translated != nil {
		if r, ok := d.monitor(translated); ok {
			return r
		}
	}
	return d.search()
}

// prepare sorts and partitions the operations, and translates them if the
// specification has a monitor.
func (d *decision) prepare() *monitor.History {
	var sorting sync.WaitGroup
	if d.size >= manyOperations {
		sorting.Go(func() { d.Timeline = d.sort() })
	} else {
		d.Timeline = d.sort()
	}
	d.partOf, d.parts = d.split()
	shape, ops := d.translate()
	sorting.Wait()
	if ops == nil {
		return nil
	}
	h := &monitor.History{Timeline: d.Timeline, Shape: shape, Ops: ops, Budget: d.budget}
	if shape == monitor.Queue {
		d.loose = h.ResolveClose() || d.loose
	}
	for i := range ops {
		if shape == monitor.Set {
			ops[i].Value = d.partOf[i]
		}
		if ops[i].Kind != monitor.Len {
			h.Values = max(h.Values, int(ops[i].Value)+1)
		}
	}
	return h
}

func (d *decision) pending(op int32) bool { return d.Spans[op].Pending() }

// monitor reports false if it leaves the history to the general search.
func (d *decision) monitor(h *monitor.History) (Result, bool) {
	engine, o := Monitor, h.Decide()
	if o.Status == search.Running {
		if d.budget.Reserve(d.size, searchBytes) != nil {
			return d.interrupted(0), true
		}
		var reached int
		engine = Search
		o, reached = d.searchLazily(h)
		if o.Status == search.Running {
			return d.interrupted(reached), true
		}
	}
	if o.Status == search.Found {
		r := d.pass(engine, o.Order)
		return r, r.Verdict == Linearizable || !d.loose || d.budget.Err() != nil
	}
	r := Result{Verdict: Violation, Engine: engine, Points: PointsNone}
	if d.explain {
		d.explainMonitor(&r, h, o)
	}
	return r, true
}

// searchLazily runs the monitor's own search, and its sweep while that stalls.
// Each is exact, so the first to finish decides. If the budget runs out first, it
// returns how many operations the search got past.
func (d *decision) searchLazily(h *monitor.History) (o monitor.Outcome, reached int) {
	task, sweep := h.Search(), h.Sweep()
	stalls := 0
	for o.Status == search.Running && d.budget.Err() == nil {
		switch status := d.round([]search.Task{task}, 0)[0]; {
		case status != search.Running:
			o = monitor.Outcome{Status: status, Order: task.Order(), Stuck: task.Stuck()}
		case sweep == nil || task.Reached() > reached:
			reached = task.Reached()
			stalls = 0
		default: // the longer the search stalls, the more of the time goes to the sweep
			o = sweep.Run(1 << (13 + stalls))
			stalls = min(stalls+1, 7)
		}
	}
	return o, reached
}

// search runs the general search on each part.
func (d *decision) search() Result {
	if d.budget.Reserve(d.size, searchBytes) != nil {
		return d.interrupted(0)
	}
	byPart, at := d.ByCall, []int32{0, int32(d.size)}
	if d.parts > 1 {
		byPart, at = timeline.Group(d.ByCall, d.parts, func(op int32) int32 { return d.partOf[op] })
	}
	d.compiled = d.compile(d.Spans)
	// Parts are searched a batch at a time, so that a million keys need no more
	// memory than a few. Those that prove hard stay on beside the next batch.
	const batch = 1024
	var tasks []search.Task
	var parts [][]int32
	schedule := d.Schedule()
	meter := search.Meter{Budget: d.budget}
	done := 0          // operations in the parts that have an order
	furthest := 0      // the most operations that any round got past
	stalls := 0        // rounds since then
	stuck := int32(-1) // where the last round left the only part
	for p := 0; p < d.parts || len(tasks) > 0; {
		for end := min(p+batch, d.parts); p < end; p++ {
			if meter.Step() != nil {
				return d.interrupted(furthest)
			}
			part := byPart[at[p]:at[p+1]]
			tasks = append(tasks, d.task(part))
			parts = append(parts, part)
		}
		statuses := d.round(tasks, done)
		if d.parts == 1 && statuses[0] != search.Found {
			if stalled := stuck >= 0 && stuck == tasks[0].Stuck(); stalled || statuses[0] == search.Refuted {
				if few, task := d.isolate(tasks[0].Stuck()); task != nil {
					return d.refuted(few, task)
				}
			}
			stuck = tasks[0].Stuck()
		}
		if i := slices.Index(statuses, search.Refuted); i >= 0 {
			return d.refuted(parts[i], tasks[i])
		}
		running, reached := 0, 0
		for i, task := range tasks {
			if statuses[i] == search.Found {
				schedule.Chain(task.Order())
				done += len(parts[i])
			} else {
				tasks[running], parts[running] = task, parts[i]
				running++
				reached += task.Reached()
			}
		}
		clear(tasks[running:])
		tasks, parts = tasks[:running], parts[:running]
		stalls++
		if done+reached > furthest {
			furthest = done + reached
			stalls = 0
		}
		if done < d.size && (d.budget.Err() != nil || d.maxStalls > 0 && stalls == d.maxStalls) {
			return d.interrupted(furthest)
		}
	}
	return d.pass(Search, schedule.Order())
}

func (d *decision) task(part []int32) search.Task {
	if d.compiled != nil {
		return search.New(d.compiled(part), d.budget, d.Spans, part)
	}
	return search.New(d.machine(), d.budget, d.Spans, part)
}

// isolate searches only the operations that affect stuck, such as those on one
// key of a map that has to be checked whole. The task is nil unless it is refuted.
func (d *decision) isolate(stuck int32) (few []int32, task search.Task) {
	unrelated := func(op int32) bool { return !d.affects(op, stuck) }
	if !slices.ContainsFunc(d.ByCall, unrelated) {
		return nil, nil
	}
	few = slices.DeleteFunc(slices.Clone(d.ByCall), unrelated)
	task = d.task(few)
	if task.Run(explainSteps/8+8*len(few)) != search.Refuted {
		return nil, nil
	}
	return few, task
}

// refuted returns the result for a part that its task has refuted.
//
// Without Step the search could not try the pending operations. That matters only
// if one was called by the return of the stuck one, which no order got past.
func (d *decision) refuted(part []int32, task search.Task) Result {
	r := Result{Verdict: Violation, Engine: Search, Points: PointsNone}
	stuck := task.Stuck()
	if i := slices.IndexFunc(part, d.pending); !d.hasStep && i >= 0 &&
		d.Spans[part[i]].Call <= d.Spans[stuck].Return {
		r.Verdict = Inconclusive
		r.Reason = fmt.Sprintf("%v (%s) never returned and may have taken effect, which a model without Step cannot tell",
			d.input(part[i]), d.place(part[i]))
	} else if d.explain {
		d.explainOrder(&r, part, task.Order(), stuck, nil)
	}
	return r
}

// pass returns the result for an order that an engine takes for a witness.
func (d *decision) pass(engine Engine, order []int32) Result {
	if d.budget.Reserve(d.size, witnessBytes) != nil {
		return d.interrupted(0)
	}
	r := Result{Verdict: Linearizable, Engine: engine, Points: PointsNone, Witness: widen(order)}
	if err := d.confirm(r.Witness, d.partOf, d.parts); err != nil && d.budget.Err() != nil {
		return d.interrupted(0)
	} else if err != nil {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = fmt.Sprintf("the order found failed verification (%v); a model must not modify a state, and its Equal and ReadOnly must be right", err)
	}
	return r
}

func (d *decision) interrupted(done int) Result { return interrupted(d.budget, done, d.size) }

// interrupted returns the result of a check whose budget ran out after done of
// its operations.
func interrupted(budget *search.Budget, done, size int) Result {
	why := "the check was cancelled"
	if err := budget.Err(); errors.Is(err, search.ErrMemory) {
		why = fmt.Sprintf("the memory budget of %.4g MiB ran out", float64(budget.Memory)/(1<<20))
	} else if errors.Is(err, context.DeadlineExceeded) {
		why = "time ran out"
	}
	return Result{
		Verdict: Inconclusive, Engine: Search, Points: PointsNone,
		Reason: fmt.Sprintf("%s with %d of %d operations ordered", why, done, size),
	}
}

func widen(ops []int32) []int {
	wide := make([]int, len(ops))
	for i, op := range ops {
		wide[i] = int(op)
	}
	return wide
}
