package explorer

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/linpoint/linpoint/internal/explore/runner"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
)

// Progress finds out which progress properties the subject has.
func Progress[I, O any](ctx context.Context, s Subject[I, O], cfg Config) Classification {
	c := &classifier[I, O]{explorer: newExplorer(ctx, s, cfg), claims: map[claim]*evidence[I, O]{}, doubts: map[claim]int{}}
	err := c.drive(func() error {
		search := c.search
		if c.Schedule != "" {
			search = func() error { return c.runner.Interruptible(c.replay) }
		}
		err := search()
		for _, ev := range c.evidence {
			c.show(ev)
		}
		return err
	})
	return c.classification(err)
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

// A claim is that a method has a property.
type claim struct {
	method   *scenario.Method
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
	general, err := c.client(scenario.Where(c.Methods, func(m *scenario.Method) bool { return !m.Waits }))
	if err != nil {
		return err
	}
	for _, prefix := range slices.CompactFunc([][]scenario.Letter{nil, general.Prefixes[len(general.Prefixes)-1]}, slices.Equal) {
		for threads, cycles := range c.duels(general) {
			if err := c.probe(scenario.Spell(prefix, threads, nil), func(p *sched.Prober) { p.Sweep(0, 1, cycles) }); err != nil {
				return err
			}
		}
	}
	duels := c.clients
	random := rand.New(rand.NewPCG(c.Seed, 0))
	for p := range general.Scenarios(shape(3, 2), random, c.ctx.Err) {
		if c.clients-duels >= c.Budget/budgetPerClient {
			break
		}
		err := c.probe(p.WithoutSuffix(), func(p *sched.Prober) {
			for range randomProbes {
				p.Random(random)
			}
		})
		if err != nil {
			return err
		}
	}
	c.bounds = fmt.Sprintf("%s of %s with 2 threads, swept for cycles, and %d with 3, sampled; %s; fair mutexes",
		printable.Plural(c.probes, "run"), printable.Plural(duels, "looping client"), c.clients-duels, printable.Plural(c.Keys, "key"))
	if c.cut > 0 {
		c.bounds += fmt.Sprintf("; %s cut short, by a limit of %d steps or a prefix that never ends", printable.Plural(c.cut, "client"), c.allowance())
	}
	return c.runner.Stopped()
}

// duels yields the clients of two threads, each with the cycles to try on it:
// every call against every call, and against every round of two core calls, in
// which the second may undo the first.
func (c *classifier[I, O]) duels(general *scenario.Client) iter.Seq2[[][]scenario.Letter, [][]sched.Burst] {
	alone, mutual := soloCycles(0, 1), mutualCycles(0, 1)
	var rounds [][]sched.Burst
	for _, cycle := range mutual {
		if b := cycle[1]; b.Steps == 0 && b.Writes == 0 {
			rounds = append(rounds, cycle)
		}
	}
	return func(yield func([][]scenario.Letter, [][]sched.Burst) bool) {
		for i, a := range general.All {
			for _, b := range general.All[i:] {
				if !yield([][]scenario.Letter{{a}, {b}}, slices.Concat(alone, mutual)) {
					return
				}
			}
		}
		for _, victim := range general.All {
			for i, a := range general.Core {
				for _, b := range general.Core[i+1:] {
					if !yield([][]scenario.Letter{{victim}, {a, b}}, slices.Concat(alone, rounds)) {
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

func (e *explorer[I, O]) allowance() int { return min(e.Budget, 1<<20) * stepsPerBudget }

var errNewStuck = errors.New("the constructor never returns")

// probe hands a prober of the looping client p to try.
func (c *classifier[I, O]) probe(p scenario.Scenario, try func(*sched.Prober)) error {
	prog := c.compile(p, true)
	prober := &sched.Prober{
		M: c.m, Main: prog.main, Allowance: c.allowance(), Stopped: c.runner.Stopped,
		Wants: func(w sched.Witness) bool { return c.wants(prog, w) },
		Found: func(w sched.Witness) { c.found(prog, w) },
	}
	for _, calls := range p.Threads() {
		prober.Rounds = append(prober.Rounds, len(calls))
	}
	_ = c.runner.Interruptible(func() error { try(prober); return nil }) // the context is asked again below
	c.clients++
	c.probes += prober.Probes
	if prober.Allowance <= 0 || prober.MainStuck {
		c.cut++
	}
	switch {
	case prober.Panic != nil:
		return fmt.Errorf("with the looping client %s, %w", c.describe(p), prober.Panic)
	case prober.MainStuck && len(p[0]) == 0:
		return errNewStuck
	}
	return c.runner.Stopped()
}

var errReplayed = errors.New("only the given schedule was run")

// replay examines the schedule of the Replay option.
func (c *classifier[I, O]) replay() error {
	prog, lasso, err := c.parse(c.Schedule, true)
	if err != nil {
		return err
	}
	c.probes++
	a, ok := c.m.Confirm(prog.main, lasso)
	if !ok {
		return runner.ErrMisfit
	}
	c.found(prog, sched.Witness{Activity: a, Lasso: lasso, Confirmed: true})
	return errReplayed
}

func (c *classifier[I, O]) classification(err error) Classification {
	result := Classification{Object: map[Property]Finding{}, Methods: map[string]map[Property]Finding{}, Bounds: c.bounds, Schedules: c.probes, Err: err}
	unrefuted := Finding{Status: Holds}
	if err != nil {
		unrefuted = Finding{Status: Suspect, Reason: err.Error()}
	}
	// finding returns the best evidence against p in the methods that keep admits.
	finding := func(p Property, keep func(*scenario.Method) bool) Finding {
		best := unrefuted
		for _, ev := range slices.Backward(c.evidence) {
			for _, m := range c.Methods {
				if keep(m) && c.claims[claim{m, p}] == ev && (ev.Confirmed || best.Status != Refuted) {
					best = c.finding(ev)
				}
			}
		}
		return best
	}
	for _, p := range Properties {
		result.Object[p] = finding(p, func(*scenario.Method) bool { return true })
		for _, m := range c.Methods {
			if m.Waits {
				continue
			}
			if result.Methods[m.Name] == nil {
				result.Methods[m.Name] = map[Property]Finding{}
			}
			result.Methods[m.Name][p] = finding(p, func(other *scenario.Method) bool { return other.Name == m.Name })
		}
	}
	return result
}
