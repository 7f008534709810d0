package lintest

import (
	"context"
	"fmt"
	"reflect"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/scenario"
)

// A binding is a method that a container may have, and the way to call it.
type binding[I any] struct {
	scenario.Method
	receiver reflect.Type // an interface with this method alone
	do       func(receiver any, in I) output
}

// bind takes the method's name from R.
func bind[R, I any](m scenario.Method, do func(R, I) output) binding[I] {
	receiver := reflect.TypeFor[R]()
	m.Name = receiver.Method(0).Name
	return binding[I]{m, receiver, func(r any, in I) output { return do(r.(R), in) }}
}

// nearMiss says why a method of v with the right name cannot be used, or
// returns "" if there is none.
func (b binding[I]) nearMiss(v any) string {
	if m := reflect.ValueOf(v).MethodByName(b.Name); m.IsValid() {
		return fmt.Sprintf("it is a %v, not a %v", m.Type(), b.receiver.Method(0).Type)
	}
	if _, ok := reflect.PointerTo(reflect.TypeOf(v)).MethodByName(b.Name); ok {
		return fmt.Sprintf("it needs a pointer, and the object is a %T", v)
	}
	return ""
}

func takes(role explore.Role, params ...scenario.Param) scenario.Method {
	return scenario.Method{Role: role, Params: params}
}

func result(v int, ok bool) output { return output{Value: v, OK: ok} }

var (
	push = bind(takes(explore.Produces, scenario.ValueParam),
		func(s interface{ Push(int) }, in input) (_ output) { s.Push(in.Value); return })
	pop = bind(takes(explore.Consumes),
		func(s interface{ Pop() (int, bool) }, _ input) output { return result(s.Pop()) })
	peek = bind(scenario.Method{Role: explore.Observes, Peeks: true},
		func(s interface{ Peek() (int, bool) }, _ input) output { return result(s.Peek()) })
	enqueue = bind(scenario.Method{Role: explore.Produces, Params: []scenario.Param{scenario.ValueParam}, Round: scenario.OpenRound},
		func(q interface{ Enqueue(int) }, in input) (_ output) { q.Enqueue(in.Value); return })
	dequeue = bind(takes(explore.Consumes),
		func(q interface{ Dequeue() (int, bool) }, _ input) output { return result(q.Dequeue()) })
	waiting         = scenario.Method{Role: explore.Consumes, Waits: true, Round: scenario.WaitingRound}
	waitingDequeues = []binding[input]{
		bind(waiting, func(q interface{ DequeueWait() int }, _ input) output { return result(q.DequeueWait(), true) }),
		bind(waiting, func(q dequeueWaiter, _ input) output { return waited(q.DequeueWait(context.Background())) }),
	}
	length = bind(scenario.Method{Role: explore.Observes, Costly: true},
		func(l interface{ Len() int }, _ input) output { return output{N: l.Len()} })
	isEmpty = bind(scenario.Method{Role: explore.Observes, Costly: true},
		func(l interface{ IsEmpty() bool }, _ input) output { return output{OK: l.IsEmpty()} })
	clearList = bind(scenario.Method{Role: explore.Updates, Costly: true},
		func(l interface{ Clear() }, _ input) (_ output) { l.Clear(); return })

	add = bind(takes(explore.Produces, scenario.KeyParam),
		func(s interface{ Add(int) bool }, in input) output { return output{OK: s.Add(in.Value)} })
	remove = bind(takes(explore.Consumes, scenario.KeyParam),
		func(s interface{ Remove(int) bool }, in input) output { return output{OK: s.Remove(in.Value)} })
	contains = bind(takes(explore.Observes, scenario.KeyParam),
		func(s interface{ Contains(int) bool }, in input) output { return output{OK: s.Contains(in.Value)} })

	load = bind(takes(explore.Observes, scenario.KeyParam),
		func(m interface{ Load(int) (int, bool) }, in mapInput) output { return result(m.Load(in.Key)) })
	store = bind(takes(explore.Produces, scenario.KeyParam, scenario.ValueParam),
		func(m interface{ Store(int, int) }, in mapInput) (_ output) { m.Store(in.Key, in.Value); return })
	deleteKey = bind(takes(explore.Consumes, scenario.KeyParam),
		func(m interface{ Delete(int) }, in mapInput) (_ output) { m.Delete(in.Key); return })
	loadOrStore = bind(takes(explore.Produces, scenario.KeyParam, scenario.ValueParam),
		func(m interface{ LoadOrStore(int, int) (int, bool) }, in mapInput) output {
			return result(m.LoadOrStore(in.Key, in.Value))
		})
	loadAndDelete = bind(takes(explore.Consumes, scenario.KeyParam),
		func(m interface{ LoadAndDelete(int) (int, bool) }, in mapInput) output {
			return result(m.LoadAndDelete(in.Key))
		})
	swap = bind(takes(explore.Produces, scenario.KeyParam, scenario.ValueParam),
		func(m interface{ Swap(int, int) (int, bool) }, in mapInput) output {
			return result(m.Swap(in.Key, in.Value))
		})
	compareAndSwap = bind(takes(explore.Updates, scenario.KeyParam, scenario.OldParam, scenario.ValueParam),
		func(m interface{ CompareAndSwap(int, int, int) bool }, in mapInput) output {
			return output{OK: m.CompareAndSwap(in.Key, in.Old, in.Value)}
		})
	compareAndDelete = bind(takes(explore.Consumes, scenario.KeyParam, scenario.OldParam),
		func(m interface{ CompareAndDelete(int, int) bool }, in mapInput) output {
			return output{OK: m.CompareAndDelete(in.Key, in.Old)}
		})
	clearMap = bind(scenario.Method{Role: explore.Updates, Costly: true},
		func(m interface{ Clear() }, _ mapInput) (_ output) { m.Clear(); return })
)
