package sched

import "slices"

// A move is a step as Simplify keeps it: by the thread's number, which unlike its seat
// mostly survives a change to the schedule.
type move struct {
	number  int
	choices []Choice
}

// Simplify returns a schedule with few switches that fails as the run which has just
// ended did. Fails judges a run that has ended, and more says whether there is time for another.
//
// It takes out one turn of a thread after another, from the last to the first. The run
// then keeps to the other turns as far as it can, and ends without preemptions.
func (m *Machine) Simplify(main func(), fails func(Outcome) bool, more func() bool) []Choice {
	best, moves, cost := slices.Clone(m.Schedule), m.moves(), m.cost()
	try := func(candidate []move) bool {
		if !more() || !fails(m.approximate(main, candidate)) || slices.Compare(m.cost(), cost) >= 0 {
			return false
		}
		best, moves, cost = slices.Clone(m.Schedule), m.moves(), m.cost()
		return true
	}
	for improved := true; improved && more(); {
		improved = false
		for keep := 0; keep < len(moves) && !improved; keep = max(keep+1, 2*keep) {
			improved = try(moves[:keep])
		}
		for end := len(moves); end > 0 && more(); {
			start := end - 1
			for start > 0 && moves[start-1].number == moves[end-1].number {
				start--
			}
			// The turn is dropped, or put off until the thread's next.
			turn, rest := moves[start:end], moves[end:]
			next := slices.IndexFunc(rest, func(mv move) bool { return mv.number == turn[0].number })
			if try(slices.Concat(moves[:start], rest)) || next > 0 && try(slices.Concat(moves[:start], rest[:next], turn, rest[next:])) {
				improved = true
			}
			end = min(start, len(moves))
		}
	}
	return best
}

func (m *Machine) moves() (moves []move) {
	for i, s := range m.Steps {
		moves = append(moves, move{s.Number, slices.Clone(m.choicesOf(i)[1:])})
	}
	return moves
}

// cost ranks the run by its early timers, its preemptions, its steps and its switches.
func (m *Machine) cost() []int {
	early, switches := 0, 0
	for i := range m.Steps {
		if m.Steps[i].FiresEarly() {
			early++
		}
		if i > 0 && m.Steps[i].Number != m.Steps[i-1].Number {
			switches++
		}
	}
	return []int{early, m.Preemptions, len(m.Steps), switches}
}

// approximate runs main, and makes those of the moves that it allows.
func (m *Machine) approximate(main func(), moves []move) Outcome {
	var choices []Choice
	m.Start(main, func(n int) (v int) {
		if len(choices) > 0 {
			v, choices = int(^choices[0]), choices[1:]
		}
		if n == seeds {
			return int(m.Seed)
		}
		return v % n
	})
	m.luck.following = true
	for _, mv := range moves {
		for id := range m.enabled.All() {
			if m.threads[id].number == mv.number && m.Outcome() == Running {
				choices = mv.choices
				m.Advance(id)
				break
			}
		}
	}
	choices = nil
	return m.Finish()
}
