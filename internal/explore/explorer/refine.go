package explorer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/runner"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A Refinement is the outcome of [Refines], as explore.Refinement describes it.
type Refinement struct {
	Outputs    Finding
	Divergence map[Property]Finding
	Bounds     string
	Err        error
}

// Refines runs a client against the subject and against the [Atomic] object of its
// Spec, and compares what the two print and how they diverge.
func Refines[I, O any](ctx context.Context, s Subject[I, O], client []func(*Thread[I, O]), cfg Config) Refinement {
	r := &refiner[I, O]{explorer: newExplorer(ctx, s, cfg), client: client, findings: map[Property]*mismatch{}}
	err := r.drive(r.compare)
	result := Refinement{Divergence: map[Property]Finding{}, Bounds: r.bounds, Err: err}
	result.Outputs = r.finding(r.outputs, err)
	for _, p := range Properties[:5] {
		result.Divergence[p] = r.finding(r.findings[p], err)
		if r.outputs != nil {
			result.Divergence[p] = result.Outputs // each column includes it
		}
	}
	return result
}

// A refiner is one comparison.
type refiner[I, O any] struct {
	*explorer[I, O]
	client []func(*Thread[I, O])
	bounds string

	// caps gives the actions after which each thread is taken to diverge.
	caps     []int
	finite   sched.Set          // the threads that end when all take turns
	abstract map[behaviour]bool // at every step of every run with the specification
	outputs  *mismatch
	findings map[Property]*mismatch

	// These belong to the current run.
	threads []*Thread[I, O]
	printed []string
}

// A behaviour is what can be seen of a run so far.
type behaviour struct {
	printed       string
	ended, capped sched.Set // by the threads' index in the client
}

// A mismatch is a run with the object that has no counterpart.
type mismatch struct {
	confirmed bool
	reason    string
	lasso     sched.Lasso
	main      func()
	report    *render.Report
}

// extraActions is how many calls and prints a thread gets beyond twice what it
// needs in one fair run, or in all if it does not end there.
const extraActions = 6

func (r *refiner[I, O]) compare() error {
	switch {
	case r.Spec == nil:
		return usagef("the subject has no Spec")
	case len(r.client) == 0 || len(r.client) > MaxThreads || slices.ContainsFunc(r.client, func(f func(*Thread[I, O])) bool { return f == nil }):
		return usagef("a client has from 1 to %d threads, none of them nil", MaxThreads)
	case r.Schedule != "":
		return usagef("a refinement has no schedule to replay")
	}
	err := r.runner.Interruptible(r.search)
	for _, mis := range append(slices.Collect(maps.Values(r.findings)), r.outputs) {
		if mis == nil || mis.report != nil {
			continue
		}
		if run, ok := r.trace(mis.main, mis.lasso); ok {
			mis.report = run.report(r.Spec, history.Result{}, titled(r.Name, mis.reason))
		}
	}
	r.bounds = fmt.Sprintf("outputs with at most %s; cycles as for progress; threads that make more than %v calls and prints diverge",
		printable.Plural(r.Preemptions, "preemption"), r.caps)
	return err
}

// search runs the client with the specification, and then with the object.
func (r *refiner[I, O]) search() error {
	object := r.New
	r.New = func(rec *history.Recorder) Instance[I, O] { return Atomic(r.Spec, rec) }
	r.measure()
	if err := r.survey(); err != nil {
		return err
	}
	r.New = object
	r.m.Announced = false
	if err := r.compareOutputs(); err != nil || r.outputs != nil {
		return err
	}
	return r.compareDivergence()
}

// measure sets the caps, by a run in which the threads take turns.
func (r *refiner[I, O]) measure() {
	m := r.m
	m.Replay(r.main(false), nil)
	for m.Enabled() != 0 && m.Panic == nil && len(m.Steps) < m.Limit {
		for t := range m.Enabled().All() {
			m.Advance(t)
		}
	}
	for _, t := range r.threads {
		if t.ended {
			r.finite |= sched.Only(t.index)
		} else {
			t.actions = 0
		}
		r.caps = append(r.caps, 2*t.actions+extraActions)
	}
}

// survey collects every behaviour that the client has with the specification.
func (r *refiner[I, O]) survey() error {
	r.abstract = map[behaviour]bool{}
	return r.each(sched.Search{Preemptions: math.MaxInt}, func(outcome sched.Outcome) error {
		if outcome != sched.Finished {
			return errors.New("an operation of the specification never returns, so it is not total")
		}
		for step := range len(r.m.Steps) + 1 {
			r.abstract[r.behaviour(step)] = true
		}
		return nil
	})
}

func (r *refiner[I, O]) compareOutputs() error {
	err := r.each(*r.exhaustive(r.Preemptions), func(outcome sched.Outcome) error {
		b := r.behaviour(len(r.m.Steps))
		switch {
		case outcome == sched.Finished && r.abstract[b]:
			return nil
		case outcome != sched.Finished && r.some(func(a behaviour) bool { return strings.HasPrefix(a.printed, b.printed) }):
			return r.unfinished(outcome)
		}
		reason := fmt.Sprintf("the client prints %q with the object, and cannot with the specification", r.printed)
		if r.some(func(a behaviour) bool { return a.printed == b.printed && a.ended|a.capped == b.ended|b.capped }) {
			reason = fmt.Sprintf("the client prints %q, and then other threads end with the object than with the specification", r.printed)
		}
		r.outputs = &mismatch{confirmed: true, reason: reason, lasso: r.m.Taken(), main: r.main(true)}
		return errEnough
	})
	if err == errEnough {
		return nil
	}
	return err
}

// unfinished files a run that is blocked, or has reached the step limit.
func (r *refiner[I, O]) unfinished(outcome sched.Outcome) error {
	w := sched.Witness{Lasso: r.m.Taken(), Confirmed: outcome == sched.Blocked}
	from := len(r.m.Steps)
	if !w.Confirmed {
		from -= r.m.Limit / 2
	}
	w.Activity = r.m.Since(from)
	switch {
	case len(r.threads) == 0:
		return errNewStuck
	case w.Starved|w.Blocked == 0:
		return fmt.Errorf("a run took %d steps without a return", r.m.Limit)
	}
	r.found(w)
	return nil
}

// each calls visit after every run of the capped client that s leads to.
func (r *refiner[I, O]) each(s sched.Search, visit runner.Judge) error {
	left := r.allowance() / 10
	return r.runner.Search(r.main(true), func() sched.Strategy { return new(s) }, func(outcome sched.Outcome) error {
		switch {
		case left == 0:
			return errors.New("the client has more schedules than the budget allows")
		case outcome == sched.Panicked:
			return r.m.Panic
		}
		left--
		return visit(outcome)
	})
}

func (r *refiner[I, O]) compareDivergence() error {
	prober := &sched.Prober{
		M: r.m, Main: r.main(false), Stopped: r.runner.Stopped, Found: r.found,
		Allowance: r.allowance() * 10,
		Rounds:    slices.Repeat([]int{2}, len(r.client)),
		Wants: func(w sched.Witness) bool {
			for p, sure := range r.unmatched(w) {
				if r.findings[p] == nil || sure && !r.findings[p].confirmed {
					return true
				}
			}
			return false
		},
	}
	for a := range r.client {
		for b := a + 1; b < len(r.client); b++ {
			prober.Sweep(a, b, slices.Concat(soloCycles(a, b), mutualCycles(a, b)))
		}
	}
	random := rand.New(rand.NewPCG(r.Seed, 0))
	for n := r.Budget/budgetPerClient + randomProbes; n > 0 && !prober.Spent(); n-- {
		prober.Random(random)
	}
	switch {
	case prober.Panic != nil:
		return prober.Panic
	case prober.Allowance <= 0:
		return errors.New("the search for cycles needs more steps than the budget allows")
	}
	return r.runner.Stopped()
}

func (r *refiner[I, O]) found(w sched.Witness) {
	for _, t := range r.threads {
		if w.Confirmed && t.actionsBefore(w.From) >= r.caps[t.index] {
			return // the survey did not go this far
		}
	}
	stuck := (w.Starved | w.Blocked).First()
	mis := mismatch{confirmed: w.Confirmed, lasso: shown(w), main: r.main(false), reason: fmt.Sprintf(
		"after printing %q, %s, which has no counterpart with the specification within %v calls and prints",
		r.printed[:r.printsBefore(w.From)], r.explain(w, stuck), r.caps)}
	for p, sure := range r.unmatched(w) {
		news := mis
		if !sure {
			news.confirmed = false
			news.reason += ", unless a thread that ends under one fair schedule never does under another"
		}
		if old := r.findings[p]; old == nil || !old.confirmed && news.confirmed {
			r.findings[p] = &news
		}
	}
}

// unmatched returns the columns under which the endless run w counts, and has
// no counterpart, surely or perhaps. A blocked thread diverges, as it would on a spin lock.
func (r *refiner[I, O]) unmatched(w sched.Witness) map[Property]bool {
	columns := map[Property]bool{}
	var diverging, printing, all sched.Set
	for _, t := range r.threads {
		bit := sched.Only(t.index)
		all |= bit
		if (w.Moved | w.Blocked).Has(t.id) {
			diverging |= bit
		}
		if len(t.prints) > 0 && t.prints[len(t.prints)-1] >= w.From {
			printing |= bit
		}
	}
	printed := join(r.printed)
	// An endless output is compared up to the first cap, which the other threads
	// that print need not have reached.
	match := func(p Property, counts bool, needs func(a behaviour) bool) {
		if counts && !r.some(func(a behaviour) bool {
			return a.capped != 0 && needs(a) && (a.printed == printed || printing != 0 && (strings.HasPrefix(printed, a.printed) || strings.HasPrefix(a.printed, printed)))
		}) {
			columns[p] = true
		}
	}
	fair := w.Frozen|w.Idle == 0
	always := func(behaviour) bool { return true }
	isolating := w.Moved == 0 || w.Moved == sched.Only(w.Moved.First())
	match(WaitFree, true, func(a behaviour) bool { return diverging&^printing&^a.capped == 0 && diverging&a.ended == 0 })
	match(LockFree, true, always)
	match(ObstructionFree, isolating, always)
	match(DeadlockFree, fair, always)
	// A thread may reach its cap only because the others were slow to move.
	match(StarvationFree, fair, func(a behaviour) bool { return a.ended|a.capped&^r.finite|printing == all })
	if columns[StarvationFree] {
		columns[StarvationFree] = false
		match(StarvationFree, fair, func(a behaviour) bool { return a.ended|a.capped|printing == all })
	}
	return columns
}

func (r *refiner[I, O]) some(f func(behaviour) bool) bool {
	for a := range r.abstract {
		if f(a) {
			return true
		}
	}
	return false
}

func (r *refiner[I, O]) finding(mis *mismatch, err error) Finding {
	switch {
	case mis != nil && mis.confirmed:
		return Finding{Status: Refuted, Reason: mis.reason, Report: mis.report}
	case mis != nil:
		return Finding{Status: Suspect, Reason: mis.reason, Report: mis.report}
	case err != nil:
		return Finding{Status: Suspect, Reason: err.Error()}
	}
	return Finding{Status: Holds}
}
