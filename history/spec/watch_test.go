package spec_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

// holdExtrasAgainstModel takes a random walk through one part of s. At each step it holds
// what a watcher relies on against the model: Build, Reveals and a container's tracker.
func holdExtrasAgainstModel[I, V any](t *testing.T, s history.Spec[I, history.Output[V]], input func(*rand.Rand) I) {
	t.Run(s.String(), func(t *testing.T) {
		m, traits := history.ModelOf(s), s.(builtin.Spec[I, history.Output[V]]).Traits()
		steps := stepper.New(m.Step, m.Accept, m.Match)
		for seed := range uint64(10) {
			random := rand.New(rand.NewPCG(seed, 0))
			state, seen := m.Init(), []history.Output[V]{{}}
			var tracker builtin.Tracker[I, history.Output[V]]
			if traits.Container != nil {
				tracker = traits.Container.Track(state, seed%2 == 0)
			}
			for range 100 {
				// Half of the outputs are those of earlier calls, and mostly wrong.
				in, out := input(random), seen[random.IntN(len(seen))]
				if random.IntN(2) == 0 {
					m.Step(state, in, func(_ any, allowed history.Output[V]) { out = allowed })
					seen = append(seen, out)
				}
				next, ok := m.Accept(state, in, out)
				if tracker != nil {
					_, accepted := tracker.Accept(&in, &out)
					require.Equal(t, ok, accepted, "%v returning %v in %s", in, out, m.DescribeState(state))
				}
				if !ok {
					continue
				}
				state = next
				if tracker != nil && random.IntN(8) == 0 {
					require.True(t, m.Equal(state, tracker.State()))
				}
				if m.Reveals != nil {
					revealed, ok := m.Reveals(in, out)
					require.True(t, !ok || m.Equal(state, revealed), "%v returning %v", in, out)
				}
				built := m.Init()
				for _, call := range traits.Build(state, &in) {
					built, _ = steps.Usual(built, call)
				}
				require.True(t, m.Equal(state, built), m.DescribeState(state))
			}
		}
	})
}

func oneOf(r *rand.Rand, methods ...history.Method) history.Method {
	return methods[r.IntN(len(methods))]
}

func TestWhatAWatcherReliesOnAgreesWithTheModel(t *testing.T) {
	calls := func(values int, methods ...history.Method) func(*rand.Rand) history.Input[int] {
		return func(r *rand.Rand) history.Input[int] {
			return history.Input[int]{Method: oneOf(r, methods...), Value: 1 + r.IntN(values)}
		}
	}
	const push, enqueue, try = history.Push, history.Enqueue, history.TryEnqueue
	for _, opts := range [][]spec.Option{nil, {spec.Capacity(3)}, {spec.Capacity(3), spec.SpuriousEmpty(), spec.SpuriousFull()}} {
		holdExtrasAgainstModel(t, spec.Stack[int](opts...),
			calls(3, push, push, push, push, history.Pop, history.PopWait, history.Peek, history.Len, history.Clear))
		queue := calls(3, enqueue, enqueue, try, history.EnqueueWait, history.Dequeue, history.DequeueWait, history.Peek, history.IsEmpty)
		holdExtrasAgainstModel(t, spec.Queue[int](opts...), func(r *rand.Rand) history.Input[int] {
			if r.IntN(60) == 0 {
				return history.Input[int]{Method: history.Close}
			}
			return queue(r)
		})
	}
	const add, remove, contains = history.Add, history.Remove, history.Contains
	holdExtrasAgainstModel(t, spec.Set[int](), calls(1, add, remove, contains))
	holdExtrasAgainstModel(t, spec.Multiset[int](), calls(1, add, remove, contains, history.Count))
	holdExtrasAgainstModel(t, spec.OrderedSet[int](), calls(5, add, remove, contains, history.Min, history.Max))
	holdExtrasAgainstModel(t, spec.Counter(), calls(5, history.Inc, history.Dec, add, history.Read))
	holdExtrasAgainstModel(t, spec.Register[int](), func(r *rand.Rand) spec.RegisterInput[int] {
		return spec.RegisterInput[int]{Method: oneOf(r, history.Read, history.Write, history.CompareAndSwap), Value: r.IntN(3), Old: r.IntN(3)}
	})
	holdExtrasAgainstModel(t, spec.KV(), func(r *rand.Rand) spec.KVInput {
		return spec.KVInput{Method: oneOf(r, history.Get, history.Put, history.Append), Key: "k", Value: "ab"[r.IntN(3):]}
	})
	holdExtrasAgainstModel(t, spec.Map[int, int](), func(r *rand.Rand) spec.MapInput[int, int] {
		method := oneOf(r, history.Load, history.Store, history.Swap, history.Delete, history.LoadOrStore, history.LoadAndDelete,
			history.CompareAndSwap, history.CompareAndDelete)
		return spec.MapInput[int, int]{Method: method, Key: 7, Value: r.IntN(3), Old: r.IntN(3)}
	})
}
