package monitor

import (
	"slices"

	"github.com/linpoint/linpoint/internal/check/sequence"
)

// anyValue is what a pending removal looks for.
const anyValue = -1

// A removal is a Take or a Peek that is looking for its addition.
//
// A pending removal never takes a pending addition that is still waiting. No step
// has depended on that addition, so both may as well not happen.
type removal struct {
	*lazy
	before *state // the state before the step
	value  int32
	now    int32 // the latest instant of the step
	peek   bool
	yield  func(*state) bool
}

func (r *removal) suits(add addIndex) bool {
	if r.value == anyValue {
		return r.unclaimed(add, r.now)
	}
	return r.adds[add].value == r.value
}

// finish yields t with e removed, or marked as peeked at, from behind the entries
// that it reached past. Rest is what comes after e.
//
// Those entries are in the container, and e is at its top or front. So in a stack
// they went in before e, and in a queue after it. That is all that the step
// shows, and all that finish records.
func (r *removal) finish(t state, passed []entry, e entry, rest sequence.Of[entry]) bool {
	barrierOnTop := false // it stays there
	for _, p := range slices.Backward(passed) {
		switch {
		case p.add == barrier:
			barrierOnTop = true
			continue
		case r.Shape == Stack:
			p.until, p.slot = e.until, e.slot // it sinks below e
		default:
			e.until, e.slot = p.until, p.slot // e moves ahead of it
		}
		rest = rest.Prepend(p)
	}
	if r.peek {
		e.peeked = true
		rest = rest.Prepend(e)
	} else {
		t.count--
		t.removed = t.removed.Prepend(e)
	}
	if barrierOnTop && rest.Len() > 0 && rest.Front().add != barrier {
		rest = rest.Prepend(entry{add: barrier})
	}
	for r.Shape == Queue && rest.Len() > 0 && rest.Front().add == barrier {
		rest = rest.Rest()
	}
	t.held = rest
	return r.yield(clone(t))
}

// fromStack tries each addition that can be on top: a held one, a waiting one, or
// one of the unknown part, which lies below all that is held.
//
// A held one can be on top if all that is held above it can have gone in before
// it: each was called by its until, none was peeked at, and no barrier parts them
// from it. If that fails for one entry it fails for all below. The step is taken
// at its earliest instant, since a later one would only put more on top.
func (r *removal) fromStack(t state) {
	var passed []entry
	latestCall := int32(-1) // of the additions passed
	for rest := t.held; rest.Len() > 0; rest = rest.Rest() {
		e := rest.Front()
		if e.add == barrier && latestCall >= 0 || e.add != barrier && e.until < latestCall {
			break
		}
		if e.add != barrier {
			if r.suits(e.add) && !r.finish(t, passed, e, rest.Rest()) {
				return
			}
			if e.peeked {
				break
			}
			latestCall = max(latestCall, r.adds[e.add].Call)
		}
		passed = append(passed, e)
	}
	if !r.waiting(&t, r.now, r.suits, func(add addIndex) bool { return r.pushNow(&t, add) }) {
		return
	}
	if t.unknown && t.count == 0 {
		r.yield(clone(t))
	}
}

// pushNow yields the states in which a waiting addition goes on the stack just
// before the step, which constrains no other. It reports whether to go on.
//
// A Take does so as early as it can. After a Peek the entry stays, and the later
// it went in, the more can sink below it, so a Peek tries every instant.
func (r *removal) pushNow(t *state, add addIndex) bool {
	a := &r.adds[add]
	if r.value == anyValue && a.Pending() {
		return true
	}
	instants := []int32{max(t.now, a.Call)}
	if r.peek {
		until := r.now
		if !slices.Contains(t.optional, add) {
			until = min(until, a.Return)
		}
		instants = r.instants(t, until, nil)
	}
	for _, instant := range slices.Backward(instants) {
		if instant < a.Call {
			continue
		}
		u := r.advance(r.before, max(t.now, instant))
		e := u.enter(add)
		if !r.finish(u, nil, e, u.held) {
			return false
		}
	}
	return true
}

// fromQueue tries the additions that can be at the front: one of the unknown part,
// a held one, or a waiting one. To choose one of the others shows that the unknown
// part is used up.
//
// An addition can be at the front if it was called by the time that the first
// held one went in, and no barrier or peeked entry lies ahead of it.
//
// Of those of one class, only the one that is due first is tried. Suppose that a
// linearization has another in front. The two can change places: the first is
// called in time to be at the front, and the other can go in as late as it could.
func (r *removal) fromQueue(t state) {
	if t.unknown && !r.yield(clone(t)) {
		return
	}
	var tried []int32 // classes
	untried := func(add addIndex) bool { return r.suits(add) && !slices.Contains(tried, r.class(r.adds[add].value)) }
	// choose notes a choice, and reports whether another class may suit.
	choose := func(add addIndex) bool {
		tried = append(tried, r.class(r.adds[add].value))
		return r.value == anyValue
	}
	deadline := r.now // for the call of the addition at the front
	if t.count > 0 {
		deadline = t.held.Front().until
	}
	if r.value != anyValue && r.uses[r.value].earliestCall > deadline {
		return
	}
	latestUntil := r.latestUntil(deadline)
	var passed []entry
	for rest := t.held; rest.Len() > 0; rest = rest.Rest() {
		e := rest.Front()
		if e.add == barrier {
			return
		}
		if e.until > latestUntil && len(passed) > 0 {
			break // from here on, all were called after the deadline
		}
		if r.adds[e.add].Call <= deadline && untried(e.add) {
			u := t
			u.unknown = false
			if !r.finish(u, passed, e, rest.Rest()) || !choose(e.add) {
				return
			}
		}
		if e.peeked {
			return
		}
		passed = append(passed, e)
	}
	for _, add := range r.waitingByDue(&t, min(deadline, r.now)) {
		a := &r.adds[add]
		if !untried(add) || a.Call > deadline || r.value == anyValue && a.Pending() {
			continue
		}
		u := r.advance(r.before, max(t.now, a.Call))
		if u.count > t.count {
			continue // another addition returned before this one was called
		}
		// An optional one may have gone in ahead of some of the unknown part.
		u.unknown = u.unknown && slices.Contains(u.optional, add)
		e := u.enter(add)
		if len(passed) > 0 {
			e.until, e.slot = passed[0].until, passed[0].slot
		}
		if !r.finish(u, nil, e, u.held) || !choose(add) {
			return
		}
	}
}

// latestUntil bounds the until of the entries behind the front of a queue that
// were called by the given instant. If nothing counts, each of those is held
// because it has returned. Otherwise it may be optional, and there is no bound.
func (m *lazy) latestUntil(instant int32) int32 {
	if m.counts {
		return m.End
	}
	if called := m.calledBy(instant); called > 0 {
		return m.latestReturn[called-1]
	}
	return 0
}

// waitingByDue returns the suitable additions that are waiting at t and are called
// by the given instant, those that have to go in soonest first.
func (r *removal) waitingByDue(t *state, instant int32) (adds []addIndex) {
	r.waiting(t, instant, r.suits, func(add addIndex) bool {
		adds = append(adds, add)
		return true
	})
	due := func(add addIndex) int {
		if slices.Contains(t.optional, add) {
			return int(r.End)
		}
		return int(min(r.End, r.adds[add].Return))
	}
	slices.SortStableFunc(adds, func(a, b addIndex) int { return due(a) - due(b) })
	return adds
}
