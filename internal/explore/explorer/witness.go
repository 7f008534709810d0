package explorer

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// Evidence is a run that speaks against some claims.
type evidence[I, O any] struct {
	sched.Witness
	prog     *program
	against  []Property // the weakest properties that it speaks against
	reason   string
	run      *run[I, O] // nil if it could not be replayed
	rendered *Finding
}

// contradicted returns the weakest properties that w contradicts for the
// operation of thread t, which is starved or blocked in it.
func contradicted(m *sched.Machine, w sched.Witness, t int) []Property {
	fair := w.Frozen == 0
	noReturns := w.Returned == 0
	alone := stuckAlone(w, t)
	switch {
	case fair && noReturns && sequential(m.Steps):
		return []Property{SequentiallyTerminating}
	case alone && fair && noReturns:
		return []Property{ObstructionFree, DeadlockFree}
	case alone && fair:
		return []Property{ObstructionFree, StarvationFree}
	case alone:
		return []Property{ObstructionFree}
	case fair && noReturns:
		return []Property{DeadlockFree}
	case noReturns:
		return []Property{LockFree}
	case fair:
		return []Property{StarvationFree}
	}
	return []Property{WaitFree}
}

// stuckAlone reports whether w shows t stuck with no help from other threads.
// With the others frozen, a blocked thread stays blocked.
func stuckAlone(w sched.Witness, t int) bool { return w.Blocked.Has(t) || w.Moved == sched.Only(t) }

// sequential reports whether no two operations overlap.
func sequential(steps []sched.Step) bool {
	open := false
	for i := range steps {
		s := &steps[i]
		if s.Call && open {
			return false
		}
		open = (open || s.Call) && !s.Return
	}
	return true
}

// wants reports whether w could change a status. By the lattice, a claim is
// refuted whenever a weaker one is, so the weakest are all that it looks at.
func (c *classifier[I, O]) wants(prog *program, w sched.Witness) bool {
	for t := range (w.Starved | w.Blocked).All() {
		for _, p := range contradicted(c.m, w, t) {
			cl := claim{prog.calls[c.m.Next(t).Tag].Method, p}
			if ev := c.claims[cl]; ev == nil || !ev.Confirmed && (w.Confirmed || c.doubts[cl] < maxDoubts) {
				return true
			}
		}
	}
	return false
}

// found files w against every claim that it contradicts.
func (c *classifier[I, O]) found(prog *program, w sched.Witness) {
	for t := range (w.Starved | w.Blocked).All() {
		ev := &evidence[I, O]{Witness: w, prog: prog, against: contradicted(c.m, w, t), reason: c.explain(w, t)}
		for _, p := range Properties {
			cl := claim{prog.calls[c.m.Next(t).Tag].Method, p}
			// The lattice is for objects without goroutines of their own, which
			// can obstruct even a call that no other overlaps.
			if !slices.ContainsFunc(ev.against, p.entails) || p == ObstructionFree && !stuckAlone(w, t) {
				continue
			}
			if old := c.claims[cl]; old == nil || !old.Confirmed && w.Confirmed {
				c.claims[cl] = ev
			}
			c.doubts[cl]++
		}
		c.evidence = append(c.evidence, ev)
	}
	kept := slices.Collect(maps.Values(c.claims))
	c.evidence = slices.DeleteFunc(c.evidence, func(ev *evidence[I, O]) bool { return !slices.Contains(kept, ev) })
}

// explain says how thread t is stuck in w.
func (e *explorer[I, O]) explain(w sched.Witness, t int) string {
	verb := "never returns from"
	switch {
	case w.Blocked.Has(t):
		verb = "is blocked in"
	case !w.Confirmed:
		verb = "reached the step limit, but showed no cycle, in"
	}
	var others []string
	for other := range (w.Moved | w.Frozen | w.Blocked).All() {
		switch {
		case other == t:
		case w.Returned.Has(other):
			others = append(others, fmt.Sprintf("thread %d completes call after call", other))
		case w.Moved.Has(other):
			others = append(others, fmt.Sprintf("thread %d runs without returning", other))
		case w.Blocked.Has(other):
			others = append(others, fmt.Sprintf("thread %d is blocked", other))
		default:
			others = append(others, fmt.Sprintf("thread %d is frozen", other))
		}
	}
	if others == nil {
		others = []string{"no other call is running"}
	}
	return e.stuck(sched.Only(t), verb) + " while " + strings.Join(others, " and ")
}

// maxShownChoices keeps the run of a mere suspicion, which has no cycle to stand
// for its length, within reason.
const maxShownChoices = 300

// shown returns the part of w's schedule that a finding carries.
func shown(w sched.Witness) sched.Lasso {
	if w.Confirmed {
		return w.Lasso
	}
	var l sched.Lasso
	for step := range sched.Split(w.Lasso.Stem) {
		l.Stem = append(l.Stem, step...)
		if len(l.Stem) >= maxShownChoices {
			break
		}
	}
	return l
}

// show replays ev, to learn the places of its steps.
func (c *classifier[I, O]) show(ev *evidence[I, O]) {
	if r, ok := c.trace(ev.prog.main, shown(ev.Witness)); ok {
		ev.run = &r
	}
}

func (c *classifier[I, O]) finding(ev *evidence[I, O]) Finding {
	if ev.rendered != nil {
		return *ev.rendered
	}
	f := &Finding{Status: Refuted, Reason: ev.reason, Schedule: c.format(ev.prog, shown(ev.Witness))}
	claim := "not "
	if !ev.Confirmed {
		f.Status = Suspect
		claim = "perhaps not "
	}
	for i, p := range ev.against {
		claim += strings.Repeat(", nor ", min(i, 1)) + string(p)
	}
	ev.rendered = f
	if ev.run != nil {
		f.Report = ev.run.report(c.Spec, history.Result{},
			titled(c.Name, claim+": "+f.Reason),
			fmt.Sprintf("Client, whose threads loop: %s\nSchedule: %s", c.describe(ev.prog.scenario), f.Schedule))
	}
	return *f
}
