package render

import (
	"cmp"
	"slices"
	"strconv"
)

// A moment is a call, a step or a return: a row of the text.
type moment struct {
	stamp int64
	phase phase
	op    *operation // nil for a step
	step  *Step
}

// A phase orders moments with equal stamps, so that such operations overlap.
type phase uint8

const (
	calling phase = iota
	stepping
	returning
)

// moments returns the moments of ops and steps in the order of time.
func moments(ops []operation, steps []Step) []moment {
	var all []moment
	for i := range ops {
		op := &ops[i]
		all = append(all, moment{stamp: op.call, phase: calling, op: op})
		if !op.pending {
			all = append(all, moment{stamp: op.ret, phase: returning, op: op})
		}
	}
	for i := range steps {
		all = append(all, moment{stamp: steps[i].Stamp, phase: stepping, step: &steps[i]})
	}
	slices.SortStableFunc(all, func(a, b moment) int {
		return cmp.Or(cmp.Compare(a.stamp, b.stamp), cmp.Compare(a.phase, b.phase))
	})
	return all
}

// A lane is a column of the text or a row of the timeline. A thread has more
// than one only if its own operations overlap, as in a history without threads.
type lane struct{ thread, nth int }

// lanes returns the names of the lanes in order, and the lane of each moment.
// Unless byThread is set, each operation takes the first lane that is free.
func lanes(all []moment, byThread bool) (names []string, laneOf []int) {
	busy := map[lane]bool{}
	home := map[int]lane{} // by the operation's index
	chosen := make([]lane, len(all))
	for i, m := range all {
		var l lane
		switch m.phase {
		case calling:
			if byThread {
				l.thread = m.op.thread
			}
			for busy[l] {
				l.nth++
			}
			busy[l] = true
			home[m.op.index] = l
		case returning:
			l = home[m.op.index]
			delete(busy, l)
		case stepping:
			var ok bool
			l, ok = home[m.step.Op]
			if !ok {
				l = lane{thread: m.step.Thread}
			}
		}
		chosen[i] = l
	}
	compare := func(a, b lane) int { return cmp.Or(cmp.Compare(a.thread, b.thread), cmp.Compare(a.nth, b.nth)) }
	order := slices.Compact(slices.SortedFunc(slices.Values(chosen), compare))
	laneOf = make([]int, len(all))
	for i, l := range chosen {
		laneOf[i], _ = slices.BinarySearchFunc(order, l, compare)
	}
	for i, l := range order {
		if byThread {
			names = append(names, "thread "+strconv.Itoa(l.thread))
		} else {
			names = append(names, "lane "+strconv.Itoa(i))
		}
	}
	return names, laneOf
}
