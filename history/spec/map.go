package spec

import (
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// A MapInput is a call on a [Map].
type MapInput[K comparable, V any] struct {
	Method history.Method
	Key    K
	Value  V // what Store, LoadOrStore, Swap or CompareAndSwap stores
	Old    V // what CompareAndSwap or CompareAndDelete expects
}

// String returns the call as it would be written in Go.
func (in MapInput[K, V]) String() string {
	switch in.Method {
	case history.Clear:
		return "Clear()"
	case history.Store, history.LoadOrStore, history.Swap:
		return fmt.Sprintf("%s(%v, %v)", in.Method, in.Key, in.Value)
	case history.CompareAndSwap:
		return fmt.Sprintf("CompareAndSwap(%v, %v, %v)", in.Key, in.Old, in.Value)
	case history.CompareAndDelete:
		return fmt.Sprintf("CompareAndDelete(%v, %v)", in.Key, in.Old)
	}
	return fmt.Sprintf("%s(%v)", in.Method, in.Key)
}

// Map specifies a map with the methods of [sync.Map]. Load, LoadOrStore,
// LoadAndDelete and Swap set Value and OK to their two results;
// CompareAndSwap and CompareAndDelete set OK; Store, Delete and Clear return
// nothing.
//
// Each key is checked on its own, unless the history has a Clear, which must
// remove all keys at one instant. There is no Range, which promises no
// snapshot: record each entry that it yields as a Load that lasts for the
// whole call.
func Map[K comparable, V any]() history.Spec[MapInput[K, V], history.Output[V]] {
	t := tables[K, V]{same.Element[K](), same.Element[V]()}
	byKey := history.ByKey(func(in MapInput[K, V]) K { return in.Key })
	r := rules[*table[K, V], MapInput[K, V], V]{signature: mapSignature[K, V], apply: t.apply, build: t.build, absent: "absent"}
	r.traits.Affects = func(a, b *MapInput[K, V]) bool { return a.Method == history.Clear || t.keys.Equal(a.Key, b.Key) }
	return r.spec(history.Model[*table[K, V], MapInput[K, V], history.Output[V]]{
		Name: "map", Init: zero[*table[K, V]], Equal: t.equal, Hash: t.hash, DescribeState: t.describe,
		Reveals: t.reveals,
		Partition: func() func(MapInput[K, V]) int {
			part := byKey()
			return func(in MapInput[K, V]) int {
				if in.Method == history.Clear {
					return -1
				}
				return part(in)
			}
		},
	})
}

func mapSignature[K comparable, V any](in MapInput[K, V]) signature {
	switch in.Method {
	case history.Load:
		return setsOK | setsFound | reads
	case history.LoadOrStore:
		return setsOK | setsValue | readsIfOK
	case history.LoadAndDelete:
		return setsOK | setsFound | readsIfNot
	case history.Swap:
		return setsOK | setsFound
	case history.CompareAndSwap, history.CompareAndDelete:
		return setsOK | readsIfNot
	case history.Store, history.Delete, history.Clear:
		return void
	}
	return 0
}

func (t tables[K, V]) apply(m *table[K, V], in MapInput[K, V]) (*table[K, V], history.Output[V]) {
	var none, held history.Output[V]
	if in.Method == history.Clear {
		return nil, none
	}
	held.Value, held.OK = t.load(m, in.Key)
	switch in.Method {
	case history.Store:
		return t.store(m, in.Key, in.Value), none
	case history.Swap:
		return t.store(m, in.Key, in.Value), held
	case history.Delete:
		return t.delete(m, in.Key), none
	case history.LoadAndDelete:
		return t.delete(m, in.Key), held
	case history.LoadOrStore:
		if !held.OK {
			return t.store(m, in.Key, in.Value), history.Output[V]{Value: in.Value}
		}
	case history.CompareAndSwap, history.CompareAndDelete:
		if !held.OK || !t.values.Equal(held.Value, in.Old) {
			return m, none
		} else if in.Method == history.CompareAndSwap {
			return t.store(m, in.Key, in.Value), history.Output[V]{OK: true}
		}
		return t.delete(m, in.Key), history.Output[V]{OK: true}
	}
	return m, held
}

func (t tables[K, V]) build(m *table[K, V], _ MapInput[K, V]) (stores []MapInput[K, V]) {
	m.all(func(n *table[K, V]) bool {
		stores = append(stores, MapInput[K, V]{Method: history.Store, Key: n.key, Value: n.value})
		return true
	})
	return stores
}

// reveals returns the map of the key of in alone.
func (t tables[K, V]) reveals(in MapInput[K, V], out history.Output[V]) (*table[K, V], bool) {
	switch in.Method {
	case history.Store, history.Swap, history.CompareAndSwap:
		return t.store(nil, in.Key, in.Value), in.Method != history.CompareAndSwap || out.OK
	case history.Load, history.LoadOrStore:
		if out.OK || in.Method == history.LoadOrStore {
			return t.store(nil, in.Key, out.Value), true
		}
	case history.CompareAndDelete:
		return nil, out.OK
	}
	return nil, true
}
