package lintest

import (
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history/explore"
)

// sequential returns a scenario with one thread, which calls every method.
func (g *generator) sequential() script {
	s, _ := g.complete(func() (_ []call, threads [][]call) {
		g.keys = []int{1}
		thread := g.calls(g.fillers(), 2)
		for _, m := range g.methods {
			thread = append(thread, g.call(m, 1))
		}
		return nil, [][]call{thread}
	})
	return s
}

// A letter is a call that has no values yet.
type letter struct {
	method *method
	key    int
}

// ascending yields scenarios for the scheduler. Since it tries every
// schedule, no scenario is worth repeating and small ones go a long way: first
// come all of the smallest, and then random ones.
func (g *generator) ascending(yield func(script) bool) {
	seen := map[string]bool{}
	offer := func(s script) bool {
		name := s.key()
		fresh := !seen[name]
		seen[name] = true
		return !fresh || yield(s)
	}
	for filled := range 2 {
		for _, threads := range g.aroundClose() {
			if s, ok := g.complete(func() ([]call, [][]call) { return g.spell(g.fillers()[0], filled, threads) }); ok && !offer(s) {
				return
			}
		}
	}
	// Most faults lie between the first method that adds and the first that takes,
	// and Close.
	core := g.fillers()[:1:1]
	if takers := g.withRole(explore.Consumes); len(takers) > 0 {
		core = append(core, takers[0])
	}
	core = append(core, where(g.methods, func(m *method) bool { return m.closes })...)
	for _, stage := range []struct {
		methods     []*method
		keys, calls int
	}{
		{g.methods, 1, 2}, {core, 2, 2}, {core, 1, 3}, {core, 1, 4}, {core, 2, 3}, {g.methods, 1, 3},
	} {
		var alphabet []letter
		for _, m := range stage.methods {
			for key := 1; key == 1 || key <= stage.keys && m.keyed(); key++ {
				alphabet = append(alphabet, letter{m, key})
			}
		}
		const maxAlphabet = 4
		if stage.calls > 2 && len(alphabet) > maxAlphabet {
			continue
		}
		for _, threads := range g.arrangements(alphabet, stage.calls) {
			for filled := range 4 {
				if core[0].keyed() && filled > stage.keys {
					break
				}
				if s, ok := g.complete(func() ([]call, [][]call) { return g.spell(core[0], filled, threads) }); ok && !offer(s) {
					return
				}
			}
		}
	}
	g.growingBits = 8
	for idle := 0; idle < 1000; idle++ {
		shape, before := g.few, len(seen)
		if g.count++; g.count%8 == 0 {
			shape = g.growing
		}
		if !offer(g.build(shape)) {
			return
		}
		if len(seen) > before {
			idle = 0
		}
	}
}

// aroundClose returns the ways for one call to race with a thread that closes the
// object, just before or just after another call. That call is what shows on which
// side of Close the first one fell.
func (g *generator) aroundClose() (all [][][]letter) {
	for _, shut := range where(g.methods, func(m *method) bool { return m.closes }) {
		for _, own := range where(g.methods, func(m *method) bool { return g.may(0, m) }) {
			for _, other := range where(g.methods, func(m *method) bool { return g.may(1, m) }) {
				all = append(all,
					[][]letter{{{own, 1}, {shut, 1}}, {{other, 1}}},
					[][]letter{{{shut, 1}, {own, 1}}, {{other, 1}}})
			}
		}
	}
	return all
}

// few is tiny with at most six calls in three threads, which can be searched.
func (g *generator) few() ([]call, [][]call) {
	for {
		g.value, g.values = 0, map[int][]int{}
		if prefix, threads := g.tiny(); len(threads) <= 3 && script(threads).size() <= 6 {
			return prefix, threads
		}
	}
}

// arrangements returns the ways to deal n calls to two or three threads that the
// roles allow, leaving out those that only number the threads differently.
func (g *generator) arrangements(alphabet []letter, n int) (all [][][]letter) {
	seen := map[string]bool{}
	var deal func(threads [][]letter, left int)
	deal = func(threads [][]letter, left int) {
		if left == 0 {
			var names []string
			for _, thread := range threads {
				names = append(names, fmt.Sprint(thread))
			}
			slices.Sort(names)
			if name := fmt.Sprint(names); len(threads) > 1 && !seen[name] {
				seen[name], all = true, append(all, threads)
			}
			return
		}
		last := len(threads) - 1
		for _, l := range alphabet {
			if last >= 0 && g.may(last, l.method) {
				deal(append(threads[:last:last], append(slices.Clip(threads[last]), l)), left-1)
			}
			if last < 2 && g.may(last+1, l.method) {
				deal(append(slices.Clip(threads), []letter{l}), left-1)
			}
		}
	}
	deal(nil, n)
	slices.SortStableFunc(all, func(a, b [][]letter) int { return len(a) - len(b) })
	return all
}

// spell gives values to the letters, after a prefix of calls of filler.
func (g *generator) spell(filler *method, filled int, letters [][]letter) (prefix []call, threads [][]call) {
	for key := 1; key <= filled; key++ {
		prefix = append(prefix, g.call(filler, key))
	}
	for _, thread := range letters {
		var calls []call
		for _, l := range thread {
			calls = append(calls, g.call(l.method, l.key))
		}
		threads = append(threads, calls)
	}
	return prefix, threads
}
