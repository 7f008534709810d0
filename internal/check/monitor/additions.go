package monitor

import (
	"slices"
	"sort"

	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

// An addition is an Add, with its span narrowed to where it can have happened
// in a linearization of the whole history.
type addition struct {
	timeline.Span
	op, value int32
	unique    *value // set if it is the only addition of its value
	lastPeek  int32  // then also the latest call that adds or peeks at it
}

// An addIndex is a position in lazy.adds.
type addIndex int32

// A usage sums up the operations on one value.
type usage struct {
	adds, takes, peeks         int32
	earliestCall, latestReturn int32 // of its additions
}

func newLazy(h *History) *lazy {
	m := &lazy{History: h, uses: make([]usage, h.Values)}
	adds := 0
	for op, o := range h.Ops {
		switch {
		case o.Kind == Len, o.Kind == NonEmpty:
			m.counts = true
		case o.Kind == Add:
			m.uses[o.Value].adds++
			adds++
		case o.Kind == Peek:
			m.uses[o.Value].peeks++
		case h.hasValue(int32(op)):
			m.uses[o.Value].takes++
		}
	}
	m.listAdditions(adds)
	m.narrow()
	m.indexAdditions()
	return m
}

// listAdditions fills m.adds, with room for n.
//
// It leaves out a pending addition whose value nothing returned, unless some
// operation counts. A linearization stays one without such an addition and the
// pending removal, if any, that took it.
func (m *lazy) listAdditions(n int) {
	d := &distinct{History: m.History}
	if d.gather() >= 0 {
		d.values = nil // they are incomplete, and the search needs none to find the fault
	}
	d.relax(d.leftovers())
	m.adds = make([]addition, 0, n)
	v := int32(0) // the next of d.values, which are by call too
	for i, op := range m.ByCall {
		if search.Stop(m.Budget.Context, i) {
			break
		}
		a := addition{Span: m.Spans[op], op: op, value: m.Ops[op].Value}
		if m.Ops[op].Kind != Add || a.Pending() && !m.counts && m.class(a.value) == unreturned {
			continue
		}
		if int(v) < len(d.values) && d.values[v].add == op {
			a.unique = &d.values[v]
			a.Return = a.unique.first // it went in before anything returned its value
			a.lastPeek = d.lastPeek(v)
			v++
		}
		m.adds = append(m.adds, a)
	}
}

// indexAdditions fills what is derived from the narrowed spans.
func (m *lazy) indexAdditions() {
	m.earliestReturn = make([]int32, len(m.adds)+1)
	m.earliestReturn[len(m.adds)] = timeline.Never
	for i, a := range slices.Backward(m.adds) {
		m.earliestReturn[i] = min(m.earliestReturn[i+1], a.Return)
		m.uses[a.value].earliestCall = a.Call
	}
	m.latestReturn = make([]int32, len(m.adds))
	var latest int32
	for i, a := range m.adds {
		u := &m.uses[a.value]
		u.latestReturn = max(u.latestReturn, a.Return)
		if a.Pending() {
			m.pending = append(m.pending, addIndex(i))
		} else {
			latest = max(latest, a.Return)
		}
		m.latestReturn[i] = latest
	}
}

// unreturned is the class of the values that no operation returned.
const unreturned = -1

// class returns the value itself, or unreturned. No operation can tell two
// additions of one class apart, so they may change places if their spans allow.
func (m *lazy) class(value int32) int32 {
	if u := m.uses[value]; u.takes+u.peeks == 0 {
		return unreturned
	}
	return value
}

// follows reports whether a goes in after b in every linearization.
//
// In a queue it does if b was at the front before a can have left. In a stack it
// does if b is surely present at every instant at which a can be removed.
func (m *lazy) follows(a, b *addition) bool {
	u, v := a.unique, b.unique
	switch {
	case u == nil || v == nil:
		return false
	case m.Shape == Queue:
		return v.observed < u.last
	}
	return v.first < u.last && u.until < v.last
}

// narrow shortens the spans of overlapping additions whose order is known, so
// that a wrong guess fails at once and not at a distant removal. If a follows b,
// then a cannot go in before b is called, nor b after a has returned.
func (m *lazy) narrow() {
	effort := 128 * len(m.adds) // pairs; stopping early only leaves spans wider
	order := func(a, b *addition) {
		if m.follows(a, b) && b.Call <= a.Return {
			a.Call = max(a.Call, b.Call)
			b.Return = min(a.Return, b.Return)
		}
	}
	for i := range m.adds {
		if search.Stop(m.Budget.Context, i) {
			return
		}
		a := &m.adds[i]
		if a.unique == nil {
			continue
		}
		for j := i + 1; j < len(m.adds) && m.Spans[m.adds[j].op].Call <= a.Return && effort > 0; j++ {
			order(a, &m.adds[j])
			order(&m.adds[j], a)
			effort--
		}
	}
	slices.SortStableFunc(m.adds, func(a, b addition) int { return int(a.Call - b.Call) }) // few are out of place
}

// calledBy returns how many additions are called by the given instant.
func (m *lazy) calledBy(instant int32) addIndex {
	return addIndex(sort.Search(len(m.adds), func(i int) bool { return m.adds[i].Call > instant }))
}

// isCalled reports whether add exists and is called by the given instant.
func (m *lazy) isCalled(add addIndex, instant int32) bool {
	return int(add) < len(m.adds) && m.adds[add].Call <= instant
}

// unclaimed reports whether a Clear or a pending removal may remove add by the
// instant now. It may not if the removals that returned need every addition of
// its value, or if it is the only one and a later peek needs it.
func (m *lazy) unclaimed(add addIndex, now int32) bool {
	a := &m.adds[add]
	return m.uses[a.value].adds > m.uses[a.value].takes && a.lastPeek <= now
}
