package history_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/testkit"
)

// A marking is how a simulated object announces its points.
type marking int

const (
	withValues    marking = iota // at a CAS that says what it replaces
	withoutValues                // in windows that may overlap, and say nothing of their order
	unmarked
	misplaced // before the operation takes effect
)

// A simulation runs threads of an object that is its specification behind one CAS, one
// step at a time in a seeded order. A thread may sleep for many rounds at any step.
type simulation struct {
	seed     uint64
	threads  int
	ops      int
	marking  marking
	faultAt  int  // the change with this number is lost, or made twice; 0 for none
	gaps     bool // the ring overflows now and then
	repeat   bool // values repeat
	distinct bool // the watcher is promised that they do not
}

// simulate returns the watcher's result and its log, and all that happened.
func simulate[I, O any](t *testing.T, c simulation, s history.Spec[I, O], input func(r *rand.Rand, value int) I) (r history.Result, log *history.Log[I, O], all *history.History[I, O]) {
	random := rand.New(rand.NewPCG(c.seed, 0))
	rec := history.NewRecorder(64)
	log = history.NewLog[I, O](rec, "simulated")
	opts := []history.Option{history.MaxMemory(2 << 20)}
	if c.distinct {
		opts = append(opts, history.Distinct())
	}
	w := history.Watch(t.Context(), s, log, opts...)
	synctest.Wait()

	type thread struct {
		op                    *history.Op
		in                    I
		out                   O
		cell                  *int
		phase, version, epoch int
		wakeAt                int
	}
	const idle, load, swap, report, finish = 0, 1, 2, 3, 4
	var transcript history.Transcript[int, I, O]
	model := history.ModelOf(s)
	state, partOf := model.Init(), model.Partition()
	// Each part has a CAS of its own. An operation on all of them makes every other one fail.
	versions, changes, epoch := map[int]*int{}, 0, 0
	usual := stepper.New(model.Step, model.Accept, model.Match).Usual
	threads := make([]thread, c.threads)
	unpaced := 0
	for step, calls := 0, 0; calls < c.ops; step++ {
		id := random.IntN(len(threads))
		th := &threads[id]
		if th.wakeAt > step {
			continue
		}
		if random.IntN(300) == 0 {
			th.wakeAt = step + random.IntN(400)
		}
		switch th.phase {
		case idle:
			calls++
			value := calls
			if c.repeat {
				value = random.IntN(3)
			}
			th.in = input(random, value)
			transcript.Call(id, th.in)
			th.op, th.phase = log.Call(th.in), load
			if c.marking == misplaced {
				th.op.Point("early", nil, nil, nil)
				th.op.Done(true)
			}
		case load:
			next, out := usual(state, th.in)
			th.out = out
			part := partOf(th.in)
			if versions[part] == nil {
				versions[part] = new(1)
			}
			th.cell = versions[part]
			th.version, th.epoch, th.phase = *th.cell, epoch, swap
			switch {
			case model.Equal(state, next) && (model.ReadOnly == nil || model.ReadOnly(th.in, th.out)):
				th.phase = finish
			case c.marking == withValues && part >= 0:
				th.op.Point("swap", th.cell, th.version, th.version+1)
			case c.marking <= withoutValues:
				th.op.Point("swap", th.cell, nil, nil)
			}
		case swap:
			th.phase = report
			if th.version != *th.cell || th.epoch != epoch {
				th.version = 0
				break
			}
			*th.cell++
			if partOf(th.in) < 0 {
				epoch++
			}
			changes++
			times := 1
			if changes == c.faultAt {
				times = 2 * int(c.seed%2)
			}
			for range times {
				state, _ = usual(state, th.in)
			}
		case report:
			if c.marking <= withoutValues {
				th.op.Done(th.version != 0)
			}
			th.phase = finish
			if th.version == 0 {
				th.phase = load
			}
		case finish:
			log.Return(th.op, th.out)
			transcript.Return(id, th.out)
			th.phase = idle
		}
		switch {
		case unpaced > 0:
			unpaced--
		case c.gaps && random.IntN(600) == 0:
			unpaced = 200
		case random.IntN(200) == 0:
			time.Sleep(30 * time.Millisecond) // in the bubble: the watcher runs an early round
			synctest.Wait()
		default:
			log.Held()
		}
	}
	all, err := transcript.History()
	require.NoError(t, err)
	r = w.Stop()
	require.True(t, r.Verdict != history.Linearizable || w.Stats().Fault == "", "a suspicion was withdrawn")
	return r, log, all
}

// holdAgainstCheck runs simulations of every kind, and holds each result against that of
// Check on the whole history.
func holdAgainstCheck[I, O any](t *testing.T, s history.Spec[I, O], saved bool, input func(*rand.Rand, int) I) {
	t.Run(s.String(), func(t *testing.T) {
		runs, decided := map[history.Verdict]int{}, map[history.Verdict]int{}
		for seed := range uint64(testkit.Cases(*oracleRuns)) {
			random := rand.New(rand.NewPCG(seed, 1))
			c := simulation{seed: seed, threads: 1 + random.IntN(4), ops: 400, gaps: random.IntN(3) == 0, repeat: random.IntN(3) == 0}
			c.distinct = !c.repeat && random.IntN(2) == 0
			if random.IntN(2) == 0 {
				c.marking = marking(random.IntN(4))
			}
			if random.IntN(2) == 0 {
				c.faultAt = 40 + random.IntN(80)
			}
			synctest.Test(t, func(t *testing.T) {
				r, log, all := simulate(t, c, s, input)
				about := fmt.Sprintf("%+v: %v", c, r)
				require.NotContains(t, r.Reason, "panicked", about)
				truth := history.Linearizable
				if c.faultAt != 0 {
					truth = history.Check(t.Context(), s, all, history.MaxMemory(2<<20), history.Terse).Verdict
				}
				if truth != history.Inconclusive && r.Verdict != history.Inconclusive {
					require.Equal(t, truth, r.Verdict, about)
				}
				if c.faultAt == 0 && c.marking == unmarked {
					require.NotContains(t, r.Reason, "suspected", about)
				}
				if r.Verdict != history.Violation {
					require.Equal(t, len(all.Ops), r.Operations, about)
				}
				if r.Counterexample != nil && saved {
					require.Equal(t, history.Violation, history.Check(t.Context(), s, log.History(), history.Terse).Verdict, about)
				}
				if c.gaps || c.marking != withValues {
					return
				}
				// The points do not say whether a Clear of a map came before a change that it overlaps.
				if c.faultAt == 0 && !strings.HasSuffix(s.String(), "map") {
					require.Equal(t, history.Linearizable, r.Verdict, about)
				}
				runs[truth]++
				if r.Verdict == truth {
					decided[truth]++
				}
			})
		}
		t.Logf("with right points and no gaps, decided %v of %v", decided, runs)
		require.GreaterOrEqual(t, decided[history.Violation], runs[history.Violation]/3)
		require.Greater(t, decided[history.Linearizable], runs[history.Linearizable]*3/4)
	})
}

var oracleRuns = flag.Int("watch-runs", 60, "simulated runs of each specification under Watch")

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func TestWatchAgreesWithCheckOnSimulatedRuns(t *testing.T) {
	history.SetRound(t, 16)
	type in = history.Input[int]
	calls := func(methods ...history.Method) func(*rand.Rand, int) in {
		return func(r *rand.Rand, v int) in { return in{Method: pick(r, methods...), Value: v} }
	}
	rarely := func(rare history.Method, usual func(*rand.Rand, int) in) func(*rand.Rand, int) in {
		return func(r *rand.Rand, v int) in {
			if r.IntN(150) == 0 {
				return in{Method: rare}
			}
			return usual(r, v)
		}
	}
	const push, pop, enqueue, dequeue = history.Push, history.Pop, history.Enqueue, history.Dequeue
	holdAgainstCheck(t, spec.Queue[int](), true, calls(enqueue, dequeue))
	holdAgainstCheck(t, spec.Stack[int](), true, rarely(history.Clear, calls(push, pop, push, pop, history.Peek, history.Len)))
	holdAgainstCheck(t, spec.Queue[int](spec.Capacity(4)), true,
		rarely(history.Close, calls(enqueue, dequeue, history.TryEnqueue, history.DequeueWait, history.IsEmpty)))
	holdAgainstCheck(t, spec.Counter(), true, calls(history.Inc, history.Dec, history.Add, history.Read))
	holdAgainstCheck(t, spec.Register[int](), true, func(r *rand.Rand, v int) spec.RegisterInput[int] {
		return spec.RegisterInput[int]{Method: pick(r, history.Read, history.Write, history.CompareAndSwap), Value: v % 4, Old: r.IntN(4)}
	})
	byKey := func(r *rand.Rand, v int) spec.MapInput[int, int] {
		if r.IntN(300) == 0 {
			return spec.MapInput[int, int]{Method: history.Clear}
		}
		return spec.MapInput[int, int]{Method: pick(r, history.Load, history.Swap, history.LoadOrStore, history.Delete), Key: r.IntN(5), Value: v}
	}
	holdAgainstCheck(t, spec.Map[int, int](), true, byKey)
	ownMap := history.ModelOf(spec.Map[int, int]())
	ownMap.Name, ownMap.Reveals, ownMap.ReadOnly = "own map", nil, nil
	holdAgainstCheck(t, history.Spec[spec.MapInput[int, int], history.Output[int]](ownMap), false, byKey)
}
