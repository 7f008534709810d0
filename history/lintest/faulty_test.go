package lintest_test

import (
	"sync"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// A window marks the place in a structure where another goroutine must get in
// for its fault to show. Tests widen it, so that their verdicts need no luck;
// BenchmarkCatchRate leaves it nil, and so a few instructions wide.
type window func()

func (w window) open() {
	if w != nil {
		w()
	}
}

// impatientStack reports empty after a lost CAS.
type impatientStack struct {
	top atomic.Pointer[stackNode]
	window
}

type stackNode struct {
	value int
	next  *stackNode
}

func (s *impatientStack) Push(v int) {
	for n := (&stackNode{value: v}); ; {
		if n.next = s.top.Load(); s.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (s *impatientStack) Pop() (int, bool) {
	top := s.top.Load()
	s.open()
	if top == nil || !s.top.CompareAndSwap(top, top.next) {
		return 0, false
	}
	return top.value, true
}

// syncMap is sync.Map over int.
type syncMap struct{ m sync.Map }

func asInt(v any, ok bool) (int, bool) {
	n, _ := v.(int)
	return n, ok
}

func (m *syncMap) Load(k int) (int, bool)            { return asInt(m.m.Load(k)) }
func (m *syncMap) Store(k, v int)                    { m.m.Store(k, v) }
func (m *syncMap) Delete(k int)                      { m.m.Delete(k) }
func (m *syncMap) LoadOrStore(k, v int) (int, bool)  { return asInt(m.m.LoadOrStore(k, v)) }
func (m *syncMap) LoadAndDelete(k int) (int, bool)   { return asInt(m.m.LoadAndDelete(k)) }
func (m *syncMap) Swap(k, v int) (int, bool)         { return asInt(m.m.Swap(k, v)) }
func (m *syncMap) CompareAndSwap(k, old, v int) bool { return m.m.CompareAndSwap(k, old, v) }
func (m *syncMap) CompareAndDelete(k, old int) bool  { return m.m.CompareAndDelete(k, old) }
func (m *syncMap) Clear()                            { m.m.Clear() }

// twoWinnersMap lets two callers of LoadOrStore both store.
type twoWinnersMap struct {
	syncMap
	window
}

func (m *twoWinnersMap) LoadOrStore(k, v int) (int, bool) {
	if old, ok := m.Load(k); ok {
		return old, true
	}
	m.open()
	m.Store(k, v)
	return v, false
}

// revivingMap keeps each value in a cell. Its CompareAndSwap checks the cell
// and then stores to it, which brings back a key that was deleted in between.
type revivingMap struct {
	cells sync.Map
	swaps sync.Mutex // keeps the other writers out, but not the deleters
	window
}

func (m *revivingMap) cell(k int) *atomic.Int64 {
	c, ok := m.cells.Load(k)
	if !ok {
		c, _ = m.cells.LoadOrStore(k, new(atomic.Int64))
	}
	return c.(*atomic.Int64)
}

func (m *revivingMap) Load(k int) (int, bool) { v := m.cell(k).Load(); return int(v), v != 0 }
func (m *revivingMap) Delete(k int)           { m.cell(k).Store(0) }

func (m *revivingMap) Store(k, v int) {
	m.swaps.Lock()
	defer m.swaps.Unlock()
	m.cell(k).Store(int64(v))
}

func (m *revivingMap) CompareAndSwap(k, old, v int) bool {
	m.swaps.Lock()
	defer m.swaps.Unlock()
	c := m.cell(k)
	if c.Load() != int64(old) {
		return false
	}
	m.open()
	c.Store(int64(v))
	return true
}

// A tableFault picks the fault of a tableMap.
type tableFault int

const (
	noFault        tableFault = iota
	losesClear                // Clear does nothing while the table is being resized
	revivesDeleted            // Delete does not notice that its bucket was already copied
)

// tableMap is a hash table with a lock for each bucket, which doubles once it
// has more than 120 entries.
type tableMap struct {
	table    atomic.Pointer[table]
	resizing atomic.Bool
	resize   sync.Mutex
	fault    tableFault
	window
}

type table struct {
	buckets []bucket
	size    atomic.Int64
}

type bucket struct {
	sync.Mutex
	entries [][2]int
}

func newTableMap(fault tableFault, w window) *tableMap {
	m := &tableMap{fault: fault, window: w}
	m.table.Store(&table{buckets: make([]bucket, 32)})
	return m
}

// find locks the bucket of k and returns k's index in it, or -1.
func (m *tableMap) find(k int, careful bool) (*table, *bucket, int) {
	for {
		t := m.table.Load()
		b := &t.buckets[k%len(t.buckets)]
		b.Lock()
		if careful && m.resizing.Load() || m.table.Load() != t {
			b.Unlock()
			m.replace(func(t *table) *table { return t })
			continue
		}
		for i, e := range b.entries {
			if e[0] == k {
				return t, b, i
			}
		}
		return t, b, -1
	}
}

func (m *tableMap) replace(with func(*table) *table) {
	m.resize.Lock()
	defer m.resize.Unlock()
	m.table.Store(with(m.table.Load()))
	m.resizing.Store(false)
}

func (m *tableMap) Load(k int) (int, bool) {
	_, b, i := m.find(k, false)
	defer b.Unlock()
	if i < 0 {
		return 0, false
	}
	return b.entries[i][1], true
}

func (m *tableMap) Store(k, v int) {
	t, b, i := m.find(k, true)
	if i >= 0 {
		b.entries[i][1] = v
		b.Unlock()
		return
	}
	b.entries = append(b.entries, [2]int{k, v})
	b.Unlock()
	if t.size.Add(1) > int64(len(t.buckets)*15/4) {
		m.replace(m.doubled)
	}
}

func (m *tableMap) doubled(old *table) *table {
	m.resizing.Store(true)
	t := &table{buckets: make([]bucket, 2*len(old.buckets))}
	for i := range old.buckets {
		old.buckets[i].Lock()
		for _, e := range old.buckets[i].entries {
			b := &t.buckets[e[0]%len(t.buckets)]
			b.entries = append(b.entries, e)
			t.size.Add(1)
		}
		old.buckets[i].Unlock()
	}
	m.open()
	return t
}

func (m *tableMap) Delete(k int) {
	t, b, i := m.find(k, m.fault != revivesDeleted)
	defer b.Unlock()
	if i >= 0 {
		b.entries = append(b.entries[:i], b.entries[i+1:]...)
		t.size.Add(-1)
	}
}

func (m *tableMap) Clear() {
	if m.fault != losesClear || !m.resizing.Load() {
		m.replace(func(*table) *table { return &table{buckets: make([]bucket, 32)} })
	}
}

// lockedList is a slice under a mutex, as a stack and as a queue.
type lockedList struct {
	mu     sync.Mutex
	values []int
}

func (l *lockedList) with(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	f()
}

func (l *lockedList) Push(v int)    { l.with(func() { l.values = append(l.values, v) }) }
func (l *lockedList) Enqueue(v int) { l.Push(v) }
func (l *lockedList) Clear()        { l.with(func() { l.values = nil }) }
func (l *lockedList) Len() (n int)  { l.with(func() { n = len(l.values) }); return n }
func (l *lockedList) IsEmpty() bool { return l.Len() == 0 }

func (l *lockedList) Pop() (v int, ok bool) {
	l.with(func() {
		if n := len(l.values); n > 0 {
			v, ok, l.values = l.values[n-1], true, l.values[:n-1]
		}
	})
	return v, ok
}

func (l *lockedList) Dequeue() (v int, ok bool) {
	l.with(func() {
		if len(l.values) > 0 {
			v, ok, l.values = l.values[0], true, l.values[1:]
		}
	})
	return v, ok
}

// ringQueue is right for one producer and one consumer, and for 8 values at most.
type ringQueue struct {
	slots      [8]atomic.Int64
	head, tail atomic.Int64
	window
}

func (q *ringQueue) Enqueue(v int) {
	tail := q.tail.Load()
	q.open()
	q.slots[tail%8].Store(int64(v))
	q.tail.Store(tail + 1)
}

func (q *ringQueue) Dequeue() (int, bool) {
	head := q.head.Load()
	if head >= q.tail.Load() {
		return 0, false
	}
	q.open()
	v := q.slots[head%8].Load()
	q.head.Store(head + 1)
	return int(v), true
}

// accountSubject is the account for the package's tests. Given a window, it has a
// fault: the window opens between the check and the change.
func accountSubject(w window) explore.Subject[int, bool] {
	subject := describeAccount()
	if w == nil {
		return subject
	}
	subject.New = func(*history.Recorder) explore.Instance[int, bool] {
		var balance atomic.Int64
		return explore.Instance[int, bool]{Do: func(amount int) bool {
			if balance.Load()+int64(amount) < 0 {
				return false
			}
			w.open()
			balance.Add(int64(amount))
			return true
		}}
	}
	return subject
}
