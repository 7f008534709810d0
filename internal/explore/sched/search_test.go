package sched

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/record/seam"
)

var programs = flag.Int("programs", 60, "how many random programs the reduction is tested on")

// drive calls body with a machine, off the test's goroutine.
func drive(t *testing.T, body func(m *Machine)) {
	t.Helper()
	require.NoError(t, Guard(Hooks{}, body))
}

func access(m *Machine, a seam.Access, cell *int) {
	m.Step(seam.Step{Access: a, Cell: unsafe.Pointer(cell)})
}

func lock(m *Machine, held *int) {
	m.Await(seam.Step{Access: seam.Lock, Cell: unsafe.Pointer(held)}, func() bool { return *held == 0 })
	*held = 1
}

func unlock(m *Machine, held *int) {
	access(m, seam.Unlock, held)
	*held = 0
}

func parallel(m *Machine, threads ...func()) func() {
	return func() {
		for _, thread := range threads {
			m.Fork(thread)
		}
	}
}

// A program is threads of operations of instructions, over a few cells and locks.
type program [][][]instruction

type instruction struct{ kind, cell, value int }

func randomProgram(r *rand.Rand) program {
	p := make(program, 2+r.IntN(2))
	for i := range p {
		p[i] = make([][]instruction, 1+r.IntN(4-len(p)))
		for j := range p[i] {
			for range 1 + r.IntN(3) {
				p[i][j] = append(p[i][j], instruction{r.IntN(12), r.IntN(3), r.IntN(3)})
			}
		}
	}
	return p
}

// world is the memory of one run of a program.
type world struct {
	cells, locks [3]int
	returned     [3]int
	history      [3]string // by thread: who had returned at each call, and each output
}

func (w *world) execute(m *Machine, in instruction, sum int) int {
	cell := &w.cells[in.cell]
	switch in.kind {
	case 0:
		access(m, seam.Store, cell)
		*cell = in.value + sum%2
	case 1:
		access(m, seam.Store, cell)
		*cell, sum = in.value, sum+*cell
	case 2, 3:
		access(m, seam.CAS, cell)
		ok := *cell == in.value/2
		if m.Done(ok); ok {
			*cell, sum = *cell+1, sum+1
		}
	case 4: // two locks, in any order, so that some runs deadlock
		lock(m, &w.locks[in.cell])
		if in.value != in.cell {
			lock(m, &w.locks[in.value])
			unlock(m, &w.locks[in.value])
		}
		unlock(m, &w.locks[in.cell])
	case 5:
		access(m, seam.Store, cell)
		*cell = m.Choose(2)
	case 6:
		for i := 0; i < 2; i++ {
			if access(m, seam.Load, cell); *cell != 0 {
				return sum + i
			}
			m.Yield()
		}
	case 7:
		access(m, seam.Load, nil)
		sum += w.cells[0] + 3*w.cells[1] + 9*w.cells[2]
	case 8:
		access(m, seam.Store, nil)
		w.cells[0], w.cells[1] = w.cells[1], w.cells[0]+1
	default: // which cell comes next depends on what was read
		cell = &w.cells[(in.cell+sum)%3]
		access(m, seam.Load, cell)
		sum += *cell
	}
	return sum
}

// histories returns what the runs of p under s look like from outside, and how
// many there are.
func (p program) histories(m *Machine, s Strategy) (seen map[string]bool, runs int) {
	var w *world
	main := func() {
		w = new(world)
		for i, ops := range p {
			m.Fork(func() {
				for j, op := range ops {
					if !m.Call(j, false) {
						return
					}
					w.history[i] += fmt.Sprint(w.returned)
					sum := 0
					for _, in := range op {
						sum = w.execute(m, in, 5*sum)
					}
					m.Return()
					w.returned[i]++
					w.history[i] += fmt.Sprint(sum)
				}
			})
		}
	}
	seen = map[string]bool{}
	for more := true; more; more = s.More() {
		seen[fmt.Sprint(s.Run(m, main), w.history, w.cells)] = true
		runs++
	}
	return seen, runs
}

func TestReducedSearchReachesExactlyTheHistoriesOfUnreducedSearch(t *testing.T) {
	drive(t, func(m *Machine) {
		var all, kept int
		for seed := range uint64(*programs) {
			r := rand.New(rand.NewPCG(seed, 0))
			p, bound := randomProgram(r), r.IntN(4)
			want, unreduced := p.histories(m, &Search{Preemptions: bound, Unreduced: true})
			got, reduced := p.histories(m, &Search{Preemptions: bound})
			sharded := map[string]bool{}
			for shard := range 3 {
				part, _ := p.histories(m, &Search{Preemptions: bound, Shard: shard, Shards: 3})
				maps.Copy(sharded, part)
			}
			if !assert.Equal(t, want, got, "seed %d", seed) || !assert.Equal(t, want, sharded, "seed %d", seed) {
				return
			}
			all, kept = all+unreduced, kept+reduced
		}
		assert.Less(t, kept, all*2/3)
	})
}

func TestUnreducedSearchRunsEachScheduleOnce(t *testing.T) {
	drive(t, func(m *Machine) {
		thread := func() {
			for range 4 {
				access(m, seam.Load, new(int))
			}
		}
		// The orders of 4 and 4 steps, by the number of blocks that they fall into.
		for bound, want := range []int{2, 8, 26, 44, 62, 68, 70, 70} {
			schedules, runs := map[string]bool{}, 0
			for s, more := (&Search{Preemptions: bound, Unreduced: true}), true; more; more = s.More() {
				assert.Equal(t, Finished, s.Run(m, parallel(m, thread, thread)))
				assert.LessOrEqual(t, m.Preemptions, bound)
				schedules[Format(m.Schedule)] = true
				runs++
			}
			assert.Len(t, schedules, want)
			assert.Equal(t, want, runs)
		}
	})
}

func TestSamplingReachesOnlyHistoriesThatSearchDoesAndMostOfThem(t *testing.T) {
	p := program{{{{0, 0, 1}, {9, 1, 0}}}, {{{0, 1, 1}, {9, 0, 0}}}, {{{2, 0, 2}}}}
	drive(t, func(m *Machine) {
		want, _ := p.histories(m, &Search{Preemptions: 9})
		got, runs := p.histories(m, &PCT{Rand: rand.New(rand.NewPCG(1, 1)), Changes: 2, Runs: 1000})
		assert.Equal(t, 1000, runs)
		assert.Subset(t, want, got)
		assert.Greater(t, len(got), len(want)*3/4)
	})
}

func TestSearchNoticesARunThatDiverges(t *testing.T) {
	drive(t, func(m *Machine) {
		var x, runs int
		main := parallel(m, func() { access(m, seam.Store, &x) }, func() { access(m, seam.Store, &x) })
		s := &Search{Preemptions: 2}
		flaky := func() {
			access(m, seam.Access(runs), &x)
			runs++
			main()
		}
		assert.Equal(t, Finished, s.Run(m, flaky))
		assert.True(t, s.More())
		assert.Equal(t, Diverged, s.Run(m, flaky))
	})
}

func TestSpinnersGiveWayToTheThreadThatTheyWaitFor(t *testing.T) {
	for _, yields := range []bool{true, false} {
		drive(t, func(m *Machine) {
			m.Limit, m.GuessSpins = 200, !yields
			var flag int
			spin := func() {
				for access(m, seam.Load, &flag); flag == 0; access(m, seam.Load, &flag) {
					if yields {
						m.Yield()
					}
				}
			}
			main := func() {
				flag = 0
				parallel(m, spin, spin, func() { access(m, seam.Store, &flag); flag = 1 })()
			}
			for s, more := (&Search{Preemptions: 2}), true; more; more = s.More() {
				assert.Equal(t, Finished, s.Run(m, main))
			}
		})
	}
}

func TestSchedulesSurviveTheirText(t *testing.T) {
	choices := []Choice{0, 1, 1, 1, chosen(0), chosen(0), 63, chosen(70)}
	assert.Equal(t, "0.1x3.c0x2.63.c70", Format(choices))
	parsed, err := Parse(Format(choices))
	require.NoError(t, err)
	assert.Equal(t, choices, parsed)
	for _, bad := range []string{".", "1x", "1x0", "64", "-1", "c", "x", "1x99999999", "1..2"} {
		_, err := Parse(bad)
		assert.Error(t, err, bad)
	}
}

func TestSearchTriesEachAnswerToChooseOnce(t *testing.T) {
	drive(t, func(m *Machine) {
		var answers []int
		main := parallel(m, func() {
			access(m, seam.Load, new(int))
			answers = append(answers, m.Choose(4))
		})
		for s, more := new(Search), true; more; more = s.More() {
			assert.Equal(t, Finished, s.Run(m, main))
		}
		assert.ElementsMatch(t, []int{0, 1, 2, 3}, answers)
	})
}
