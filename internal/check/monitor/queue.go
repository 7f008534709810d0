package monitor

import (
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

// queue takes the values away from the front. A value can be next if no other
// has to be added before it, and none has to be seen at the front before it has
// left. Taking one away never hinders another; taking the one that can leave
// first never hinders an empty result either.
//
// The invariant is that if there is a linearization, then one starts with the
// values taken so far, in that order. A value that can be next may be moved ahead
// of all that are left, since none of their operations has to precede one of its
// own at the same end of the queue. An empty result is placed as soon as no value
// that is left has to be added before it. Until then such a value has to leave
// first, and the one that is taken leaves no later. So if front passes the return
// of an empty result, the queue is empty at none of its instants.
func (d *distinct) queue() Outcome {
	if d.Budget.Reserve(len(d.values)+len(d.Ops)+int(d.End), 16) != nil {
		return Outcome{Stuck: -1}
	}
	values, n, all := d.values, int32(len(d.values)), numbers(len(d.values))
	byFirst, _ := timeline.Group(all, int(d.End)+1, func(v int32) int32 { return values[v].first })
	byObserved, _ := timeline.Group(all, int(d.End)+1, func(v int32) int32 { return values[v].observed })
	gone := make([]bool, n)
	trim := func(list []int32) []int32 {
		for len(list) > 0 && gone[list[0]] {
			list = list[1:]
		}
		return list
	}
	var ready minHeap // the values that can be added next, by last
	var admitted int32
	var back, front int32 // the instants of the latest addition and of the latest other operation
	schedule, empties := d.Schedule(), d.empties
	for i := 0; !search.Stop(d.Budget.Context, i); i++ {
		byFirst, byObserved = trim(byFirst), trim(byObserved)
		deadline := d.End
		if len(byFirst) > 0 {
			deadline = values[byFirst[0]].first
		}
		for ; len(empties) > 0; empties = empties[1:] {
			span := d.Spans[empties[0]]
			if front > span.Return {
				return d.covering(empties[0])
			}
			if max(front, span.Call) > deadline {
				break
			}
			front = max(front, span.Call)
			back = front
			schedule.Put(empties[0], front)
		}
		if len(byFirst) == 0 {
			return Outcome{Status: search.Found, Order: d.witness(schedule), Stuck: -1}
		}
		for ; admitted < n && values[admitted].from <= deadline; admitted++ {
			ready.push(values[admitted].last, admitted)
		}
		for gone[ready.top()] {
			ready.pop()
		}
		next, urgent := ready.top(), byObserved[0]
		if values[next].last > values[urgent].observed {
			// Only the urgent value can be next: its own peeks do not hold it up.
			second := urgent
			if rest := trim(byObserved[1:]); len(rest) > 0 {
				byObserved = byObserved[len(byObserved)-len(rest)-1:]
				second = rest[0]
				byObserved[0] = urgent // in place of one that is gone, if any
			}
			next = urgent
			if urgent >= admitted || second != urgent && values[urgent].last > values[second].observed {
				suspects := d.adds([]int32{byFirst[0], urgent, second})
				return Outcome{Status: search.Refuted, Stuck: -1, suspects: [][]int32{suspects}}
			}
		}
		v := &values[next]
		gone[next] = true
		back = max(back, v.from)
		schedule.Put(v.add, back)
		front = max(front, back)
		for op := v.peeks; op >= 0; op = d.nextPeek[op] {
			front = max(front, d.Spans[op].Call)
			schedule.Put(op, front)
		}
		front = max(front, v.last)
		if v.take >= 0 && (front < d.End || !d.Spans[v.take].Pending()) {
			schedule.Put(v.take, front)
		}
	}
	return Outcome{Stuck: -1}
}
