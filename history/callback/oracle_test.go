package callback_test

import (
	"cmp"
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
	"github.com/linpoint/linpoint/internal/testkit"
)

var rounds = flag.Int("rounds", testkit.Cases(200), "random histories for each comparison with the paper's definitions")

// randomSequential returns a complete sequential history of a few segments.
func randomSequential(random *rand.Rand, encapsulated bool) (h []move) {
	open := map[int][]move{}
	last := map[int]move{}
	callable := []move{{Method: "m"}, {Method: "a", Polarity: p, Side: l}}
	// play reports false if the thread has no move of that polarity.
	play := func(thread int, x callback.Polarity, mayCall bool) bool {
		var choices []move
		before, moved := last[thread]
		for _, c := range callable {
			if mayCall && c.Polarity == x && (x == p || !encapsulated || !moved || c.Side == before.Side) {
				choices = append(choices, c)
			}
		}
		if n := len(open[thread]); n > 0 {
			choices = append(choices, move{Return: true, Method: open[thread][n-1].Method, Polarity: x, Side: open[thread][n-1].Side})
		}
		if len(choices) == 0 {
			return false
		}
		m := choices[random.IntN(len(choices))]
		m.Thread = thread
		m.Value = random.IntN(2)
		if random.IntN(5) == 0 {
			// A value of its own keeps one function from standing in for another.
			m.Value = 10 + len(h)
			m.Funcs = []string{fmt.Sprint("f", len(h))}
			callable = append(callable, move{Method: m.Funcs[0], Polarity: p - x, Side: m.Side})
		}
		if m.Return {
			open[thread] = open[thread][:len(open[thread])-1]
		} else {
			open[thread] = append(open[thread], m)
		}
		h = append(h, m)
		last[thread] = m
		return true
	}
	threads := 2 + random.IntN(2)
	for n := 0; n < 3 || len(open[0])+len(open[1])+len(open[2]) > 0; {
		if thread := random.IntN(threads); play(thread, o, n < 3) {
			play(thread, p, n < 3)
			n++
		}
	}
	return h
}

// handOver gives one call of the parameter, and its return, to another thread.
func handOver(random *rand.Rand, h []move) []move {
	from, to := random.IntN(len(h)), random.IntN(len(h))
	call := h[from]
	next := slices.IndexFunc(h[from+1:], func(m move) bool { return m.Thread == call.Thread }) + from + 1
	if call.Return || call.Polarity != p || call.Side != l || !h[next].Return || h[to].Polarity != o || h[to].Thread == call.Thread {
		return h
	}
	var moved []move
	for i, m := range h {
		if i != from && i != next {
			moved = append(moved, m)
		}
		if i == to {
			moved = append(moved, call, h[next])
			moved[len(moved)-2].Thread, moved[len(moved)-1].Thread = m.Thread, m.Thread
		}
	}
	return moved
}

// jostle delays moves at random, each thread's in order.
func jostle(random *rand.Rand, h []move) []move {
	times := make([]int, len(h))
	order := make([]int, len(h))
	latest := map[int]int{}
	delay := 1 + random.IntN(10)
	for i, m := range h {
		latest[m.Thread] = max(latest[m.Thread], i+random.IntN(delay))
		times[i] = latest[m.Thread]
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(times[i], times[j]) })
	var jostled []move
	for _, i := range order {
		jostled = append(jostled, h[i])
	}
	return jostled
}

func callsBeforePassing(h []move) bool {
	for i, m := range h {
		if slices.ContainsFunc(h[i:], func(later move) bool { return slices.Contains(later.Funcs, m.Method) }) {
			return true
		}
	}
	return false
}

func identical(moves []move) iter.Seq[[]move] { return slices.Values([][]move{moves}) }

func TestChecksAgreeWithTheDefinitions(t *testing.T) {
	type library = callback.Library[string, int]
	type spec = history.Spec[move, move]
	for name, c := range map[string]struct {
		spec  func(library) spec
		holds func(from, to []move) bool
	}{
		"general":      {callback.General[string, int], func(from, to []move) bool { return reaches(from, to, towards(p)) }},
		"encapsulated": {callback.Encapsulated[string, int], func(from, to []move) bool { return reaches(from, to, encapsulatedSwap) }},
		"identity": {
			func(lib library) spec { return callback.Relational(lib, identical) },
			func(from, to []move) bool { return related(from, to, func(thread int) int { return thread }) },
		},
		"thread renaming": {
			func(lib library) spec { return callback.Relational(lib, callback.ThreadRenaming) },
			func(from, to []move) bool { return related(from, to, func(int) int { return 0 }) },
		},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(8, 12))
			seen := map[history.Verdict]int{}
			for range *rounds {
				goal := randomSequential(random, name != "general")
				h := goal
				for range random.IntN(2) * 10 {
					h = handOver(random, h)
				}
				want := history.Violation
				h = jostle(random, h)
				if callsBeforePassing(h) {
					want = history.Malformed
				} else if c.holds(h, goal) {
					want = history.Linearizable
				}
				seen[want]++
				if r := history.Check(t.Context(), c.spec(only(goal)), historyOf(h)); r.Verdict != want {
					t.Fatalf("%v, want %s\nhistory: %s\nallowed: %s", r, want, write(h...), write(goal...))
				}
				if want != history.Linearizable {
					continue
				}
				open := 0
				for n := 1; n < len(h); n++ {
					if h[n-1].Return {
						open--
					} else {
						open++
					}
					if open == 0 {
						continue // a history in its own right
					}
					if r := history.Check(t.Context(), c.spec(only(goal)), historyOf(h[:n])); r.Verdict == history.Violation || r.Verdict == history.Malformed {
						t.Fatalf("%v for the first %d moves of a good history: %s", r, n, write(h...))
					}
				}
			}
			require.Greater(t, min(seen[history.Linearizable], seen[history.Violation]), *rounds/10, seen)
		})
	}
}
