package explore

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/linpoint/linpoint/internal/same"
)

// A client is the most general client of a subject: any thread may make any
// call. Its calls have no values until they are put into a plan.
type client struct {
	all []call
	// core is the calls that add and take, among which most faults lie.
	core      []call
	prefixes  [][]call
	observers []call
	consumers []call
	producer  func(call) bool
	keyed     []bool // by method, whether the key makes a difference
}

// client returns the client of the methods that keep admits.
func (e *explorer[I, O]) client(keep func(Method[I]) bool) (*client, error) {
	c := &client{producer: func(c call) bool { return e.Methods[c.method].Role != Observes && e.Methods[c.method].Role != Consumes }}
	byRole := map[Role][]call{}
	for i, m := range e.Methods {
		keys := e.keys
		c.keyed = append(c.keyed, same.Differ(func() I { return m.Input(1, 1) }, func() I { return m.Input(2, 1) }))
		if !c.keyed[i] {
			keys = 1
		}
		for key := 1; key <= keys && keep(m); key++ {
			c.all = append(c.all, call{method: i, key: key})
			if !m.Waits {
				byRole[m.Role] = append(byRole[m.Role], call{method: i, key: key})
			}
		}
	}
	if len(c.all) == 0 {
		return nil, usagef("the subject has no methods to call")
	}
	c.observers, c.consumers = byRole[Observes], byRole[Consumes]
	c.core = slices.Concat(byRole[Produces], byRole[Consumes])
	fillers := byRole[Produces]
	if len(fillers) == 0 || len(c.consumers) == 0 {
		c.core = append(c.core, byRole[Updates]...)
	}
	if len(fillers) == 0 {
		fillers = byRole[Updates]
	}
	if len(c.core) == 0 {
		c.core = c.all
	}
	if len(c.observers)+len(c.consumers) == 0 {
		c.observers = c.core // their outputs are all that can show the state
	}
	c.prefixes = [][]call{nil}
	for _, filler := range fillers[:min(len(fillers), 2)] {
		c.prefixes = append(c.prefixes, []call{filler})
	}
	if len(fillers) > 0 {
		c.prefixes = append(c.prefixes, []call{fillers[0], fillers[1%len(fillers)]})
	}
	return c, nil
}

// plan puts the parts together, and gives each call its value.
func (c *client) plan(prefix []call, threads [][]call, suffix []call) plan {
	p := plan(slices.Concat([][]call{prefix}, threads, [][]call{suffix})).clone()
	value := 0
	for _, part := range p {
		for i := range part {
			value++
			part[i].value = value
		}
	}
	return p
}

// suffix returns calls that read the whole state, whatever was added before.
func (c *client) suffix(before []call) []call {
	suffix := slices.Clone(c.observers)
	for _, consumer := range c.consumers {
		suffix = append(suffix, consumer)
		if c.keyed[consumer.method] {
			continue
		}
		for _, earlier := range before {
			if c.producer(earlier) {
				suffix = append(suffix, consumer)
			}
		}
		break
	}
	return suffix
}

// count returns the number of scenarios of shape s over n calls, when the order
// of the threads does not matter.
func (c *client) count(s shape, n int) float64 {
	count, threads := float64(len(c.prefixes)), math.Pow(float64(n), float64(s.ops))
	for i := range s.threads {
		count = count * (threads + float64(i)) / float64(i+1)
	}
	return math.Round(count)
}

// scenarios yields every scenario of shape s once, in a random order that
// favours the core calls.
func (c *client) scenarios(s shape, random *rand.Rand, stopped func() error) iter.Seq[plan] {
	return func(yield func(plan) bool) {
		seen, total := map[string]bool{}, c.count(s, len(c.all))
		for misses := 0; float64(len(seen)) < total && stopped() == nil; {
			// The share of calls from outside the core grows as draws repeat.
			wide := random.Float64() * (0.5 + float64(misses)/8)
			threads := make([][]call, s.threads)
			for i := range threads {
				for range s.ops {
					from := c.core
					if random.Float64() < wide {
						from = c.all
					}
					threads[i] = append(threads[i], pick(random, from))
				}
			}
			slices.SortFunc(threads, func(a, b []call) int { return slices.CompareFunc(a, b, compareCalls) })
			prefix := pick(random, c.prefixes)
			name := fmt.Sprint(prefix, threads)
			if misses++; seen[name] {
				continue
			}
			seen[name], misses = true, 0
			if !yield(c.plan(prefix, threads, c.suffix(slices.Concat(prefix, slices.Concat(threads...))))) {
				return
			}
		}
	}
}

func compareCalls(a, b call) int {
	return slices.Compare([]int{a.method, a.key}, []int{b.method, b.key})
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }
