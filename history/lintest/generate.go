package lintest

import (
	"math/rand/v2"
	"slices"

	"github.com/linpoint/linpoint/history/explore"
)

// A generator makes the scenarios of one seed.
//
// Each scenario draws its calls from a few methods only, as in swarm testing
// (Groce et al., ISSTA 2012): a fault needs two or three particular methods to
// meet, and the others get in their way.
type generator struct {
	config
	methods []*method
	rand    *rand.Rand
	count   int // scenarios so far
	// For each large shape, its lanes have fewer than 2^bits calls.
	growingBits, longBits, brinkBits int
	lastBits                         *int // those of the last scenario, if it was large

	// For the scenario in the making:
	keys   []int         // those that calls collide on
	value  int           // the last one given out
	values map[int][]int // those given with each key
}

// A shape returns the prefix and the threads of a scenario.
type shape func() (prefix []call, threads [][]call)

func newGenerator(methods []*method, cfg config) *generator {
	g := &generator{config: cfg, rand: rand.New(rand.NewPCG(cfg.seed, 0)), growingBits: 11, longBits: 8, brinkBits: 11}
	g.methods = where(methods, func(m *method) bool {
		return !m.waits && !slices.Contains(cfg.without, m.name) && (m.round == everyRound || m.round == cfg.round)
	})
	return g
}

func where(methods []*method, keep func(*method) bool) []*method {
	return slices.DeleteFunc(slices.Clone(methods), func(m *method) bool { return !keep(m) })
}

// next returns a scenario. The first are all small, so that a fault which a small
// one can show is reported with one.
func (g *generator) next() script {
	const smallAtFirst = 60
	small := []shape{g.pair, g.tiny, g.pair}
	if ways := g.aroundClose(); ways != nil {
		small[0] = func() ([]call, [][]call) { return g.spell(g.fillers()[0], g.rand.IntN(3)/2, pick(g, ways)) }
	}
	large := []shape{g.growing, g.long, g.growing, g.brink, g.growing}
	g.lastBits = nil
	if g.count++; g.count <= smallAtFirst || g.count%4 != 0 {
		return g.build(small[g.count%len(small)])
	}
	return g.build(large[g.count%len(large)])
}

// moderate makes scenarios like the last one smaller, since it was too hard to check.
func (g *generator) moderate() {
	if g.lastBits != nil {
		*g.lastBits = max(*g.lastBits-1, 2)
	}
}

// build draws from a random shape until it gets a scenario. The roles may rule
// out all of a shape, so in the end it turns to tiny, which has a thread whenever
// some method can be called at all.
func (g *generator) build(shape shape) script {
	const maxDraws = 100
	for draws := 0; ; draws++ {
		if draws == maxDraws {
			shape = g.tiny
		}
		if s, ok := g.complete(shape); ok {
			return s
		}
	}
}

// complete adds a suffix to a shape, and reports whether the roles and the
// capacity have left it a thread.
func (g *generator) complete(shape shape) (s script, ok bool) {
	g.value, g.values = 0, map[int][]int{}
	prefix, threads := shape()
	s = g.fit(slices.Concat([][]call{prefix}, threads, [][]call{nil}))
	s[len(s)-1] = g.suffix(s)
	return g.fit(s), len(s.threads()) > 0
}

// pair is two calls on one key, which is there or not.
func (g *generator) pair() ([]call, [][]call) {
	g.keys = []int{1}
	prefix, mix := g.calls(g.fillers(), g.rand.IntN(3)), g.mix(g.methods)
	var threads [][]call
	for i, m := range mix[:min(len(mix), 2)] {
		if !g.may(i, m) {
			return nil, nil
		}
		threads = append(threads, []call{g.call(m, 1)})
	}
	return prefix, threads
}

// tiny is a few calls on a few keys.
func (g *generator) tiny() ([]call, [][]call) {
	g.collideOn(1+g.rand.IntN(3), 3)
	var prefix []call
	adders := g.fillers()
	for range g.rand.IntN(4) {
		prefix = append(prefix, g.call(pick(g, adders), pick(g, g.keys)))
	}
	if g.rand.IntN(3) == 0 {
		prefix = append(prefix, g.calls(g.methods, 1+g.rand.IntN(3))...)
	}
	return prefix, g.threads(g.mix(g.methods), 1, 3)
}

// long is many calls on a few keys, which wraps rings and wears out nodes.
func (g *generator) long() ([]call, [][]call) {
	keys := 1 << g.rand.IntN(5)
	g.collideOn(keys, keys)
	n := g.size(&g.longBits)
	return nil, g.threads(g.mix(where(g.methods, func(m *method) bool { return !m.costly })), n, n)
}

// brink is a few calls on an object that has taken in just under a power of two
// of values, and still holds them or not. Arrays end there.
func (g *generator) brink() ([]call, [][]call) {
	n := max(g.power(&g.brinkBits, 9)-g.rand.IntN(4), 1)
	adder, takers := pick(g, g.fillers()), g.withRole(explore.Consumes)
	churn := len(takers) > 0 && (g.rand.IntN(2) == 0 || g.capacity > 0 && n > g.capacity)
	var prefix []call
	for key := 1; key <= n; key++ {
		if prefix = append(prefix, g.call(adder, key)); churn && key > 1 {
			prefix = append(prefix, g.call(takers[0], key-1))
		}
	}
	g.keys = []int{1 + g.rand.IntN(n), n, n + 1, n + 2}
	return prefix, g.threads(g.mix(g.methods), 2, 4)
}

// growing has one thread fill the object, or empty a full one, so that tables are
// resized. Another does the same, or makes a call on the whole object, or one on
// each key that the first leaves alone: no later call then hides a lost update.
func (g *generator) growing() (prefix []call, threads [][]call) {
	n := g.size(&g.growingBits)
	sweep := func(thread int, m *method, first, last, stride int) (calls []call) {
		for key := first; key <= last && g.may(thread, m); key += stride {
			calls = append(calls, g.call(m, key))
		}
		return calls
	}
	filler := pick(g, g.fillers())
	kept := 1 + g.rand.IntN(n/2) // the keys that the first thread leaves alone
	busy, filled := filler, kept
	if takers := g.withRole(explore.Consumes); len(takers) > 0 && !g.singleConsumer && g.rand.IntN(4) == 0 {
		busy, kept, filled = pick(g, takers), 1+kept/16, n
	}
	prefix = sweep(0, filler, 1, filled, 1)
	others := where(g.methods, func(m *method) bool { return g.may(1, m) })
	whole := where(others, func(m *method) bool { return m.costly || !m.keyed() && m.role == explore.Updates })
	others = where(others, func(m *method) bool { return !m.costly })
	g.keys = []int{1}
	switch choice := g.rand.IntN(6); {
	case choice < 2 && len(whole) > 0:
		return prefix, [][]call{sweep(0, busy, kept+1, n, 1), g.calls(whole, 1)}
	case choice < 5 && len(others) > 0:
		return prefix, [][]call{sweep(0, busy, kept+1, n, 1), sweep(1, pick(g, others), 1, kept, 1)}
	}
	return prefix, [][]call{sweep(0, busy, kept+1, n, 2), sweep(1, busy, kept+2, n, 2)}
}

// size returns a length for a lane.
func (g *generator) size(bits *int) int {
	n := g.power(bits, 7)
	return n + g.rand.IntN(n)
}

// power returns one of the n highest powers of two below 2^bits, and not 1.
func (g *generator) power(bits *int, n int) int {
	g.lastBits = bits
	return 1 << (*bits - 1 - g.rand.IntN(min(*bits-1, n)))
}

// collideOn picks n keys, not always distinct, from 1 to limit.
func (g *generator) collideOn(n, limit int) {
	g.keys = nil
	for range n {
		g.keys = append(g.keys, 1+g.rand.IntN(limit))
	}
}

func (g *generator) withRole(role explore.Role) []*method {
	return where(g.methods, func(m *method) bool { return m.role == role })
}

// fillers returns the methods most likely to add to the object.
func (g *generator) fillers() []*method {
	if adders := g.withRole(explore.Produces); len(adders) > 0 {
		return adders
	}
	return g.methods
}

// mix returns up to four of the methods, with repeats as weights, and if it can
// at least one that changes something.
func (g *generator) mix(methods []*method) (mix []*method) {
	if writers := where(methods, func(m *method) bool { return m.role != explore.Observes }); len(writers) > 0 {
		mix = append(mix, pick(g, writers))
	}
	for n := 1 + g.rand.IntN(3); n > 0 && len(methods) > 0; n-- {
		mix = append(mix, pick(g, methods))
	}
	return mix
}

// threads returns two threads as a rule, since that is what every machine can
// run at once, and now and then up to four.
func (g *generator) threads(mix []*method, least, most int) [][]call {
	threads := make([][]call, pick(g, []int{2, 2, 2, 2, 2, 3, 3, 4}))
	for i := range threads {
		may := func(m *method) bool { return g.may(i, m) }
		allowed := where(mix, may)
		if len(allowed) == 0 {
			allowed = where(g.methods, may)
		}
		threads[i] = g.calls(allowed, least+g.rand.IntN(most-least+1))
	}
	return threads
}

func (g *generator) calls(methods []*method, n int) (calls []call) {
	for ; n > 0 && len(methods) > 0; n-- {
		calls = append(calls, g.call(pick(g, methods), pick(g, g.keys)))
	}
	return calls
}

func (g *generator) call(m *method, key int) call {
	bound := func(n int) int {
		if g.capacity > 0 {
			return 1 + (n-1)%g.capacity
		}
		return n
	}
	key = bound(key)
	c := call{method: m, args: make([]int, len(m.params))}
	for i, p := range m.params {
		switch p {
		case keyParam:
			c.args[i] = key
		case smallParam:
			c.args[i] = bound(1 + g.rand.IntN(3))
		case oldParam:
			c.args[i] = g.value + 1 // whoever stores next
			if given := g.values[key]; len(given) > 0 {
				c.args[i] = pick(g, given[max(len(given)-3, 0):])
			}
		case valueParam:
			g.value++
			c.args[i], g.values[key] = g.value, append(g.values[key], g.value)
		}
	}
	return c
}

// suffix returns calls that read the state which s leaves: they look at every
// key, then take out every value.
func (g *generator) suffix(s script) (suffix []call) {
	var keys []int
	held := 0
	for l, lane := range s {
		for _, c := range lane {
			if keys = append(keys, c.arg(keyParam)); c.role == explore.Produces {
				held++
			} else if c.role == explore.Consumes && l == 0 {
				held = max(held-1, 0)
			}
		}
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	readers := where(g.withRole(explore.Observes), func(m *method) bool { return !m.costly || s.size() < 32 })
	takers := g.withRole(explore.Consumes)
	if len(readers)+len(takers) == 0 {
		readers = g.methods
	} else if len(takers) > 0 && takers[0].keyed() && !slices.ContainsFunc(readers, (*method).keyed) {
		readers = append(readers, takers[0])
	}
	for _, m := range readers {
		for i, key := range keys {
			if i == 0 || m.keyed() {
				suffix = append(suffix, g.call(m, key))
			}
		}
	}
	if len(takers) > 0 && !takers[0].keyed() {
		for range held + 1 {
			suffix = append(suffix, g.call(takers[0], 1))
		}
	}
	return suffix
}

func pick[T any](g *generator, from []T) T { return from[g.rand.IntN(len(from))] }
