package sync

import (
	"reflect"
	"sync"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// Under the scheduler each method of a Map is one step, and Range one for each entry.
type Map sync.Map

func (m *Map) step(access seam.Access, site string) *sync.Map {
	twin.Step(access, site, m)
	return (*sync.Map)(m)
}

// update is a step that the original takes under one of its mutexes.
func (m *Map) update(access seam.Access, site string) *twin.Exploration {
	e := twin.Step(access, site, m)
	if e != nil {
		e.Locks("calls sync." + site)
	}
	return e
}

func (m *Map) write(site string) *sync.Map {
	m.update(seam.Store, site)
	return (*sync.Map)(m)
}

// insert is a write that may add key, whose pointers Range will have to order.
func (m *Map) insert(site string, key any) *sync.Map {
	if e := m.update(seam.Store, site); e != nil {
		e.Meet(reflect.ValueOf(key))
	}
	return (*sync.Map)(m)
}

func (m *Map) Load(key any) (value any, ok bool) { return m.step(seam.Load, "Map.Load").Load(key) }
func (m *Map) Store(key, value any)              { m.insert("Map.Store", key).Store(key, value) }
func (m *Map) Delete(key any)                    { m.write("Map.Delete").Delete(key) }
func (m *Map) Clear()                            { m.step(seam.Store, "Map.Clear").Clear() }

func (m *Map) LoadOrStore(key, value any) (actual any, loaded bool) {
	return m.insert("Map.LoadOrStore", key).LoadOrStore(key, value)
}

func (m *Map) LoadAndDelete(key any) (value any, loaded bool) {
	return m.write("Map.LoadAndDelete").LoadAndDelete(key)
}

func (m *Map) Swap(key, value any) (previous any, loaded bool) {
	return m.insert("Map.Swap", key).Swap(key, value)
}

func (m *Map) CompareAndSwap(key, old, new any) (swapped bool) {
	return m.update(seam.CAS, "Map.CompareAndSwap").Swapped((*sync.Map)(m).CompareAndSwap(key, old, new))
}

func (m *Map) CompareAndDelete(key, old any) (deleted bool) {
	return m.update(seam.CAS, "Map.CompareAndDelete").Swapped((*sync.Map)(m).CompareAndDelete(key, old))
}

func (m *Map) Range(f func(key, value any) bool) {
	e := twin.Step(seam.Load, "Map.Range", m)
	if e == nil {
		(*sync.Map)(m).Range(f)
		return
	}
	if e.Adopts(3) {
		m.rangeInOrder(e, f)
		return
	}
	e.Unseeded("the order of sync.Map.Range")
	(*sync.Map)(m).Range(func(key, value any) bool {
		more := f(key, value)
		if more {
			m.step(seam.Load, "Map.Range")
		}
		return more
	})
}

// rangeInOrder visits the keys that m has now, if it still has them when their turn comes.
func (m *Map) rangeInOrder(e *twin.Exploration, f func(key, value any) bool) {
	var keys []any
	for key := range (*sync.Map)(m).Range {
		keys = append(keys, key)
	}
	for _, i := range e.Shuffled(reflect.ValueOf(keys)) {
		if value, ok := (*sync.Map)(m).Load(keys[i]); ok {
			if !f(keys[i], value) {
				return
			}
			m.step(seam.Load, "Map.Range")
		}
	}
}
