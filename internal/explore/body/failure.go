package body

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A Kind is a way in which a run can fail.
type Kind string

const (
	Failed   Kind = "the test failed"
	Panic    Kind = "panic"
	Deadlock Kind = "deadlock"
	Livelock Kind = "livelock"
	Leak     Kind = "goroutine leak"
)

// A Verdict is what the body gives to [sched.Machine.Fatal] to fail the run.
type Verdict string

// A Failure is a run that went wrong.
type Failure struct {
	Kind     Kind
	Schedule string
	// Early says that a timer fired while a thread could move.
	Early bool

	reason string
	notes  []string
	steps  []render.Step
	lasso  sched.Lasso
}

// Endless reports whether the run goes round a cycle.
func (f *Failure) Endless() bool { return f.lasso.Cycle != nil }

// Report shows f, with the given notes first.
func (f *Failure) Report(notes ...string) *render.Report {
	extras := render.Extras{Title: fmt.Sprintf("%s: %s", f.Kind, f.reason), Steps: f.steps, Notes: slices.Concat(notes, f.notes)}
	return render.New[int, int](nil, new(history.History[int, int]), history.Result{}, extras)
}

// kindOf says how the run that has just ended has failed, or returns "". It does not look for cycles.
func (s *search) kindOf(outcome sched.Outcome) Kind {
	switch outcome {
	case sched.Panicked:
		if _, ok := s.m.Panic.Value.(Verdict); ok {
			return Failed
		}
		return Panic
	case sched.Blocked:
		return Deadlock
	case sched.Finished:
		if !s.Background && len(s.m.Leftovers()) > 0 {
			return Leak
		}
	}
	return ""
}

// judge looks for a failure in the run that has just ended.
func (s *search) judge(outcome sched.Outcome) (*Failure, error) {
	m := s.m
	kind, lasso := s.kindOf(outcome), sched.Lasso{}
	switch {
	case kind != "":
		lasso = m.Taken()
	case outcome == sched.Stalled:
		kind, lasso = s.endless()
	}
	if kind == "" {
		return nil, nil
	}
	// An answer from outside might have woken a thread, or come before its time-out.
	if outcome != sched.Panicked || slices.ContainsFunc(m.Steps, func(s sched.Step) bool { return s.Site == sched.TimerFires }) {
		if err := m.Sealed(); err != nil {
			return nil, err
		}
	}
	return s.describe(kind, lasso, len(m.Steps)), nil
}

// endless looks for a cycle that a run which has stalled cannot leave: every thread
// that can move takes part, no choice or time-out could end it, and random steps do not.
func (s *search) endless() (Kind, sched.Lasso) {
	m := s.m
	s.Cut++
	l, ok := m.FindLasso()
	if !ok || s.Cut > 1 && s.Cut&(s.Cut-1) != 0 { // each try is slow, so they get rarer
		return "", l
	}
	if !m.Replay(s.main, l.Stem) || !m.Follow(l.Cycle) {
		return "", l
	}
	from := len(m.Steps) - len(slices.Collect(sched.Split(l.Cycle)))
	if a := m.Since(from); a.Frozen|a.Idle != 0 || m.ChoseSince(from) || m.MayTimeOut(from) {
		return "", l
	}
	m.Limit = cycleLimit
	defer func() { m.Limit = maxSteps }()
	if _, ok := m.Confirm(s.main, l); !ok {
		return "", l
	}
	live := m.Live()
	for range cycleLimit {
		among := m.Enabled()
		if among == 0 || m.Panic != nil || live&^m.Live() != 0 {
			return "", l
		}
		for range s.random.IntN(bits.OnesCount64(uint64(among))) {
			among &= among - 1
		}
		m.Advance(among.First())
	}
	if m.Live().Has(0) {
		return Livelock, l
	}
	return Leak, l
}

// conclude simplifies the failure of the run that has just ended if it may, and runs it
// again to learn the places of its steps.
func (s *search) conclude(simplify bool) {
	m, f := s.m, s.Failure
	lasso := f.lasso
	if simplify && lasso.Cycle == nil {
		lasso.Stem = m.Simplify(s.main, func(outcome sched.Outcome) bool { return s.kindOf(outcome) == f.Kind }, s.Simplify)
	}
	m.Stop()
	m.Trace = true
	fits := m.Replay(s.main, lasso.Stem)
	cycle := len(m.Steps)
	if fits && m.Follow(lasso.Cycle) && (lasso.Cycle != nil || s.kindOf(m.Outcome()) == f.Kind) {
		s.Failure = s.describe(f.Kind, lasso, cycle)
	} else {
		f.notes = append(f.notes, "The code is not deterministic, so a replay may do something else.")
	}
}

// shownSteps is how many of a run's last steps a report has.
const shownSteps = 200

// describe makes a failure of the current run, which repeats its steps from cycle on.
func (s *search) describe(kind Kind, lasso sched.Lasso, cycle int) *Failure {
	m := s.m
	f := &Failure{Kind: kind, lasso: lasso, Schedule: schedulePrefix + sched.Format(slices.Concat(lasso.Stem, lasso.Cycle))}
	show := func(step sched.Step, suffix string, repeats bool) {
		f.steps = append(f.steps, render.Step{Thread: step.Number, Op: -1, Stamp: int64(len(f.steps)), Text: step.String() + suffix, Place: step.Place.String(), Cycle: repeats})
	}
	for i, step := range m.Steps {
		f.Early = f.Early || step.FiresEarly()
		if !step.Bare && i >= len(m.Steps)-shownSteps {
			show(step, "", i >= cycle)
		}
	}
	if n := len(m.Steps) - shownSteps; n > 0 {
		f.notes = append(f.notes, "Left out: the first "+printable.Plural(n, "step")+".")
	}
	if m.Panic != nil {
		f.reason = fmt.Sprintf("%v, in thread %d", m.Panic.Value, m.Panic.Thread)
		if kind == Panic {
			f.notes = append(f.notes, m.Panic.Stack)
		}
		return f
	}
	var stuck []string
	const most = 10
	for i, t := range m.Leftovers() {
		moves := slices.ContainsFunc(m.Steps[cycle:], func(step sched.Step) bool { return step.Number == t.Next.Number })
		if t.Blocked && !moves && i < most {
			show(t.Next, ": blocked", false)
		}
		stuck = append(stuck, leftover(t, moves))
	}
	f.reason = stuck[0]
	if len(stuck) > most {
		stuck = append(stuck[:most], "and "+printable.Plural(len(stuck)-most, "other"))
	}
	if len(stuck) > 1 {
		f.notes = append(f.notes, "Left at the end:\n"+strings.Join(stuck, "\n"))
	}
	return f
}

func leftover(t sched.Leftover, moves bool) string {
	who := fmt.Sprint("thread ", t.Next.Number)
	if t.Next.Number == 0 {
		who += ", the test's body,"
	} else if t.Origin != nil {
		who += fmt.Sprintf(", started at %v,", t.Origin)
	}
	what := " is blocked for good in " + t.Next.String()
	if moves {
		what = " never ends, and keeps coming back to " + t.Next.String()
	}
	if t.Next.Place != nil {
		what += " at " + t.Next.Place.String()
	}
	return who + what
}
