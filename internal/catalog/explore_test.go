package catalog

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/testkit"
)

var deep = flag.Bool("deep", false, "explore with the default budgets")

// brief returns options that keep a test short, unless it is to go deep.
func brief(budget int) []explore.Option {
	if *deep {
		return nil
	}
	return []explore.Option{explore.MaxSteps(200), explore.Schedules(budget)}
}

// skipIfShort leaves out a case that takes much of the time, and has a cheaper neighbour.
func skipIfShort(t *testing.T, slow bool) {
	if slow && testing.Short() {
		t.Skip("slow")
	}
}

func subjectNamed(t testing.TB, name string) subject {
	found, err := Find(name)
	require.NoError(t, err)
	return found[0].(entry[input, output]).subject
}

// observe is CheckScenario with what only the module itself can ask of the explorer.
// No call of the scenario may wait.
func observe(t testing.TB, s subject, given explore.Scenario[input], cfg explorer.Config, each func(*sched.Machine, *history.History[input, output]) bool) explorer.Result[input, output] {
	byPosition := &scenario.Method{Params: []scenario.Param{scenario.ValueParam}}
	var inputs []input
	var calls scenario.Scenario
	for l, lane := range slices.Concat([][]input{given.Prefix}, given.Threads, [][]input{given.Suffix}) {
		calls = append(calls, nil)
		for _, in := range lane {
			calls[l] = append(calls[l], byPosition.With(1, len(inputs)))
			inputs = append(inputs, in)
		}
	}
	return explorer.CheckScenario(t.Context(), explorer.Subject[input, output]{
		Spec: s.Spec, Observe: each,
		New: func(rec *history.Recorder) explorer.Instance[input, output] {
			return explorer.Instance[input, output](s.New(rec))
		},
		Input: func(c scenario.Call) input { return inputs[c.Args[0]] },
	}, calls, cfg)
}

var five = []explore.Property{explore.WaitFree, explore.LockFree, explore.ObstructionFree, explore.StarvationFree, explore.DeadlockFree}

// row writes the statuses of the five properties by their initials.
func row(class explore.Class) (initials string) {
	for _, p := range five {
		initials += string(class[p].Status[:1])
	}
	return initials
}

func TestProgressTellsTheFivePropertiesApart(t *testing.T) {
	for name, want := range map[string]string{
		"counter-atomic":      "hhhhh",
		"counter-cas":         "rhhrh",
		"treiber":             "rhhrh",
		"msqueue":             "rhhrh",
		"msqueue-segmented":   "rhhrh",
		"msqueue-bounded":     "rhhrh",
		"hsystack":            "rhhrh",
		"counter-obstruction": "rrhrr",
		"counter-tas":         "rrrrh",
		"lazyset":             "rrrrh",
		"counter-bakery":      "rrrhh",
		"flatcombine":         "rrrrh",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := subjectNamed(t, name)
			opts := brief(70)
			if !*deep && name == "lazyset" {
				opts = append(opts, explore.Keys(1))
			} else if !*deep {
				s.Methods = s.Methods[:2]
			}
			c := explore.Progress(t.Context(), s, opts...)
			require.NoError(t, c.Err)
			require.Equal(t, want, row(c.Object), c)
			assert.Equal(t, explore.Holds, c.Object[explore.SequentiallyTerminating].Status)
			if name == "lazyset" {
				assert.Equal(t, "hhhhh", row(c.Methods["Contains"]))
			}
			replayed := map[string]explore.Class{} // one schedule may refute several properties
			for p, f := range c.Object {
				if f.Status != explore.Refuted {
					continue
				}
				if replayed[f.Schedule] == nil {
					replayed[f.Schedule] = explore.Progress(t.Context(), s, append(opts, explore.Replay(f.Schedule))...).Object
				}
				assert.Equal(t, f.String(), replayed[f.Schedule][p].String())
			}
		})
	}
}

func TestStructuresPassAndTakeTheirRarePaths(t *testing.T) {
	testkit.SkipUnderRace(t)
	for name, site := range map[string]string{
		"treiber": "pop", "msqueue": "help", "hsystack": "eliminate", "lazyset": "unlink", "flatcombine": "collect",
		"msqueue-segmented": "spoil", "msqueue-bounded": "spoil", "flatcombine-batch": "collect",
	} {
		for _, size := range [][2]int{{2, 3}, {3, 2}} {
			t.Run(fmt.Sprint(name, size), func(t *testing.T) {
				skipIfShort(t, size[0] == 3 && name != "treiber")
				t.Parallel()
				s := subjectNamed(t, name)
				// This seed's scenarios have the queues close and wait, in few schedules.
				r := explore.Check(t.Context(), s, append(brief(1), explore.Threads(size[0], size[1]), explore.Seed(3))...)
				require.True(t, r.Exhaustive, r)
				require.Equal(t, history.Linearizable, r.Verdict, r)
			})
		}
		t.Run(name+" reaches "+site, func(t *testing.T) {
			s := subjectNamed(t, name)
			put, take := s.Methods[0].Input, s.Methods[1].Input
			r := explore.CheckScenario(t.Context(), s, explore.Scenario[input]{
				Prefix:  []input{put(1, 1)},
				Threads: [][]input{{put(2, 2)}, {take(1, 0)}, {take(2, 0)}},
			})
			require.Equal(t, history.Linearizable, r.Verdict, r)
			require.Contains(t, r.Sites, site)
		})
	}
}

// The scheduler tries three heights for each tower, so larger scenarios take minutes.
func TestTheOrderedSetPassesOnPairsOfCalls(t *testing.T) {
	r := explore.Check(t.Context(), subjectNamed(t, "lazyset-ordered"), append(brief(2000), explore.Threads(2, 1))...)
	require.Equal(t, history.Linearizable, r.Verdict, r)
	require.Subset(t, r.Sites, []string{"link", "unlink", "raise"})
}

// Each scenario needs a wake-up, or a step, that few others do.
func TestQueuesPassOnTheirRarePaths(t *testing.T) {
	testkit.SkipUnderRace(t)
	put := func(v int) input { return input{Method: history.TryEnqueue, Value: v} }
	putWait := func(v int) input { return input{Method: history.EnqueueWait, Value: v} }
	take, wait, shut := input{Method: history.Dequeue}, input{Method: history.DequeueWait}, input{Method: history.Close}
	length, empty := input{Method: history.Len}, input{Method: history.IsEmpty}
	all, arrays, bounded := []string{"msqueue", "msqueue-segmented", "msqueue-bounded"}, []string{"msqueue-segmented", "msqueue-bounded"}, []string{"msqueue-bounded"}
	for _, c := range []struct {
		about   string
		queues  []string
		prefix  []input
		threads [][]input
		suffix  []input
		sites   []string
	}{
		{"Close wakes every consumer", all, nil, [][]input{{wait}, {wait}, {shut}}, nil, []string{"close"}},
		{"a value that races with Close", all, []input{put(1)}, [][]input{{put(2)}, {shut}, {wait, wait}}, []input{length, take}, []string{"close", "enqueue"}},
		{"two close", all, nil, [][]input{{shut, put(1)}, {shut, length}}, []input{wait}, []string{"close"}},
		{"the end of a segment", arrays, []input{put(1), put(2), take}, [][]input{{put(3)}, {put(4)}, {take, take}}, []input{take, take}, []string{"append", "help", "advance"}},
		{"a slow enqueuer is passed over", arrays, []input{put(1), take}, [][]input{{put(2)}, {take}}, []input{take}, []string{"spoil", "skip"}},
		{"Len beside a slow enqueuer", arrays, []input{put(1)}, [][]input{{put(2)}, {length, empty}, {take}}, []input{length}, []string{"spoil"}},
		{"a spoiled slot takes no room", bounded, []input{put(1)}, [][]input{{put(2)}, {length, put(3)}}, []input{length}, []string{"spoil"}},
		{"room wakes every producer", bounded, []input{put(1), put(2)}, [][]input{{putWait(3)}, {putWait(4)}, {take, take}}, nil, []string{"wait"}},
		{"Close wakes every producer", bounded, []input{put(1), put(2)}, [][]input{{putWait(3)}, {putWait(4)}, {shut}}, []input{length}, []string{"wait"}},
	} {
		for _, name := range c.queues {
			t.Run(name+"/"+c.about, func(t *testing.T) {
				var opts []explore.Option
				if testing.Short() && slices.Contains(c.sites, "wait") {
					opts = append(opts, explore.Preemptions(1))
				}
				t.Parallel()
				r := explore.CheckScenario(t.Context(), subjectNamed(t, name), explore.Scenario[input]{Prefix: c.prefix, Threads: c.threads, Suffix: c.suffix}, opts...)
				require.Equal(t, history.Linearizable, r.Verdict, r)
				require.True(t, r.Exhaustive)
				require.Subset(t, r.Sites, c.sites)
			})
		}
	}
}

// The stored schedules were printed by the first release. Every later one must
// read them, and find in them what that one found.
func TestStoredSchedulesReplay(t *testing.T) {
	stored, err := os.ReadFile("testdata/schedules-v1.txt")
	require.NoError(t, err)
	for line := range strings.Lines(string(stored)) {
		fields := strings.Fields(line)
		s, want, schedule := subjectNamed(t, fields[0]), fields[1], explore.Replay(fields[2])
		if want == string(history.Violation) {
			assert.Equal(t, history.Violation, explore.Check(t.Context(), s, schedule).Verdict, line)
		} else {
			c := explore.Progress(t.Context(), s, append(brief(1), schedule)...)
			assert.Equal(t, explore.Refuted, c.Object[explore.Property(want)].Status, line)
		}
	}
}

func TestBrokenVariantsFailAlikeOnEveryRun(t *testing.T) {
	for _, e := range All() {
		if name := e.Info().Name; strings.HasPrefix(name, "broken-") {
			f := e.Explore(t.Context()).Failure
			require.NotNil(t, f, name)
			assert.NotContains(t, f.String(), "cell.go")
			assert.Equal(t, f.String(), e.Explore(t.Context()).Failure.String())
			assert.Equal(t, f.String(), e.Explore(t.Context(), explore.Replay(f.Schedule)).Failure.String())
		}
	}
}

func TestReductionKeepsTheHistoriesOfEveryStructure(t *testing.T) {
	for _, name := range []string{"treiber", "msqueue", "hsystack", "lazyset", "lazyset-skip", "flatcombine", "msqueue-segmented", "flatcombine-batch", "counter-tas", "counter-bakery"} {
		s := subjectNamed(t, name)
		put, take := s.Methods[0].Input, s.Methods[1].Input
		given := explore.Scenario[input]{Threads: [][]input{{put(1, 1), take(2, 0)}, {put(2, 2)}}}
		cfg := explorer.Defaults()
		switch long := name == "lazyset-skip" || name == "counter-bakery"; {
		case long && !*deep:
			continue
		case !long && *deep:
			given.Threads = append(given.Threads, []input{take(1, 0)})
			cfg.Preemptions = 3
		}
		histories := func(unreduced bool) map[string]bool {
			found := map[string]bool{}
			cfg.Unreduced = unreduced
			require.True(t, observe(t, s, given, cfg, func(_ *sched.Machine, h *history.History[input, output]) bool {
				found[canonical(h)] = true
				return true
			}).Exhaustive)
			return found
		}
		assert.Equal(t, histories(true), histories(false), name)
	}
}

// canonical writes the outputs of h, and which operations come before which.
func canonical(h *history.History[input, output]) string {
	byThread := map[int][]string{}
	for _, op := range h.Ops {
		before := map[int]int{}
		for _, other := range h.Ops {
			if other.Return < op.Call {
				before[other.Thread]++
			}
		}
		byThread[op.Thread] = append(byThread[op.Thread], fmt.Sprint(op.Output, before))
	}
	return fmt.Sprint(byThread)
}
