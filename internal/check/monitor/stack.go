package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

// stack takes the values away from the bottom. A value can be the bottom if
// each of its operations holds an instant at which no other value is surely
// present. Taking one away only frees more instants.
//
// In a linearization, some value lies at the bottom, and is alone in the stack
// when it is pushed, peeked at and popped. That stays so for any subset of the
// values. So if values are left of which none can be the bottom, there is no
// linearization, in whatever order the others were taken. Nor is there one if some
// value is surely present at each instant of an empty result. A value that is never
// surely present can come and go within one instant, and hinders nothing.
func (d *distinct) stack() Outcome {
	values, peeks := d.values, d.peeks
	// A need takes 16 bytes and up to 24 in its cover, an instant up to 21 in each cover.
	size := 2*len(values) + 2*peeks + (1+min(peeks, 1))*int(d.End)/2
	if d.Budget.Reserve(size+(len(values)+len(d.Ops))/2, 40) != nil {
		return Outcome{Stuck: -1}
	}
	present := make([]int32, d.End+2)        // how many values are surely present at each instant
	lasting := make([]int32, 0, len(values)) // the values that are ever surely present
	// The needs for an instant with no value, and with only one's own.
	free, alone := make([]need, 0, 2*len(values)+peeks), make([]need, 0, peeks)
	unmet := make([]int32, len(values))
	for i, v := range values {
		if search.Stop(d.Budget.Context, i) {
			return Outcome{Stuck: -1}
		}
		if v.last <= v.first {
			continue
		}
		i := int32(i)
		lasting = append(lasting, i)
		unmet[i] = 2 // its push and its pop
		present[v.first+1]++
		present[v.last]--
		free = append(free, need{v.from, v.first, i, -1}, need{v.last, v.until, i, -1})
		for op := v.peeks; op >= 0; op = d.nextPeek[op] {
			s := d.Spans[op]
			unmet[i]++
			free = append(free, need{s.Call, s.Return, i, op})
			if from, to := max(s.Call, v.first+1), min(s.Return, v.last-1); from <= to {
				alone = append(alone, need{from, to, i, op})
			}
		}
	}
	for t := range d.End {
		present[t+1] += present[t]
	}
	present = present[:d.End+1]

	bottoms := make([]int32, 0, len(lasting)) // in the order of their taking
	var peekAt []int32                        // the instant of each peek, plus one
	if d.nextPeek != nil {
		peekAt = make([]int32, len(d.Ops))
	}
	touched := make([]bool, len(values))
	meet := func(n need, instant int32) {
		if n.peek >= 0 {
			if peekAt[n.peek] > 0 {
				return
			}
			peekAt[n.peek] = instant + 1
		}
		touched[n.value] = true
		unmet[n.value]--
		if unmet[n.value] == 0 {
			bottoms = append(bottoms, n.value)
		}
	}
	covers := []*cover{newCover(present, 0, free, meet)}
	if d.Budget.Err() != nil {
		return Outcome{Stuck: -1}
	}
	if len(alone) > 0 {
		covers = append(covers, newCover(present, 1, alone, meet))
	}
	if d.Budget.Err() != nil {
		return Outcome{Stuck: -1}
	}
	emptyAt := make([]int32, len(d.empties))
	for i, op := range d.empties {
		emptyAt[i] = covers[0].free.next(d.Spans[op].Call)
		if emptyAt[i] > d.Spans[op].Return {
			return d.covering(op)
		}
	}
	// A value stays for as long as those above it need: from one free instant to another.
	stays := make([]timeline.Span, 0, len(lasting))
	for i := 0; i < len(bottoms); i++ {
		if search.Stop(d.Budget.Context, i) {
			return Outcome{Stuck: -1}
		}
		v := &values[bottoms[i]]
		stays = append(stays, timeline.Span{Call: covers[0].free.previous(v.first), Return: covers[0].free.next(v.last)})
		for _, c := range covers {
			c.lift(v.first+1, v.last-1)
		}
	}
	if len(bottoms) < len(lasting) {
		rest := slices.DeleteFunc(lasting, func(v int32) bool { return unmet[v] == 0 })
		outer := slices.DeleteFunc(slices.Clone(rest), func(v int32) bool { return !touched[v] })
		return Outcome{Status: search.Refuted, Stuck: -1, suspects: [][]int32{d.adds(outer), d.adds(rest)}}
	}
	return Outcome{Status: search.Found, Order: d.stackOrder(bottoms, stays, peekAt, emptyAt), Stuck: -1}
}

// stackOrder schedules the operations. Within one instant come the pops from
// the top down, then what sees the stack between, then the pushes from the
// bottom up. It returns nil if time runs out.
func (d *distinct) stackOrder(bottoms []int32, stays []timeline.Span, peekAt, emptyAt []int32) []int32 {
	s := d.Schedule()
	peeks := func(v *value, at func(instant int32) (int32, bool)) {
		for op := v.peeks; op >= 0; op = d.nextPeek[op] {
			if instant, ok := at(peekAt[op] - 1); ok {
				s.Put(op, instant)
			}
		}
	}
	for i, b := range slices.Backward(bottoms) {
		if search.Stop(d.Budget.Context, i) {
			return nil
		}
		v, end := &d.values[b], stays[i].Return
		peeks(v, func(t int32) (int32, bool) { return end, t >= end })
		if v.take >= 0 {
			s.Put(v.take, end)
		}
	}
	for i, b := range bottoms {
		if search.Stop(d.Budget.Context, i) {
			return nil
		}
		peeks(&d.values[b], func(t int32) (int32, bool) { return t, stays[i].Call < t && t < stays[i].Return })
	}
	for i, op := range d.empties {
		s.Put(op, emptyAt[i])
	}
	for i := range d.values {
		if search.Stop(d.Budget.Context, i) {
			return nil
		}
		if v := &d.values[i]; v.last <= v.first { // it comes and goes in one instant
			s.Put(v.add, v.last)
			peeks(v, func(int32) (int32, bool) { return v.last, true })
			if v.take >= 0 {
				s.Put(v.take, v.last)
			}
		}
	}
	for i, b := range bottoms {
		if search.Stop(d.Budget.Context, i) {
			return nil
		}
		v, start := &d.values[b], stays[i].Call
		s.Put(v.add, start)
		peeks(v, func(t int32) (int32, bool) { return start, t <= start })
	}
	return d.witness(s)
}
