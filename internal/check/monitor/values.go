package monitor

import (
	"slices"
	"sort"

	"github.com/linpoint/linpoint/internal/check/search"
)

// A value is one that was added once. It is surely present strictly between
// first and last. One that is never removed has a removal at the end of time.
type value struct {
	add, take int32 // operations; take may be -1
	peeks     int32 // the first of its list in distinct.nextPeek, or -1
	from      int32 // the call of add
	first     int32 // the earliest return of its operations
	observed  int32 // the same, apart from add
	last      int32 // the latest call of its operations
	until     int32 // the return of take
}

// distinct is the part of a history that the monitors of stacks and queues
// understand: the values that were added once, and the empty results.
//
// A linearization stays one without an observation, and, once nothing counts,
// without all the operations on a value. A Clear is the same as removing each
// value and then seeing none. So if this part is refuted, so is the history.
type distinct struct {
	*History
	values   []value // by from
	nextPeek []int32 // for each peek the next by call, or -1
	peeks    int     // how many there are
	empties  []int32 // by call
	pending  []int32 // the pending removals, by call
	clears   []int32
	partial  bool // something was left out, so a pass proves nothing
}

// decideDistinct refutes h or finds a witness if the rules for distinct values can.
//
// The rules need to know when each value can be removed, which is open for the
// leftovers. So it first runs them on a guess, under which a witness is real. A
// refutation counts only if the guess loses nothing. Failing that it runs them on
// a relaxation, under which a refutation is real and a witness is not.
func (h *History) decideDistinct() Outcome {
	const gatherBytes = 48 // for each operation, at most
	if h.Budget.Reserve(len(h.Ops), gatherBytes) != nil {
		return Outcome{Stuck: -1}
	}
	d := &distinct{History: h}
	if op := d.gather(); op >= 0 {
		return Outcome{Status: search.Refuted, Stuck: -1, suspects: [][]int32{{op}}}
	}
	leftovers := d.leftovers()
	run := d.queue
	if h.Shape == Stack {
		run = d.stack
	}
	if !d.partial {
		exact := d.guess(leftovers)
		if o := run(); o.Status != search.Refuted || exact {
			if len(leftovers) > 0 && len(o.suspects) > 0 {
				o.suspects = append(o.suspects, slices.Concat(o.suspects[0], d.adds(leftovers)))
			}
			return o
		}
	}
	d.relax(leftovers)
	if o := run(); o.Status == search.Refuted {
		return o
	}
	return Outcome{Stuck: -1}
}

// guess settles which pending removal takes which leftover, and reports whether
// that loses no linearization. It sorts the leftovers by first.
//
// In a stack they all stay. In a queue they leave in that order, each by the next
// pending removal. Suppose that a linearization adds b before a, though a is due
// first. Then b can be added just after a instead, and leave just after it, with
// the two removals in their old order. Only a peek could tell the difference.
func (d *distinct) guess(leftovers []int32) (exact bool) {
	slices.SortStableFunc(leftovers, func(a, b int32) int { return int(d.values[a].first - d.values[b].first) })
	if d.Shape == Stack {
		return len(leftovers) == 0
	}
	for i, v := range leftovers[:min(len(leftovers), len(d.pending))] {
		d.values[v].take = d.pending[i]
		d.removeFrom(v, d.Spans[d.pending[i]].Call)
	}
	return !slices.ContainsFunc(leftovers, func(v int32) bool { return d.values[v].peeks >= 0 })
}

// leftovers returns the values that only a pending removal or a Clear can have removed.
func (d *distinct) leftovers() (leftovers []int32) {
	for v := range d.values {
		if d.values[v].take < 0 && len(d.pending)+len(d.clears) > 0 {
			leftovers = append(leftovers, int32(v))
		}
	}
	return leftovers
}

func (d *distinct) adds(values []int32) (ops []int32) {
	for _, v := range values {
		ops = append(ops, d.values[v].add)
	}
	return ops
}

// gather fills d. It returns an operation on a value that is wrong in itself, or -1:
// the value was never added, was removed twice, or was returned before it was added
// or after it was removed. If time runs out it leaves d incomplete.
func (d *distinct) gather() int32 {
	const neverAdded, repeated = 0, -1
	// For each value, first the number of its additions, and from its first
	// addition on its position in d.values plus one, or repeated.
	index := make([]int32, d.Values)
	adds := 0
	for _, o := range d.Ops {
		if o.Kind == Add {
			adds++
			index[o.Value]++
		}
	}
	d.values = make([]value, 0, adds)
	for i, op := range d.ByCall {
		if search.Stop(d.Budget.Context, i) {
			return -1
		}
		switch o, s := d.Ops[op], d.Spans[op]; {
		case o.Kind == Add && index[o.Value] == 1:
			d.values = append(d.values, value{
				add: op, take: -1, peeks: -1, from: s.Call, first: min(s.Return, d.End), observed: d.End, last: s.Call, until: d.End,
			})
			index[o.Value] = int32(len(d.values))
		case o.Kind == Add:
			index[o.Value] = repeated
			d.partial = true
		case o.Kind == Empty:
			d.empties = append(d.empties, op)
		case o.Kind == Take && s.Pending():
			d.pending = append(d.pending, op)
		case o.Kind == Clear:
			d.clears = append(d.clears, op)
			d.partial = true
			if !s.Pending() {
				d.empties = append(d.empties, op)
			}
		case o.Kind == Len, o.Kind == NonEmpty:
			d.partial = true
		}
	}
	for i, op := range slices.Backward(d.ByCall) {
		if search.Stop(d.Budget.Context, i) {
			return -1
		}
		o, s := d.Ops[op], d.Spans[op]
		if o.Kind == Add || !d.hasValue(op) || index[o.Value] == repeated {
			continue
		}
		if index[o.Value] == neverAdded {
			return op
		}
		v := &d.values[index[o.Value]-1]
		if o.Kind == Peek {
			if d.nextPeek == nil {
				d.nextPeek = make([]int32, len(d.Ops))
			}
			d.nextPeek[op], v.peeks = v.peeks, op
			d.peeks++
		} else if v.take >= 0 {
			return op
		} else {
			v.take, v.until = op, s.Return
		}
		v.first = min(v.first, s.Return)
		v.observed = min(v.observed, s.Return)
		v.last = max(v.last, s.Call)
		if v.first < v.from || v.until < v.last {
			return op
		}
	}
	// A pending addition that nothing saw may as well not have happened.
	d.values = slices.DeleteFunc(d.values, func(v value) bool { return v.first == d.End })
	for i := range d.values {
		if v := &d.values[i]; v.take < 0 {
			v.last = d.End
		}
	}
	return -1
}

// lastPeek returns the latest call that adds v or peeks at it.
func (d *distinct) lastPeek(v int32) int32 {
	last := d.values[v].from
	for op := d.values[v].peeks; op >= 0; op = d.nextPeek[op] {
		last = max(last, d.Spans[op].Call)
	}
	return last
}

// removeFrom lets a leftover be removed from the given instant on.
func (d *distinct) removeFrom(v, instant int32) { d.values[v].last = max(d.lastPeek(v), instant) }

// relax lets every leftover go with the first pending removal or Clear that
// could have taken it, or at any later time, and lets one removal take many. No
// linearization removes a leftover earlier, so if that does not help, nothing does.
func (d *distinct) relax(leftovers []int32) {
	latest := make([]int32, len(d.clears)) // the latest return so far
	for i, op := range d.clears {
		latest[i] = max(latest[max(i-1, 0)], d.Spans[op].Return)
	}
	for _, v := range leftovers {
		instant := d.End
		needed := d.lastPeek(v) // a Clear that returned before this did not take v
		if len(d.pending) > 0 {
			instant = d.Spans[d.pending[0]].Call
		}
		if i := sort.Search(len(latest), func(i int) bool { return latest[i] >= needed }); i < len(latest) {
			instant = min(instant, d.Spans[d.clears[i]].Call)
		}
		d.values[v].take = -1
		d.removeFrom(v, instant)
	}
}

// covering returns the refutation of an empty result that finds no instant.
func (d *distinct) covering(empty int32) Outcome {
	suspects, span := []int32{empty}, d.Spans[empty]
	for _, v := range d.values {
		if v.first < span.Return && v.last > span.Call {
			suspects = append(suspects, v.add)
		}
	}
	return Outcome{Status: search.Refuted, Stuck: -1, suspects: [][]int32{suspects}}
}
