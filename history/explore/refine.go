package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A Refinement says whether a client can tell an object from its specification.
type Refinement struct {
	// Outputs is the claim that whatever the client can print with the object,
	// it can print with the specification. Linearizability implies it.
	Outputs Finding
	// Divergence adds, for each of the five properties, the claim that the client
	// runs for ever with the object only as it can with the specification. An
	// object that is linearizable and has the property satisfies it for every
	// client (Liang et al., table 1):
	//
	//	                  with the object        with the specification
	//	WaitFree          some threads diverge   so do those threads
	//	LockFree          it diverges            it diverges
	//	ObstructionFree   one thread, alone      it diverges
	//	DeadlockFree      under a fair schedule  it diverges
	//	StarvationFree    under a fair schedule  under a fair schedule
	Divergence Class
	// Bounds says what was compared.
	Bounds string
	// Err is why the comparison did not finish, if it did not. Nothing holds then.
	Err error
}

// Refines runs a client, given as its threads, against the subject and against
// the [Atomic] object of its Spec, and compares what the two print and how they
// diverge. The threads may loop for ever, and must share nothing but the object.
// Each thread is followed for a bounded number of calls, so a divergence is
// refuted if the specification has no counterpart within [Refinement.Bounds].
// The findings have no Schedule: the same call finds them again.
func Refines[I, O any](ctx context.Context, s Subject[I, O], client []func(*Thread[I, O]), opts ...Option) Refinement {
	r := &refiner[I, O]{explorer: newExplorer(ctx, s, opts), client: client, findings: map[Property]*mismatch{}}
	err := r.drive(r.compare)
	result := Refinement{Divergence: Class{}, Bounds: r.bounds, Err: err}
	result.Outputs = r.finding(r.outputs, err)
	for _, p := range properties[:5] {
		if result.Divergence[p] = r.finding(r.findings[p], err); r.outputs != nil {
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
	report    *report.Report
}

// spareActions is how many calls and prints a thread gets beyond twice what it
// needs in one fair run, or in all if it does not end there.
const spareActions = 6

func (r *refiner[I, O]) compare() error {
	switch {
	case r.Spec == nil:
		return usagef("the subject has no Spec")
	case len(r.client) == 0 || len(r.client) > maxThreads || slices.ContainsFunc(r.client, func(f func(*Thread[I, O])) bool { return f == nil }):
		return usagef("a client has from 1 to %d threads, none of them nil", maxThreads)
	case r.schedule != "":
		return usagef("a refinement has no schedule to replay")
	}
	err := r.interruptible(r.search)
	for _, mis := range append(slices.Collect(maps.Values(r.findings)), r.outputs) {
		if mis == nil || mis.report != nil {
			continue
		}
		if run, ok := r.trace(mis.main, mis.lasso); ok {
			mis.report = run.report(r.Spec, history.Result{}, titled(r.Name, mis.reason))
		}
	}
	r.bounds = fmt.Sprintf("outputs with at most %s; cycles as for progress; threads that make more than %v calls and prints diverge",
		plural(r.preemptions, "preemption"), r.caps)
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
	r.New, r.m.Announced = object, false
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
		r.caps = append(r.caps, 2*t.actions+spareActions)
	}
}

// survey collects every behaviour that the client has with the specification.
func (r *refiner[I, O]) survey() error {
	r.abstract = map[behaviour]bool{}
	return r.each(&sched.Search{Preemptions: math.MaxInt}, func(outcome sched.Outcome) error {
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
	err := r.each(r.exhaustive(r.preemptions), func(outcome sched.Outcome) error {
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
	switch w.Activity = r.m.Since(from); {
	case len(r.threads) == 0:
		return errUnborn
	case w.Starved|w.Blocked == 0:
		return fmt.Errorf("a run took %d steps without a return", r.m.Limit)
	}
	r.found(w)
	return nil
}

// each calls visit after every run of the capped client that s leads to.
func (r *refiner[I, O]) each(s *sched.Search, visit func(sched.Outcome) error) error {
	main, fresh := r.main(true), *s
	r.m.GuessSpins = false
	for runs := 0; runs < r.allowance()/10; runs++ {
		var err error
		switch outcome := s.Run(r.m, main); {
		case outcome == sched.Diverged:
			err = errDiverged
		case outcome == sched.Panicked:
			err = fmt.Errorf("thread %d panicked: %v", r.m.Panic.Thread, r.m.Panic.Value)
		case outcome == sched.Stalled && !r.m.GuessSpins:
			r.m.GuessSpins, *s = true, fresh
			continue
		default:
			err = visit(outcome)
		}
		if err = cmp.Or(err, r.stopped()); err != nil || !s.More() {
			return err
		}
	}
	return errors.New("the client has more schedules than the budget allows")
}

func (r *refiner[I, O]) compareDivergence() error {
	prober := &sched.Prober{
		M: r.m, Main: r.main(false), Stopped: r.stopped, Found: r.found,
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
	random := rand.New(rand.NewPCG(r.seed, 0))
	for n := r.budget/budgetPerClient + randomProbes; n > 0 && !prober.Spent(); n-- {
		prober.Random(random)
	}
	switch {
	case prober.Panic != nil:
		return fmt.Errorf("thread %d panicked: %v", prober.Panic.Thread, prober.Panic.Value)
	case prober.Allowance <= 0:
		return errors.New("the search for cycles needs more steps than the budget allows")
	}
	return r.stopped()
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
			news.confirmed, news.reason = false, news.reason+", unless a thread that ends under one fair schedule never does under another"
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
		if all |= bit; (w.Moved | w.Blocked).Has(t.id) {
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
	fair, always := w.Frozen|w.Idle == 0, func(behaviour) bool { return true }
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
