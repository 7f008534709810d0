package spec_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

// A run is a history whose operations come one after another.
type run[I, V any] struct {
	history.History[I, history.Output[V]]
}

func (r *run[I, V]) add(in I, out history.Output[V]) {
	at := int64(len(r.Ops))
	r.Ops = append(r.Ops, history.Operation[I, history.Output[V]]{Input: in, Output: out, Call: at, Return: at})
}

func (r *run[I, V]) verdict(s history.Spec[I, history.Output[V]]) history.Verdict {
	return history.Check(context.Background(), s, &r.History).Verdict
}

func ExampleSpuriousEmpty() {
	type in = history.Input[int]
	type out = history.Output[int]
	h := &history.History[in, out]{Ops: []history.Operation[in, out]{
		{Input: in{Method: history.Enqueue, Value: 1}, Call: 1, Return: 2},
		{Input: in{Method: history.Dequeue}, Output: out{OK: false}, Call: 3, Return: 4},
	}}
	fmt.Println(history.Check(context.Background(), spec.Queue[int](), h).Verdict)
	fmt.Println(history.Check(context.Background(), spec.Queue[int](spec.SpuriousEmpty()), h).Verdict)
	// Output:
	// violation
	// linearizable
}

func TestMapBehavesAsSyncMap(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var m sync.Map
	var h run[spec.MapInput[int, any], any]
	for i := range 3000 {
		in := spec.MapInput[int, any]{Key: r.IntN(40), Value: r.IntN(2), Old: r.IntN(2)}
		in.Method = []history.Method{"Load", "Store", "LoadOrStore", "LoadAndDelete", "Delete", "Swap", "CompareAndSwap", "CompareAndDelete"}[r.IntN(8)]
		var out history.Output[any]
		switch {
		case i%500 == 499:
			in.Method = history.Clear
			m.Clear()
		case in.Method == history.Load:
			out.Value, out.OK = m.Load(in.Key)
		case in.Method == history.Store:
			m.Store(in.Key, in.Value)
		case in.Method == history.LoadOrStore:
			out.Value, out.OK = m.LoadOrStore(in.Key, in.Value)
		case in.Method == history.LoadAndDelete:
			out.Value, out.OK = m.LoadAndDelete(in.Key)
		case in.Method == history.Delete:
			m.Delete(in.Key)
		case in.Method == history.Swap:
			out.Value, out.OK = m.Swap(in.Key, in.Value)
		case in.Method == history.CompareAndSwap:
			out.OK = m.CompareAndSwap(in.Key, in.Old, in.Value)
		default:
			out.OK = m.CompareAndDelete(in.Key, in.Old)
		}
		h.add(in, out)
	}
	require.Equal(t, history.Linearizable, h.verdict(spec.Map[int, any]()))
	h.add(spec.MapInput[int, any]{Method: history.Load}, history.Output[any]{Value: 0, OK: true})
	require.Equal(t, history.Violation, h.verdict(spec.Map[int, any]()))
}

func TestABoundedQueueBehavesAsAChannel(t *testing.T) {
	r, c := rand.New(rand.NewPCG(1, 1)), make(chan int, 5)
	var h run[history.Input[int], int]
	for i := range 500 {
		if r.IntN(2) == 0 {
			ok := len(c) < cap(c)
			if h.add(history.Input[int]{Method: history.Enqueue, Value: i}, history.Output[int]{OK: ok}); ok {
				c <- i
			}
		} else if len(c) > 0 {
			h.add(history.Input[int]{Method: history.Dequeue}, history.Output[int]{Value: <-c, OK: true})
		}
	}
	require.Equal(t, history.Linearizable, h.verdict(spec.Queue[int](spec.Capacity(5))))
	require.Equal(t, history.Violation, h.verdict(spec.Queue[int](spec.Capacity(4))))
	require.Equal(t, history.Violation, h.verdict(spec.Queue[int](spec.Capacity(6))))
	require.Equal(t, history.Linearizable, h.verdict(spec.Queue[int](spec.Capacity(6), spec.SpuriousFull())))
}

func TestValuesOfAnyTypeAreToldApart(t *testing.T) {
	closure := func(n int) func() int { return func() int { return n } }
	type hidden struct{ v any }
	values := []any{
		nil, math.NaN(), 0.0, 0, []byte("a"), []byte("b"), []byte{}, []byte(nil), new(int), new(int), closure(1), closure(2),
		map[string][]int{"a": {1}}, map[string][]int{"a": {2}}, hidden{closure(1)}, hidden{closure(1)}, hidden{[]float64{math.NaN()}},
	}
	for i, a := range values {
		for j, b := range values {
			var h run[history.Input[any], any]
			h.add(history.Input[any]{Method: history.Push, Value: a}, history.Output[any]{})
			h.add(history.Input[any]{Method: history.Pop}, history.Output[any]{Value: b, OK: true})
			require.Equal(t, map[bool]history.Verdict{true: history.Linearizable, false: history.Violation}[i == j], h.verdict(spec.Stack[any]()), "%d %d", i, j)
		}
	}
	var h run[history.Input[any], any]
	for _, added := range []bool{true, false} {
		for _, v := range values {
			h.add(history.Input[any]{Method: history.Add, Value: v}, history.Output[any]{OK: added})
		}
	}
	require.Equal(t, history.Linearizable, h.verdict(spec.Set[any]()))
}

func TestSetFuncFindsEveryKeyAgain(t *testing.T) {
	r, seen := rand.New(rand.NewPCG(1, 1)), map[int]bool{}
	var h run[history.Input[[]byte], []byte]
	for range 3000 {
		n := r.IntN(1000)
		h.add(history.Input[[]byte]{Method: history.Add, Value: fmt.Append(nil, n)}, history.Output[[]byte]{OK: !seen[n]})
		seen[n] = true
	}
	require.Equal(t, history.Linearizable, h.verdict(spec.SetFunc(bytes.Compare)))
	require.Equal(t, history.Violation, h.verdict(spec.SetFunc(func(a, b []byte) int { return len(a) - len(b) })))
}

func TestAQueueStateIsItsValuesHoweverItGotThem(t *testing.T) {
	m := history.ModelOf(spec.Queue[int]())
	st := stepper.New(m.Step, m.Accept, m.Match)
	after := func(calls ...int) any {
		s := m.Init()
		for _, v := range calls {
			if v < 0 {
				s = st.Next(s, history.Input[int]{Method: history.Dequeue}, &history.Output[int]{Value: -v, OK: true})[0]
			} else {
				s = st.Next(s, history.Input[int]{Method: history.Enqueue, Value: v}, &history.Output[int]{})[0]
			}
		}
		return s
	}
	require.True(t, m.Equal(after(1, 2, 3), after(9, 1, 2, -9, 3)))
	require.False(t, m.Equal(after(1, 3, 2), after(9, 1, 2, -9, 3)))
	require.Equal(t, "[front: 1, 2, 1, 2, 1, 2, 1, 2, and 2 more]", m.DescribeState(after(slices.Repeat([]int{1, 2}, 5)...)))
}
