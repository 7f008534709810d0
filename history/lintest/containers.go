package lintest

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/explore/scenario"
)

type (
	input    = history.Input[int]
	mapInput = spec.MapInput[int, int]
	output   = history.Output[int]
)

// Stack tests a last-in, first-out stack. These methods are tested too, where
// present:
//
//	Peek() (int, bool)
//	Len() int
//	IsEmpty() bool
//	Clear()
//
// Every call of newStack must return a new, empty stack. If it has a Close
// method, that is called after its last use.
func Stack[S interface {
	Push(int)
	Pop() (int, bool)
}](t testing.TB, newStack func() S, opts ...Option) {
	t.Helper()
	testStack(t, erase(newStack, "newStack"), opts)
}

// Queue tests a first-in, first-out queue. These methods are tested too, where
// present:
//
//	Len() int
//	IsEmpty() bool
//
// Under "linpoint test", so is a DequeueWait that takes a context and returns
// (int, error), or takes nothing and returns int. It must wake when there is a value.
//
// A queue that has both of the first two methods below gets a second round, with a
// [Budget] of its own, in which they take the place of Enqueue. The other two are
// called there if present, with a context that is done. Under "linpoint test",
// DequeueWait is also left to wait, which a scenario writes as DequeueBlocking.
//
//	TryEnqueue(int) bool
//	Close() // or Close() error
//	DequeueWait(context.Context) (int, error)
//	EnqueueWait(context.Context, int) error
//
// That takes a Close which, tried on one goroutine, is that of [spec.Queue]: it
// may be repeated, TryEnqueue fails after it, and what is queued can still be
// taken. Otherwise the log says why there is no such round. Without("Close")
// leaves it out too. TryEnqueue may fail at any time, if it then adds nothing.
//
// Every call of newQueue must return a new, empty queue. If it has a Close
// method, that is called after its last use. A bounded queue needs [Capacity].
func Queue[Q interface {
	Enqueue(int)
	Dequeue() (int, bool)
}](t testing.TB, newQueue func() Q, opts ...Option) {
	t.Helper()
	testQueue(t, erase(newQueue, "newQueue"), opts)
}

// Set tests a set, whose Add and Remove report whether they changed it. Len and
// iteration are not tested, since few sets promise that they are atomic.
//
// Every call of newSet must return a new, empty set. If it has a Close method,
// that is called after its last use.
func Set[S interface {
	Add(int) bool
	Remove(int) bool
	Contains(int) bool
}](t testing.TB, newSet func() S, opts ...Option) {
	t.Helper()
	testSet(t, erase(newSet, "newSet"), opts)
}

// Map tests a map with the methods of [sync.Map], over int. These are tested
// too, where present:
//
//	Delete(key int)
//	LoadOrStore(key, value int) (actual int, loaded bool)
//	LoadAndDelete(key int) (value int, loaded bool)
//	Swap(key, value int) (previous int, loaded bool)
//	CompareAndSwap(key, old, new int) (swapped bool)
//	CompareAndDelete(key, old int) (deleted bool)
//	Clear()
//
// Range and Len are not, since they promise no snapshot.
//
// Every call of newMap must return a new, empty map. If it has a Close method,
// that is called after its last use.
func Map[M interface {
	Load(int) (int, bool)
	Store(int, int)
}](t testing.TB, newMap func() M, opts ...Option) {
	t.Helper()
	testMap(t, erase(newMap, "newMap"), opts)
}

// The four functions below are neither generic nor inlined, so that the checker
// and the explorer are compiled for their types once, here, and not for seconds
// with every change to a user's test.

//go:noinline
func testStack(t testing.TB, c constructor, opts []Option) {
	t.Helper()
	container(t, "Stack", spec.Stack[int](), c, opts, toInput, push, pop, peek, length, isEmpty, clearList)
}

//go:noinline
func testQueue(t testing.TB, c constructor, opts []Option) {
	t.Helper()
	sample, ok := c.sample(t)
	switch {
	case !ok:
	case closable(t, sample):
		testClosable(t, c, sample, opts)
	default:
		bindings := []binding[input]{enqueue, dequeue, length, isEmpty}
		for _, b := range waitingDequeues {
			if reflect.TypeOf(sample).Implements(b.receiver) {
				bindings = append(bindings, b)
			}
		}
		bound(t, "Queue", spec.Queue[int](), c, sample, toInput, bindings...).test(t, opts)
	}
}

//go:noinline
func testSet(t testing.TB, c constructor, opts []Option) {
	t.Helper()
	container(t, "Set", spec.Set[int](), c, opts, toInput, add, remove, contains)
}

//go:noinline
func testMap(t testing.TB, c constructor, opts []Option) {
	t.Helper()
	container(t, "Map", spec.Map[int, int](), c, opts, toMapInput,
		load, store, deleteKey, loadOrStore, loadAndDelete, swap, compareAndSwap, compareAndDelete, clearMap)
}

func toInput(c scenario.Call) input {
	in := input{Method: history.Method(c.Name)}
	if len(c.Args) > 0 {
		in.Value = c.Args[0]
	}
	return in
}

func toMapInput(c scenario.Call) mapInput {
	in := mapInput{Method: history.Method(c.Name)}
	for i, p := range c.Params {
		switch p {
		case scenario.KeyParam:
			in.Key = c.Args[i]
		case scenario.ValueParam:
			in.Value = c.Args[i]
		case scenario.OldParam:
			in.Old = c.Args[i]
		}
	}
	return in
}

// container tests what c makes with those of the bindings whose methods it has.
func container[I any](t testing.TB, kind string, sp history.Spec[I, output], c constructor, opts []Option, toInput func(scenario.Call) I, bindings ...binding[I]) {
	t.Helper()
	if sample, ok := c.sample(t); ok {
		bound(t, kind, sp, c, sample, toInput, bindings...).test(t, opts)
	}
}

// bound returns the target that has those of the bindings whose methods sample has.
func bound[I any](t testing.TB, kind string, sp history.Spec[I, output], c constructor, sample any, toInput func(scenario.Call) I, bindings ...binding[I]) *target[I, output] {
	t.Helper()
	tg := &target[I, output]{spec: sp, source: fmt.Sprintf("lintest.%s(t, %s", kind, c.name)}
	var found []binding[I]
	for _, b := range bindings {
		if reflect.TypeOf(sample).Implements(b.receiver) {
			found = append(found, b)
			tg.add(b.Method, toInput)
		} else if why := b.nearMiss(sample); why != "" {
			t.Logf("lintest: %s is not tested: %s", b.Name, why)
		}
	}
	tg.new = func() object[I, output] {
		v := c.new()
		return object[I, output]{close: closer(v), do: func(in I) output {
			name := methodOf(&in)
			i := 0
			for found[i].Name != string(name) {
				i++
			}
			return found[i].do(v, in)
		}}
	}
	return tg
}

func methodOf(in any) history.Method {
	if in, ok := in.(*mapInput); ok {
		return in.Method
	}
	return in.(*input).Method
}
