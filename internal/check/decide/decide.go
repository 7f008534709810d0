// Package decide judges a history from its calls, returns and values alone. It
// picks the engine, shares out the time, and explains a violation.
package decide

import (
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
	Problem
	timeline.Timeline
	pacer
	partOf []int32
	parts  int
	// compiled returns the machine for a part, if the specification has its own.
	compiled func(part []int32) *search.Machine[builtin.State]
}

// Run decides p. A witness that it returns has been verified.
func Run(p Problem) Result {
	d := &decision{Problem: p}
	if d.Budget.Reserve(d.Size, prepareBytes) != nil {
		return d.interrupted(0)
	}
	translated := d.prepare()
	if d.Budget.Err() != nil {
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
	if d.Size >= manyOperations {
		sorting.Go(func() { d.Timeline = d.Sort() })
	} else {
		d.Timeline = d.Sort()
	}
	d.partOf, d.parts = d.Split()
	shape, ops := d.Translate()
	sorting.Wait()
	if ops == nil {
		return nil
	}
	h := &monitor.History{Timeline: d.Timeline, Shape: shape, Ops: ops, Budget: d.Budget}
	if shape == monitor.Queue {
		d.Loose = h.ResolveClose() || d.Loose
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
		if d.Budget.Reserve(d.Size, searchBytes) != nil {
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
		return r, r.Verdict == Linearizable || !d.Loose || d.Budget.Err() != nil
	}
	r := Result{Verdict: Violation, Engine: engine}
	if d.Explain {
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
	for o.Status == search.Running && d.Budget.Err() == nil {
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
	if d.Budget.Reserve(d.Size, searchBytes) != nil {
		return d.interrupted(0)
	}
	byPart, at := d.ByCall, []int32{0, int32(d.Size)}
	if d.parts > 1 {
		byPart, at = timeline.Group(d.ByCall, d.parts, func(op int32) int32 { return d.partOf[op] })
	}
	d.compiled = d.Compile(d.Spans)
	// Parts are searched a batch at a time, so that a million keys need no more
	// memory than a few. Those that prove hard stay on beside the next batch.
	const batch = 1024
	var tasks []search.Task
	var parts [][]int32
	schedule := d.Schedule()
	meter := search.Meter{Budget: d.Budget}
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
		if done < d.Size && (d.Budget.Err() != nil || d.MaxStalls > 0 && stalls == d.MaxStalls) {
			return d.interrupted(furthest)
		}
	}
	return d.pass(Search, schedule.Order())
}

func (d *decision) task(part []int32) search.Task {
	if d.compiled != nil {
		return search.New(d.compiled(part), d.Budget, d.Spans, part)
	}
	return search.New(d.Machine(), d.Budget, d.Spans, part)
}

// isolate searches only the operations that affect stuck, such as those on one
// key of a map that has to be checked whole. The task is nil unless it is refuted.
func (d *decision) isolate(stuck int32) (few []int32, task search.Task) {
	unrelated := func(op int32) bool { return !d.Affects(op, stuck) }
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
	r := Result{Verdict: Violation, Engine: Search}
	stuck := task.Stuck()
	if i := slices.IndexFunc(part, d.pending); !d.HasStep && i >= 0 &&
		d.Spans[part[i]].Call <= d.Spans[stuck].Return {
		r.Verdict = Inconclusive
		r.Reason = fmt.Sprintf("%v (%s) never returned and may have taken effect, which a model without Step cannot tell",
			d.Input(part[i]), d.Place(part[i]))
	} else if d.Explain {
		d.explainOrder(&r, part, task.Order(), stuck, nil)
	}
	return r
}

// pass returns the result for an order that an engine takes for a witness.
func (d *decision) pass(engine string, order []int32) Result {
	if d.Budget.Reserve(d.Size, witnessBytes) != nil {
		return d.interrupted(0)
	}
	r := Result{Verdict: Linearizable, Engine: engine, Witness: Widen(order)}
	if err := d.Confirm(r.Witness, d.partOf, d.parts); err != nil && d.Budget.Err() != nil {
		return d.interrupted(0)
	} else if err != nil {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = fmt.Sprintf("the order found failed verification (%v); a model must not modify a state, and its Equal and ReadOnly must be right", err)
	}
	return r
}

func (d *decision) interrupted(done int) Result { return Interrupted(d.Budget, done, d.Size) }
