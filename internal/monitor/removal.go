package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/sequence"
)

const anyValue = -1

// A removal is a Take or a Peek that is looking for its addition.
type removal struct {
	*lazy
	before *state
	value  int32
	now    int32
	peek   bool
	yield  func(*state) bool
}

func (r *removal) suits(add int32) bool {
	if r.value == anyValue {
		return r.unclaimed(add, r.now)
	}
	return r.adds[add].value == r.value
}

// finish yields t with e removed, or pinned, from behind the entries that it
// reached past. Rest is what comes after e.
func (r *removal) finish(t state, passed []entry, e entry, rest sequence.Of[entry]) bool {
	sealed := false // a barrier was on top, and stays there
	for _, p := range slices.Backward(passed) {
		switch {
		case p.add == barrier:
			sealed = true
			continue
		case r.Shape == Stack:
			p.until, p.slot = e.until, e.slot // it sinks below e
		default:
			e.until, e.slot = p.until, p.slot // e moves ahead of it
		}
		rest = rest.Prepend(p)
	}
	if r.peek {
		e.pinned = true
		rest = rest.Prepend(e)
	} else {
		t.count, t.gone = t.count-1, t.gone.Prepend(e)
	}
	if sealed && rest.Len() > 0 && rest.Front().add != barrier {
		rest = rest.Prepend(entry{add: barrier})
	}
	for r.Shape == Queue && rest.Len() > 0 && rest.Front().add == barrier {
		rest = rest.Rest()
	}
	t.held = rest
	return r.yield(clone(t))
}

func (r *removal) fromStack(t state) {
	// An addition that is still running can be met on the spot. If it is only
	// peeked at, the later the better: more can then sink below it.
	meet := func(add int32) bool {
		a := &r.adds[add]
		instants := []int32{max(t.now, a.Call)}
		if r.peek {
			until := r.now
			if !slices.Contains(t.spare, add) {
				until = min(until, a.Return)
			}
			instants = r.instants(&t, until, nil)
		} else if r.value == anyValue && a.Pending() {
			return true
		}
		for _, instant := range slices.Backward(instants) {
			if instant >= a.Call {
				u := r.advance(r.before, max(t.now, instant))
				if e := u.enter(add); !r.finish(u, nil, e, u.held) {
					return false
				}
			}
		}
		return true
	}
	var passed []entry
	floor := int32(-1) // the latest call of those passed
	for rest := t.held; rest.Len() > 0; rest = rest.Rest() {
		e := rest.Front()
		if e.add == barrier && floor >= 0 || e.add != barrier && e.until < floor {
			break
		}
		if e.add != barrier {
			if r.suits(e.add) && !r.finish(t, passed, e, rest.Rest()) {
				return
			} else if e.pinned {
				break
			}
			floor = max(floor, r.adds[e.add].Call)
		}
		passed = append(passed, e)
	}
	if r.waiting(&t, r.now, r.suits, meet) && t.unknown && t.count == 0 {
		r.yield(clone(t))
	}
}

// fromQueue takes, of equal values that can be first, the one that is due first.
func (r *removal) fromQueue(t state) {
	if t.unknown && !r.yield(clone(t)) {
		return
	}
	var tried []int32
	fresh := func(add int32) bool { return r.suits(add) && !slices.Contains(tried, r.class(r.adds[add].value)) }
	// chosen notes a choice, and reports whether another can follow.
	chosen := func(add int32) bool {
		tried = append(tried, r.class(r.adds[add].value))
		return r.value == anyValue
	}
	deadline := r.now
	if t.count > 0 {
		deadline = t.held.Front().until
	}
	// No addition that is called by the deadline returns later than this.
	horizon := int32(0)
	if called := r.calledBy(deadline); called > 0 {
		horizon = r.latest[called-1]
	}
	if r.value != anyValue && r.uses[r.value].earliest > deadline {
		return
	} else if r.counts {
		horizon = r.End // a Len lets pending additions in, too
	}
	var passed []entry
	for rest := t.held; rest.Len() > 0; rest = rest.Rest() {
		e := rest.Front()
		if e.add == barrier {
			return
		} else if e.until > horizon && len(passed) > 0 {
			break
		}
		if r.adds[e.add].Call <= deadline && fresh(e.add) {
			u := t
			if u.unknown = false; !r.finish(u, passed, e, rest.Rest()) || !chosen(e.add) {
				return
			}
		}
		if e.pinned {
			return
		}
		passed = append(passed, e)
	}
	var waiting []int32
	r.waiting(&t, min(deadline, r.now), r.suits, func(add int32) bool {
		waiting = append(waiting, add)
		return true
	})
	due := func(add int32) int {
		if slices.Contains(t.spare, add) {
			return int(r.End)
		}
		return int(min(r.End, r.adds[add].Return))
	}
	slices.SortStableFunc(waiting, func(a, b int32) int { return due(a) - due(b) })
	for _, add := range waiting {
		a := &r.adds[add]
		u := r.advance(r.before, max(t.now, a.Call))
		if !fresh(add) || a.Call > deadline || u.count > t.count || r.value == anyValue && a.Pending() {
			continue
		}
		u.unknown = u.unknown && slices.Contains(u.spare, add)
		e := u.enter(add)
		if len(passed) > 0 {
			e.until, e.slot = passed[0].until, passed[0].slot
		}
		if !r.finish(u, nil, e, u.held) || !chosen(add) {
			return
		}
	}
}
