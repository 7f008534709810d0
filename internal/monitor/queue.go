package monitor

import (
	"github.com/linpoint/linpoint/internal/search"
	"github.com/linpoint/linpoint/internal/timeline"
)

// queue takes the values away from the front. A value can be next if no other
// has to be added before it, and none has to be seen at the front before it has
// left. Taking one away never hinders another; taking the one that can leave
// first never hinders an empty result either.
func (d *distinct) queue() Outcome {
	if d.Budget.Reserve(len(d.values)+len(d.Ops)+int(d.End), 16) != nil {
		return Outcome{Stuck: -1}
	}
	values, n, all := d.values, int32(len(d.values)), numbers(len(d.values))
	byFirst, _ := timeline.Group(all, int(d.End)+1, func(v int32) int32 { return values[v].first })
	bySeen, _ := timeline.Group(all, int(d.End)+1, func(v int32) int32 { return values[v].seen })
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
		byFirst, bySeen = trim(byFirst), trim(bySeen)
		deadline := d.End
		if len(byFirst) > 0 {
			deadline = values[byFirst[0]].first
		}
		for ; len(empties) > 0; empties = empties[1:] {
			span := d.Spans[empties[0]]
			if front > span.Return {
				return d.covering(empties[0])
			} else if max(front, span.Call) > deadline {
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
		next, urgent := ready.top(), bySeen[0]
		if values[next].last > values[urgent].seen {
			// Only the urgent value can be next: its own peeks do not hold it up.
			second := urgent
			if rest := trim(bySeen[1:]); len(rest) > 0 {
				bySeen = bySeen[len(bySeen)-len(rest)-1:]
				bySeen[0], second = urgent, rest[0]
			}
			if next = urgent; urgent >= admitted || second != urgent && values[urgent].last > values[second].seen {
				suspects := d.adds([]int32{byFirst[0], urgent, second})
				return Outcome{Status: search.Refuted, Stuck: -1, suspects: [][]int32{suspects}}
			}
		}
		v := &values[next]
		gone[next], back = true, max(back, v.from)
		schedule.Put(v.add, back)
		front = max(front, back)
		for op := v.peeks; op >= 0; op = d.nextPeek[op] {
			front = max(front, d.Spans[op].Call)
			schedule.Put(op, front)
		}
		if front = max(front, v.last); v.take >= 0 && (front < d.End || !d.Spans[v.take].Pending()) {
			schedule.Put(v.take, front)
		}
	}
	return Outcome{Stuck: -1}
}

// A minHeap holds items, each in the low half of a word under its key.
type minHeap []uint64

func (h minHeap) top() int32 { return int32(uint32(h[0])) }

func (h *minHeap) push(key, item int32) {
	*h = append(*h, uint64(key)<<32|uint64(item))
	for s, i := *h, len(*h)-1; i > 0 && s[i] < s[(i-1)/2]; i = (i - 1) / 2 {
		s[i], s[(i-1)/2] = s[(i-1)/2], s[i]
	}
}

func (h *minHeap) pop() {
	s := *h
	s[0], s = s[len(s)-1], s[:len(s)-1]
	for i, child := 0, 1; child < len(s); i, child = child, 2*child+1 {
		if child+1 < len(s) && s[child+1] < s[child] {
			child++
		}
		if s[i] <= s[child] {
			break
		}
		s[i], s[child] = s[child], s[i]
	}
	*h = s
}
