package infer

import (
	"fmt"
	"slices"
)

// A choice says whether a site is a point. A candidate has one for each site.
type choice uint8

const (
	undecided choice = iota
	passed
	chosen
)

// An effect is an operation taking effect at a step.
type effect struct {
	step, op int32
	state    int32 // of the operation's part, afterwards
}

// A snag is where a replay stopped.
type snag struct {
	cause cause
	step  int32
	state int32 // that did not allow the output, if the cause is illegal
}

type cause uint8

const (
	none    cause = iota // the replay reached the end
	open                 // the step's site is undecided
	twice                // the step is its operation's second point
	illegal              // the state at the step does not allow its operation's output
	missed               // the step ends an operation that had no point and cannot be pure
)

// replay runs the specification beside r, from the given step on, as the paper's
// instrumentation does: an operation takes effect at its one chosen site, or else
// is pure at some instant. It calls reached with the effects of each way to the
// end; only a nondeterministic specification has more than one.
func (rs *Runs) replay(r *run, choices []choice, from int32, effects []effect, reached func([]effect)) snag {
	for i := from; int(i) < len(r.steps); i++ {
		s := r.steps[i]
		op := &r.ops[s.op]
		switch {
		case s.site != noSite && choices[s.site] == undecided:
			return snag{cause: open, step: i}
		case s.site != noSite && choices[s.site] == chosen:
			if tookEffect(effects, s.op) {
				return snag{cause: twice, step: i}
			}
			state := r.stateAt(effects, op.part, i)
			best := snag{illegal, i, state}
			for _, next := range rs.spec.after(state, op.call) {
				got := rs.replay(r, choices, i+1, append(effects, effect{i, s.op, next}), reached)
				if got.cause == open {
					return got
				}
				if got.step > best.step {
					best = got
				}
			}
			return best
		case i == op.endsAt && !tookEffect(effects, s.op) && !rs.everPure(r, effects, op):
			return snag{cause: missed, step: i}
		}
	}
	if reached != nil {
		reached(effects)
	}
	return snag{step: int32(len(r.steps))}
}

func tookEffect(effects []effect, op int32) bool {
	return slices.ContainsFunc(effects, func(e effect) bool { return e.op == op })
}

// stateAt returns the state of part just before step.
func (r *run) stateAt(effects []effect, part, step int32) int32 {
	for _, e := range slices.Backward(effects) {
		if e.step < step && r.ops[e.op].part == part {
			return e.state
		}
	}
	return 0
}

// everPure reports whether some instant of op, which has just ended, allowed its
// output. The instant may lie in another thread's steps.
func (rs *Runs) everPure(r *run, effects []effect, op *operation) bool {
	return rs.spec.pure(r.stateAt(effects, op.part, op.firstStep), op.call) ||
		slices.ContainsFunc(effects, func(e effect) bool {
			return e.step > op.firstStep && r.ops[e.op].part == op.part && rs.spec.pure(e.state, op.call)
		})
}

// explain says why r discards a candidate.
func (rs *Runs) explain(r *run, at snag) string {
	op := rs.spec.describe(r.ops[r.steps[at.step].op].call)
	switch at.cause {
	case twice:
		return fmt.Sprintf("in %s, %s would take effect twice", r.scenario, op)
	case illegal:
		return fmt.Sprintf("in %s, %s would take effect when the state is %v", r.scenario, op, rs.spec.describeState(at.state))
	}
	return fmt.Sprintf("in %s, %s passes no point, and cannot have left the state alone", r.scenario, op)
}
