package scenario

import (
	"math/rand/v2"
	"slices"
)

// A Generator makes the scenarios of one seed.
//
// Each scenario draws its calls from a few methods only, as in swarm testing
// (Groce et al., ISSTA 2012): a fault needs two or three particular methods to
// meet, and the others get in their way.
type Generator struct {
	Limits
	// Waiters are methods that wait, which only Ascending calls.
	Waiters []*Method
	methods []*Method
	rand    *rand.Rand
	count   int // scenarios so far
	// For each large pattern, its lanes have fewer than 2^bits calls.
	growingBits, longBits, nearBits int
	lastBits                        *int // those of the last scenario, if it was large

	// For the scenario in the making:
	keys   []int         // those that calls collide on
	value  int           // the last one given out
	values map[int][]int // those given with each key
}

// A pattern returns the prefix and the threads of a scenario.
type pattern func() (prefix []Call, threads [][]Call)

// NewGenerator returns a generator of scenarios that call the methods within the limits.
func NewGenerator(methods []*Method, limits Limits, seed uint64) *Generator {
	return &Generator{
		Limits: limits, methods: methods, rand: rand.New(rand.NewPCG(seed, 0)),
		growingBits: 11, longBits: 8, nearBits: 11,
	}
}

// Where returns the methods that keep admits.
func Where(methods []*Method, keep func(*Method) bool) []*Method {
	return slices.DeleteFunc(slices.Clone(methods), func(m *Method) bool { return !keep(m) })
}

// Next returns a scenario. The first are all small, so that a fault which a small
// one can show is reported with one.
func (g *Generator) Next() Scenario {
	const smallAtFirst = 60
	small := []pattern{g.pair, g.tiny, g.pair}
	if ways := g.aroundClose(); ways != nil {
		small[0] = func() ([]Call, [][]Call) { return g.spell(g.fillers()[0], g.rand.IntN(3)/2, pick(g.rand, ways)) }
	}
	large := []pattern{g.growing, g.long, g.growing, g.nearPowerOfTwo, g.growing}
	g.lastBits = nil
	g.count++
	if g.count <= smallAtFirst || g.count%4 != 0 {
		return g.build(small[g.count%len(small)])
	}
	return g.build(large[g.count%len(large)])
}

// Moderate makes scenarios like the last one smaller, since it was too hard to check.
func (g *Generator) Moderate() {
	if g.lastBits != nil {
		*g.lastBits = max(*g.lastBits-1, 2)
	}
}

// build draws from a random pattern until it gets a scenario. The roles may rule
// out all of a pattern, so in the end it turns to tiny, which has a thread whenever
// some method can be called at all.
func (g *Generator) build(pattern pattern) Scenario {
	const maxDraws = 100
	for draws := 0; ; draws++ {
		if draws == maxDraws {
			pattern = g.tiny
		}
		if s, ok := g.complete(pattern); ok {
			return s
		}
	}
}

// complete adds a suffix to a pattern, and reports whether the roles and the
// capacity have left it a thread.
func (g *Generator) complete(pattern pattern) (s Scenario, ok bool) {
	g.value = 0
	g.values = map[int][]int{}
	prefix, threads := pattern()
	s = g.Fit(slices.Concat([][]Call{prefix}, threads, [][]Call{nil}))
	s[len(s)-1] = g.suffix(s)
	return g.Fit(s), len(s.Threads()) > 0
}

// pair is two calls on one key, which is there or not.
func (g *Generator) pair() ([]Call, [][]Call) {
	g.keys = []int{1}
	prefix := g.calls(g.fillers(), g.rand.IntN(3))
	mix := g.mix(g.methods)
	var threads [][]Call
	for i, m := range mix[:min(len(mix), 2)] {
		if !g.may(i, m) {
			return nil, nil
		}
		threads = append(threads, []Call{g.call(m, 1)})
	}
	return prefix, threads
}

// tiny is a few calls on a few keys.
func (g *Generator) tiny() ([]Call, [][]Call) {
	g.collideOn(1+g.rand.IntN(3), 3)
	var prefix []Call
	adders := g.fillers()
	for range g.rand.IntN(4) {
		prefix = append(prefix, g.call(pick(g.rand, adders), pick(g.rand, g.keys)))
	}
	if g.rand.IntN(3) == 0 {
		prefix = append(prefix, g.calls(g.methods, 1+g.rand.IntN(3))...)
	}
	return prefix, g.threads(g.mix(g.methods), 1, 3)
}

// long is many calls on a few keys, which wraps rings and wears out nodes.
func (g *Generator) long() ([]Call, [][]Call) {
	keys := 1 << g.rand.IntN(5)
	g.collideOn(keys, keys)
	n := g.size(&g.longBits)
	return nil, g.threads(g.mix(Where(g.methods, func(m *Method) bool { return !m.Costly })), n, n)
}

// nearPowerOfTwo is a few calls on an object that has taken in just under a power of two
// of values, and still holds them or not. Arrays end there.
func (g *Generator) nearPowerOfTwo() ([]Call, [][]Call) {
	n := max(g.power(&g.nearBits, 9)-g.rand.IntN(4), 1)
	adder := pick(g.rand, g.fillers())
	takers := g.withRole(Consumes)
	churn := len(takers) > 0 && (g.rand.IntN(2) == 0 || g.Capacity > 0 && n > g.Capacity)
	var prefix []Call
	for key := 1; key <= n; key++ {
		prefix = append(prefix, g.call(adder, key))
		if churn && key > 1 {
			prefix = append(prefix, g.call(takers[0], key-1))
		}
	}
	g.keys = []int{1 + g.rand.IntN(n), n, n + 1, n + 2}
	return prefix, g.threads(g.mix(g.methods), 2, 4)
}

// growing has one thread fill the object, or empty a full one, so that tables are
// resized. Another does the same, or makes a call on the whole object, or one on
// each key that the first leaves alone: no later call then hides a lost update.
func (g *Generator) growing() (prefix []Call, threads [][]Call) {
	n := g.size(&g.growingBits)
	sweep := func(thread int, m *Method, first, last, stride int) (calls []Call) {
		for key := first; key <= last && g.may(thread, m); key += stride {
			calls = append(calls, g.call(m, key))
		}
		return calls
	}
	filler := pick(g.rand, g.fillers())
	kept := 1 + g.rand.IntN(n/2) // the keys that the first thread leaves alone
	busy := filler
	filled := kept
	if takers := g.withRole(Consumes); len(takers) > 0 && !g.SingleConsumer && g.rand.IntN(4) == 0 {
		busy = pick(g.rand, takers)
		kept = 1 + kept/16
		filled = n
	}
	prefix = sweep(0, filler, 1, filled, 1)
	others := Where(g.methods, func(m *Method) bool { return g.may(1, m) })
	whole := Where(others, func(m *Method) bool { return m.Costly || !m.Keyed() && m.Role == Updates })
	others = Where(others, func(m *Method) bool { return !m.Costly })
	g.keys = []int{1}
	switch choice := g.rand.IntN(6); {
	case choice < 2 && len(whole) > 0:
		return prefix, [][]Call{sweep(0, busy, kept+1, n, 1), g.calls(whole, 1)}
	case choice < 5 && len(others) > 0:
		return prefix, [][]Call{sweep(0, busy, kept+1, n, 1), sweep(1, pick(g.rand, others), 1, kept, 1)}
	}
	return prefix, [][]Call{sweep(0, busy, kept+1, n, 2), sweep(1, busy, kept+2, n, 2)}
}

// size returns a length for a lane.
func (g *Generator) size(bits *int) int {
	n := g.power(bits, 7)
	return n + g.rand.IntN(n)
}

// power returns one of the n highest powers of two below 2^bits, and not 1.
func (g *Generator) power(bits *int, n int) int {
	g.lastBits = bits
	return 1 << (*bits - 1 - g.rand.IntN(min(*bits-1, n)))
}

// collideOn picks n keys, not always distinct, from 1 to limit.
func (g *Generator) collideOn(n, limit int) {
	g.keys = nil
	for range n {
		g.keys = append(g.keys, 1+g.rand.IntN(limit))
	}
}

func (g *Generator) withRole(role Role) []*Method {
	return Where(g.methods, func(m *Method) bool { return m.Role == role })
}

// fillers returns the methods most likely to add to the object.
func (g *Generator) fillers() []*Method {
	if adders := g.withRole(Produces); len(adders) > 0 {
		return adders
	}
	return g.methods
}

// mix returns up to four of the methods, with repeats as weights, and if it can
// at least one that changes something.
func (g *Generator) mix(methods []*Method) (mix []*Method) {
	if writers := Where(methods, func(m *Method) bool { return m.Role != Observes }); len(writers) > 0 {
		mix = append(mix, pick(g.rand, writers))
	}
	for n := 1 + g.rand.IntN(3); n > 0 && len(methods) > 0; n-- {
		mix = append(mix, pick(g.rand, methods))
	}
	return mix
}

// threads returns two threads as a rule, since that is what every machine can
// run at once, and now and then up to four.
func (g *Generator) threads(mix []*Method, least, most int) [][]Call {
	threads := make([][]Call, pick(g.rand, []int{2, 2, 2, 2, 2, 3, 3, 4}))
	for i := range threads {
		may := func(m *Method) bool { return g.may(i, m) }
		allowed := Where(mix, may)
		if len(allowed) == 0 {
			allowed = Where(g.methods, may)
		}
		threads[i] = g.calls(allowed, least+g.rand.IntN(most-least+1))
	}
	return threads
}

func (g *Generator) calls(methods []*Method, n int) (calls []Call) {
	for ; n > 0 && len(methods) > 0; n-- {
		calls = append(calls, g.call(pick(g.rand, methods), pick(g.rand, g.keys)))
	}
	return calls
}

func (g *Generator) call(m *Method, key int) Call {
	bound := func(n int) int {
		if g.Capacity > 0 {
			return 1 + (n-1)%g.Capacity
		}
		return n
	}
	key = bound(key)
	c := Call{Method: m, Args: make([]int, len(m.Params))}
	for i, p := range m.Params {
		switch p {
		case KeyParam:
			c.Args[i] = key
		case SmallParam:
			c.Args[i] = bound(1 + g.rand.IntN(3))
		case OldParam:
			c.Args[i] = g.value + 1 // whoever stores next
			if given := g.values[key]; len(given) > 0 {
				c.Args[i] = pick(g.rand, given[max(len(given)-3, 0):])
			}
		case ValueParam:
			g.value++
			c.Args[i] = g.value
			g.values[key] = append(g.values[key], g.value)
		}
	}
	return c
}

// suffix returns calls that read the state which s leaves: they look at every
// key, then take out every value.
func (g *Generator) suffix(s Scenario) (suffix []Call) {
	var keys []int
	held := 0
	for l, lane := range s {
		for _, c := range lane {
			keys = append(keys, c.Arg(KeyParam))
			if c.Role == Produces {
				held++
			} else if c.Role == Consumes && l == 0 {
				held = max(held-1, 0)
			}
		}
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	readers := Where(g.withRole(Observes), func(m *Method) bool { return !m.Costly || s.Size() < 32 })
	takers := g.withRole(Consumes)
	if len(readers)+len(takers) == 0 {
		readers = g.methods
	} else if len(takers) > 0 && takers[0].Keyed() && !slices.ContainsFunc(readers, (*Method).Keyed) {
		readers = append(readers, takers[0])
	}
	for _, m := range readers {
		for i, key := range keys {
			if i == 0 || m.Keyed() {
				suffix = append(suffix, g.call(m, key))
			}
		}
	}
	if len(takers) > 0 && !takers[0].Keyed() {
		for range held + 1 {
			suffix = append(suffix, g.call(takers[0], 1))
		}
	}
	return suffix
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }
