package scenario

import (
	"fmt"
	"slices"
)

// Sequential returns a scenario with one thread, which calls every method.
func (g *Generator) Sequential() Scenario {
	s, _ := g.complete(func() (_ []Call, threads [][]Call) {
		g.keys = []int{1}
		thread := g.calls(g.fillers(), 2)
		for _, m := range g.methods {
			thread = append(thread, g.call(m, 1))
		}
		return nil, [][]Call{thread}
	})
	return s
}

// A Letter is a call that has no values yet.
type Letter struct {
	method *Method
	key    int
}

// Ascending yields scenarios for the scheduler. Since it tries every
// schedule, no scenario is worth repeating and small ones go a long way: first
// come all of the smallest, and then random ones.
func (g *Generator) Ascending(yield func(Scenario) bool) {
	offered := map[string]bool{}
	offer := func(s Scenario) bool {
		name := s.key()
		fresh := !offered[name]
		offered[name] = true
		return !fresh || yield(s)
	}
	for filled := range 2 {
		for _, threads := range g.aroundClose() {
			if s, ok := g.complete(func() ([]Call, [][]Call) { return g.spell(g.fillers()[0], filled, threads) }); ok && !offer(s) {
				return
			}
		}
	}
	// Most faults lie between the first method that adds and the first that takes,
	// and Close.
	core := g.fillers()[:1:1]
	if takers := g.withRole(Consumes); len(takers) > 0 {
		core = append(core, takers[0])
	}
	core = append(core, Where(g.methods, func(m *Method) bool { return m.Closes })...)
	for _, stage := range []struct {
		methods     []*Method
		keys, calls int
	}{
		{g.methods, 1, 2}, {core, 2, 2}, {core, 1, 3}, {core, 1, 4}, {core, 2, 3}, {g.methods, 1, 3},
	} {
		if stage.calls == 3 && !g.aroundWaiters(offer) {
			return
		}
		var alphabet []Letter
		for _, m := range stage.methods {
			for key := 1; key == 1 || key <= stage.keys && m.Keyed(); key++ {
				alphabet = append(alphabet, Letter{m, key})
			}
		}
		const maxAlphabet = 4
		if stage.calls > 2 && len(alphabet) > maxAlphabet {
			continue
		}
		for _, threads := range g.arrangements(alphabet, stage.calls) {
			for filled := range 4 {
				if core[0].Keyed() && filled > stage.keys {
					break
				}
				if s, ok := g.complete(func() ([]Call, [][]Call) { return g.spell(core[0], filled, threads) }); ok && !offer(s) {
					return
				}
			}
		}
	}
	g.growingBits = 8
	for idle := 0; idle < 1000; idle++ {
		pattern := g.few
		before := len(offered)
		g.count++
		if g.count%8 == 0 {
			pattern = g.growing
		}
		if !offer(g.build(pattern)) {
			return
		}
		if len(offered) > before {
			idle = 0
		}
	}
}

// aroundWaiters offers one or two calls that wait, with as many that may wake them. There is
// no suffix, since they need not return. It reports whether offer wants more.
func (g *Generator) aroundWaiters(offer func(Scenario) bool) bool {
	for _, waiter := range g.Waiters {
		for _, m := range g.methods {
			w, other := Letter{waiter, 1}, Letter{m, 1}
			for _, threads := range [][][]Letter{{{other}, {w}}, {{other, other}, {w, w}}, {{other, other}, {w}, {w}}, {{other}, {w}, {other}}} {
				s, ok := g.complete(func() ([]Call, [][]Call) { return g.spell(m, 0, threads) })
				s[len(s)-1] = nil
				if ok && !offer(s) {
					return false
				}
			}
		}
	}
	return true
}

// aroundClose returns the ways for one call to race with a thread that closes the
// object, just before or just after another call. That call is what shows on which
// side of Close the first one fell.
func (g *Generator) aroundClose() (all [][][]Letter) {
	for _, shut := range Where(g.methods, func(m *Method) bool { return m.Closes }) {
		for _, own := range Where(g.methods, func(m *Method) bool { return g.may(0, m) }) {
			for _, other := range Where(g.methods, func(m *Method) bool { return g.may(1, m) }) {
				all = append(all,
					[][]Letter{{{own, 1}, {shut, 1}}, {{other, 1}}},
					[][]Letter{{{shut, 1}, {own, 1}}, {{other, 1}}})
			}
		}
	}
	return all
}

// few is tiny with at most six calls in three threads, which can be searched.
func (g *Generator) few() ([]Call, [][]Call) {
	for {
		g.value = 0
		g.values = map[int][]int{}
		if prefix, threads := g.tiny(); len(threads) <= 3 && Scenario(threads).Size() <= 6 {
			return prefix, threads
		}
	}
}

// arrangements returns the ways to deal n calls to two or three threads that the
// roles allow, leaving out those that only number the threads differently.
func (g *Generator) arrangements(alphabet []Letter, n int) (all [][][]Letter) {
	offered := map[string]bool{}
	var deal func(threads [][]Letter, left int)
	deal = func(threads [][]Letter, left int) {
		if left == 0 {
			var names []string
			for _, thread := range threads {
				names = append(names, fmt.Sprint(thread))
			}
			slices.Sort(names)
			if name := fmt.Sprint(names); len(threads) > 1 && !offered[name] {
				offered[name] = true
				all = append(all, threads)
			}
			return
		}
		last := len(threads) - 1
		for _, l := range alphabet {
			if last >= 0 && g.may(last, l.method) {
				deal(append(threads[:last:last], append(slices.Clip(threads[last]), l)), left-1)
			}
			if last < 2 && g.may(last+1, l.method) {
				deal(append(slices.Clip(threads), []Letter{l}), left-1)
			}
		}
	}
	deal(nil, n)
	slices.SortStableFunc(all, func(a, b [][]Letter) int { return len(a) - len(b) })
	return all
}

// spell gives values to the letters, after a prefix of calls of filler.
func (g *Generator) spell(filler *Method, filled int, letters [][]Letter) (prefix []Call, threads [][]Call) {
	for key := 1; key <= filled; key++ {
		prefix = append(prefix, g.call(filler, key))
	}
	for _, thread := range letters {
		var calls []Call
		for _, l := range thread {
			calls = append(calls, g.call(l.method, l.key))
		}
		threads = append(threads, calls)
	}
	return prefix, threads
}
