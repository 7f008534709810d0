package explore

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/linpoint/linpoint/internal/explore/sched"
)

// Progress finds out which progress properties the subject has, as a whole and
// method by method. It needs no Spec, and checks no outputs.
//
// Its clients call the methods again and again, since only an adversary that
// keeps calling can starve a thread. A refutation comes with its schedule; a
// property that holds does so within [Classification.Bounds].
func Progress[I, O any](ctx context.Context, s Subject[I, O], opts ...Option) Classification {
	c := &classifier[I, O]{explorer: newExplorer(ctx, s, opts), claims: map[claim]*evidence[I, O]{}, doubts: map[claim]int{}}
	err := c.drive(func() error {
		search := c.search
		if c.schedule != "" {
			search = func() error { return c.interruptible(c.replay) }
		}
		err := search()
		for _, ev := range c.evidence {
			c.show(ev)
		}
		return err
	})
	return c.classification(err)
}

// Require fails the test, with the schedule that shows why, unless [Progress]
// finds that the subject has the property.
func Require[I, O any](t testing.TB, s Subject[I, O], p Property, opts ...Option) {
	t.Helper()
	if !slices.Contains(properties, p) {
		t.Fatalf("explore: %q is not among the properties %q", p, properties)
	} else if f := Progress(t.Context(), s, opts...).Object[p]; f.Status != Holds {
		t.Fatalf("explore: not shown to be %s:\n%v", p, f)
	}
}

// A classifier is one search for the properties of a subject.
type classifier[I, O any] struct {
	*explorer[I, O]
	claims   map[claim]*evidence[I, O] // against those that do not hold
	evidence []*evidence[I, O]         // in the order in which it was found
	doubts   map[claim]int             // how often a claim was suspected
	// These count the clients, those of them that were cut short, and the runs.
	clients, cut, probes int
	bounds               string
}

// A claim is that a method, by its index, has a property.
type claim struct {
	method   int
	property Property
}

const (
	// stepsPerBudget turns the budget into the steps that one client may take.
	stepsPerBudget = 100
	// A random client has randomProbes probes, and there is one such client for
	// each budgetPerClient of the budget.
	randomProbes, budgetPerClient = 20, 100
	// maxDoubts is how often a suspicion is followed up in the hope of a cycle.
	maxDoubts = 4
)

func (c *classifier[I, O]) search() error {
	general, err := c.client(func(m Method[I]) bool { return !m.Waits })
	if err != nil {
		return err
	}
	for _, prefix := range slices.CompactFunc([][]call{nil, general.prefixes[len(general.prefixes)-1]}, slices.Equal) {
		for threads, cycles := range c.duels(general) {
			if err := c.probe(general.plan(prefix, threads, nil), func(p *sched.Prober) { p.Sweep(0, 1, cycles) }); err != nil {
				return err
			}
		}
	}
	duels, random := c.clients, rand.New(rand.NewPCG(c.seed, 0))
	for p := range general.scenarios(shape{3, 2}, random, c.ctx.Err) {
		if c.clients-duels >= c.budget/budgetPerClient {
			break
		}
		err := c.probe(general.plan(p[0], p.threads(), nil), func(p *sched.Prober) {
			for range randomProbes {
				p.Random(random)
			}
		})
		if err != nil {
			return err
		}
	}
	c.bounds = fmt.Sprintf("%s of %s with 2 threads, swept for cycles, and %d with 3, sampled; %s; fair mutexes",
		plural(c.probes, "run"), plural(duels, "looping client"), c.clients-duels, plural(c.keys, "key"))
	if c.cut > 0 {
		c.bounds += fmt.Sprintf("; %s cut short, by a limit of %d steps or a prefix that never ends", plural(c.cut, "client"), c.allowance())
	}
	return c.stopped()
}

// duels yields the clients of two threads, each with the cycles to try on it:
// every call against every call, and against every round of two core calls, in
// which the second may undo the first.
func (c *classifier[I, O]) duels(general *client) iter.Seq2[[][]call, [][]sched.Burst] {
	alone, mutual, rounds := soloCycles(0, 1), mutualCycles(0, 1), [][]sched.Burst(nil)
	for _, cycle := range mutual {
		if b := cycle[1]; b.Steps == 0 && b.Writes == 0 {
			rounds = append(rounds, cycle)
		}
	}
	return func(yield func([][]call, [][]sched.Burst) bool) {
		for i, a := range general.all {
			for _, b := range general.all[i:] {
				if !yield([][]call{{a}, {b}}, slices.Concat(alone, mutual)) {
					return
				}
			}
		}
		for _, victim := range general.all {
			for i, a := range general.core {
				for _, b := range general.core[i+1:] {
					if !yield([][]call{{victim}, {a, b}}, slices.Concat(alone, rounds)) {
						return
					}
				}
			}
		}
	}
}

// soloCycles returns the cycles in which client a or b runs alone.
func soloCycles(a, b int) [][]sched.Burst {
	return [][]sched.Burst{{{Client: a, Steps: 1}}, {{Client: b, Steps: 1}}}
}

// mutualCycles returns the cycles in which clients a and b take turns.
func mutualCycles(a, b int) (cycles [][]sched.Burst) {
	for _, second := range sched.Bursts(b) {
		for _, first := range sched.Bursts(a) {
			cycles = append(cycles, []sched.Burst{first, second})
		}
	}
	return cycles[1:] // two whole rounds starve nobody
}

func (e *explorer[I, O]) allowance() int { return min(e.budget, 1<<20) * stepsPerBudget }

var errUnborn = errors.New("the constructor never returns")

// probe hands a prober of the looping client p to try.
func (c *classifier[I, O]) probe(p plan, try func(*sched.Prober)) error {
	prog := c.compile(p, true)
	prober := &sched.Prober{
		M: c.m, Main: prog.main, Allowance: c.allowance(), Stopped: c.stopped,
		Wants: func(w sched.Witness) bool { return c.wants(prog, w) },
		Found: func(w sched.Witness) { c.found(prog, w) },
	}
	for _, calls := range p.threads() {
		prober.Rounds = append(prober.Rounds, len(calls))
	}
	_ = c.interruptible(func() error { try(prober); return nil }) // the context is asked again below
	c.clients++
	if c.probes += prober.Probes; prober.Allowance <= 0 || prober.Unborn {
		c.cut++
	}
	switch {
	case prober.Panic != nil:
		return fmt.Errorf("with the looping client %s, thread %d panicked: %v", c.describe(p), prober.Panic.Thread, prober.Panic.Value)
	case prober.Unborn && len(p[0]) == 0:
		return errUnborn
	}
	return c.stopped()
}

var errReplayed = errors.New("only the given schedule was run")

// replay examines the schedule of the Replay option.
func (c *classifier[I, O]) replay() error {
	prog, lasso, err := c.parse(c.schedule, true)
	if err != nil {
		return err
	}
	c.probes++
	a, ok := c.m.Confirm(prog.main, lasso)
	if !ok {
		return errMisfit
	}
	c.found(prog, sched.Witness{Activity: a, Lasso: lasso, Confirmed: true})
	return errReplayed
}

func (c *classifier[I, O]) classification(err error) Classification {
	result := Classification{Object: Class{}, Methods: map[string]Class{}, Bounds: c.bounds, Schedules: c.probes, Err: err}
	unrefuted := Finding{Status: Holds}
	if err != nil {
		unrefuted = Finding{Status: Suspect, Reason: err.Error()}
	}
	// finding returns the best evidence against p in the methods that keep admits.
	finding := func(p Property, keep func(Method[I]) bool) Finding {
		best := unrefuted
		for _, ev := range slices.Backward(c.evidence) {
			for i, m := range c.Methods {
				if keep(m) && c.claims[claim{i, p}] == ev && (ev.Confirmed || best.Status != Refuted) {
					best = c.finding(ev)
				}
			}
		}
		return best
	}
	for _, p := range properties {
		result.Object[p] = finding(p, func(Method[I]) bool { return true })
		for _, m := range c.Methods {
			if m.Waits {
				continue
			}
			if result.Methods[m.Name] == nil {
				result.Methods[m.Name] = Class{}
			}
			result.Methods[m.Name][p] = finding(p, func(other Method[I]) bool { return other.Name == m.Name })
		}
	}
	return result
}
