package scenario

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
)

// A Shape is the size of a scenario's parallel part.
type Shape struct{ Threads, Calls int }

func (s Shape) String() string { return fmt.Sprintf("%dx%d", s.Threads, s.Calls) }

// A Client is the most general client of an object: any thread may make any
// call. Unlike a [Generator] it can count its scenarios of one shape, and yield
// each once, so that a search can say that it covered them all.
type Client struct {
	All []Letter
	// Core is the calls that add and take, among which most faults lie.
	Core []Letter
	// Prefixes has the empty prefix first, and the longest last.
	Prefixes  [][]Letter
	observers []Letter
	consumers []Letter
	keyed     map[*Method]bool
}

// NewClient returns the client of the methods, of which there must be one. Those
// for which keyed reports that the key makes a difference get the keys from 1 to keys.
func NewClient(methods []*Method, keys int, keyed func(*Method) bool) *Client {
	c := &Client{keyed: map[*Method]bool{}}
	byRole := map[Role][]Letter{}
	for _, m := range methods {
		c.keyed[m] = keyed(m)
		for key := 1; key == 1 || key <= keys && c.keyed[m]; key++ {
			c.All = append(c.All, Letter{m, key})
			if !m.Waits {
				byRole[m.Role] = append(byRole[m.Role], Letter{m, key})
			}
		}
	}
	c.observers = byRole[Observes]
	c.consumers = byRole[Consumes]
	c.Core = slices.Concat(byRole[Produces], byRole[Consumes])
	fillers := byRole[Produces]
	if len(fillers) == 0 || len(c.consumers) == 0 {
		c.Core = append(c.Core, byRole[Updates]...)
	}
	if len(fillers) == 0 {
		fillers = byRole[Updates]
	}
	if len(c.Core) == 0 {
		c.Core = c.All
	}
	if len(c.observers)+len(c.consumers) == 0 {
		c.observers = c.Core // their outputs are all that can show the state
	}
	c.Prefixes = [][]Letter{nil}
	for _, filler := range fillers[:min(len(fillers), 2)] {
		c.Prefixes = append(c.Prefixes, []Letter{filler})
	}
	if len(fillers) > 0 {
		c.Prefixes = append(c.Prefixes, []Letter{fillers[0], fillers[1%len(fillers)]})
	}
	return c
}

// Contenders returns the client that makes only the core calls, after the longest prefix.
func (c *Client) Contenders() *Client {
	contenders := *c
	contenders.All = c.Core
	contenders.Prefixes = c.Prefixes[len(c.Prefixes)-1:]
	return &contenders
}

// Spell puts the parts together, and gives each call its position, from 1, as its value.
func Spell(prefix []Letter, threads [][]Letter, suffix []Letter) (s Scenario) {
	value := 0
	for _, lane := range slices.Concat([][]Letter{prefix}, threads, [][]Letter{suffix}) {
		var calls []Call
		for _, l := range lane {
			value++
			calls = append(calls, l.method.With(l.key, value))
		}
		s = append(s, calls)
	}
	return s
}

// suffix returns calls that read the whole state, whatever was added before.
func (c *Client) suffix(before []Letter) []Letter {
	suffix := slices.Clone(c.observers)
	for _, consumer := range c.consumers {
		suffix = append(suffix, consumer)
		if c.keyed[consumer.method] {
			continue
		}
		for _, earlier := range before {
			if role := earlier.method.Role; role != Observes && role != Consumes {
				suffix = append(suffix, consumer)
			}
		}
		break
	}
	return suffix
}

// Count returns the number of scenarios of shape s, when the order of the threads
// does not matter.
func (c *Client) Count(s Shape) float64 {
	lanes := math.Pow(float64(len(c.All)), float64(s.Calls))
	count := float64(len(c.Prefixes))
	for i := range s.Threads {
		count = count * (lanes + float64(i)) / float64(i+1)
	}
	return math.Round(count)
}

// Scenarios yields every scenario of shape s once, in a random order that
// favours the core calls. It ends early once stopped has an error.
func (c *Client) Scenarios(s Shape, random *rand.Rand, stopped func() error) iter.Seq[Scenario] {
	compare := func(a, b Letter) int { return slices.Index(c.All, a) - slices.Index(c.All, b) }
	return func(yield func(Scenario) bool) {
		drawn := map[string]bool{}
		total := c.Count(s)
		for misses := 0; float64(len(drawn)) < total && stopped() == nil; {
			// The share of calls from outside the core grows as draws repeat.
			wide := random.Float64() * (0.5 + float64(misses)/8)
			threads := make([][]Letter, s.Threads)
			for i := range threads {
				for range s.Calls {
					from := c.Core
					if random.Float64() < wide {
						from = c.All
					}
					threads[i] = append(threads[i], pick(random, from))
				}
			}
			slices.SortFunc(threads, func(a, b []Letter) int { return slices.CompareFunc(a, b, compare) })
			prefix := pick(random, c.Prefixes)
			name := fmt.Sprint(prefix, threads)
			if drawn[name] {
				misses++
				continue
			}
			drawn[name] = true
			misses = 0
			if !yield(Spell(prefix, threads, c.suffix(slices.Concat(prefix, slices.Concat(threads...))))) {
				return
			}
		}
	}
}

// Interruptions yields scenarios in which one call runs against three core calls,
// if eachChanges says that each of those, and of the prefix, changes the state.
// Three can make an answer true and false again, and move the ground from under
// the call.
func (c *Client) Interruptions(random *rand.Rand, eachChanges func([]Call) bool, stopped func() error) iter.Seq[Scenario] {
	return func(yield func(Scenario) bool) {
		const maxMisses = 10_000 // draws in a row that give nothing new
		drawn := map[string]bool{}
		for misses := 0; misses < maxMisses && stopped() == nil; misses++ {
			updates := []Letter{pick(random, c.Core), pick(random, c.Core), pick(random, c.Core)}
			prefix := pick(random, c.Prefixes)
			threads := [][]Letter{updates, {pick(random, c.All)}}
			name := fmt.Sprint(prefix, threads)
			if drawn[name] {
				continue
			}
			drawn[name] = true
			s := Spell(prefix, threads, nil)
			if !eachChanges(slices.Concat(s[0], s[1])) {
				continue
			}
			misses = 0
			if !yield(s) {
				return
			}
		}
	}
}
