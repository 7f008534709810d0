package catalog

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/catalog/stress"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/testkit"
)

func entryNamed(t *testing.T, name string) Entry {
	found, err := Find(name)
	require.NoError(t, err)
	return found[0]
}

func TestPublishedAlgorithmsPassAndTheirMutantsFail(t *testing.T) {
	for _, e := range published() {
		t.Run(e.Info().Name, func(t *testing.T) {
			t.Parallel()
			if e.Info().Group == Mutant {
				f := e.Explore(t.Context()).Failure
				require.NotNil(t, f)
				require.Equal(t, explore.NotLinearizable, f.Kind)
				return
			}
			var opts []explore.Option
			if !*deep {
				opts = []explore.Option{explore.Threads(2, 1), explore.Threads(2, 2), explore.Schedules(200)}
			}
			r := e.Explore(t.Context(), opts...)
			require.Equal(t, history.Linearizable, r.Verdict, r)

			run := e.Stress(t.Context(), stress.Config{Goroutines: 4, Ops: 500, Seed: 1}).Result
			require.Equal(t, history.Linearizable, run.Verdict, run)
			require.NotEqual(t, history.PointsWrong, run.Points, run)
		})
	}
}

// inferBriefly infers with bounds that are small, unless the test is to go deep.
func inferBriefly(t *testing.T, name string, opts ...explore.Option) explore.Inference {
	if *deep {
		opts = nil
	}
	r := entryNamed(t, name).Infer(t.Context(), opts...)
	require.Equal(t, history.Linearizable, r.Verdict, r)
	return r
}

var smallBounds = []explore.Option{explore.Threads(2, 1), explore.Preemptions(1), explore.Keys(1)}

// declared returns the places at which each method declares a point.
func declared(t *testing.T, name string) map[string][]string {
	points := map[string][]string{}
	subject := subjectNamed(t, name)
	var calls []input // each method, before and after its key is added
	for _, m := range subject.Methods {
		calls = append(calls, m.Input(1, len(calls)+1), subject.Methods[0].Input(1, len(calls)+2), m.Input(1, len(calls)+3))
	}
	cfg := explorer.Defaults()
	cfg.Trace = true
	observe(t, subject, explore.Scenario[input]{Prefix: calls}, cfg, func(m *sched.Machine, h *history.History[input, output]) bool {
		for _, s := range m.Steps {
			if s.Point {
				method := string(h.Ops[s.Op].Input.Method)
				if at := fmt.Sprintf("%v (%s)", s.Place, s.Site); !slices.Contains(points[method], at) {
					points[method] = append(points[method], at)
				}
			}
		}
		return true
	})
	return points
}

func TestInferredPointsAreTheDeclaredOnes(t *testing.T) {
	testkit.SkipUnderRace(t)
	for name, discarded := range map[string]string{
		"dcas-stack": "", "treiber": "", "pessimistic-set": "", "vy-dcas-set": "", "lazyset": "",
		"two-lock-queue": "Enqueue at", "msqueue": "(swing)", "dglm-queue": "(swing)",
		"vy-cas-set": "(mark)", "hhlmss-set": "Remove at",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := inferBriefly(t, name, smallBounds...)
			require.True(t, r.Found, r)
			inferred := map[string][]string{}
			for _, p := range r.Methods {
				if assert.Empty(t, p.Alternatives); p.Effectful != nil {
					inferred[p.Method] = p.Effectful
				}
			}
			require.Equal(t, declared(t, name), inferred)
			require.Contains(t, strings.Join(r.Discarded, "\n"), discarded)
		})
	}
}

func TestInferenceCorrectsAMisplacedPoint(t *testing.T) {
	require.Contains(t, declared(t, "misplaced-point-queue")["Enqueue"][0], "(swing)")
	r := inferBriefly(t, "misplaced-point-queue", smallBounds...)
	require.Len(t, r.Methods[0].Effectful, 1)
	require.Contains(t, r.Methods[0].Effectful[0], "(link)")
}

func TestContainsHasAFixedPointOnlyWhereWalksSeeRemovals(t *testing.T) {
	testkit.SkipUnderRace(t)
	opts := []explore.Option{explore.Preemptions(1), explore.Schedules(400)}
	lazy := inferBriefly(t, "lazyset", opts...).Methods[2]
	require.Empty(t, lazy.Pure)
	require.NotEmpty(t, lazy.Unfixed)
	if *deep {
		require.Contains(t, lazy.Unfixed, "right only between steps of another thread")
	}
	severed := inferBriefly(t, "vy-dcas-set", opts...).Methods[2]
	require.Len(t, severed.Pure, 1)
	require.Empty(t, severed.Unfixed)
}

func TestSomeLinearizableAlgorithmsHaveNoFixedPoints(t *testing.T) {
	testkit.SkipUnderRace(t)
	for name, opts := range map[string][]explore.Option{
		"hw-queue": {explore.Preemptions(1), explore.Schedules(300)},
		"hsystack": {explore.Schedules(600)},
		"rdcss":    {explore.Preemptions(1), explore.Threads(2, 1)},
		"mcas":     {explore.Preemptions(1), explore.Threads(2, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := inferBriefly(t, name, opts...)
			require.False(t, r.Found, r)
			require.Contains(t, r.Reason, "no fixed points exist")
			require.NotEmpty(t, r.Discarded)
		})
	}
}

// The combiner applies a request later and elsewhere, but in the order in which
// the requests reached its one word.
func TestCombinedRequestsAreOrderedWhenTheyArePublished(t *testing.T) {
	r := inferBriefly(t, "flatcombine", explore.Threads(3, 1), explore.Schedules(500))
	require.True(t, r.Found, r)
	for _, p := range r.Methods {
		require.Contains(t, strings.Join(p.Effectful, " "), "(publish)")
		for _, at := range p.Effectful {
			require.Regexp(t, `\((acquire|publish)\)`, at)
		}
	}
}
