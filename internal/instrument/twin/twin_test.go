package twin_test

import (
	"fmt"
	"maps"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	"github.com/linpoint/linpoint/internal/instrument/twin/hook"
	"github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

// outcomes returns, sorted, how the runs of program end under every schedule:
// with what it returns, or blocked, or in a panic.
func outcomes(t *testing.T, program func() any) []string {
	e := twin.Begin()
	defer e.End()
	seen := map[string]bool{}
	err := sched.Guard(e.Hooks(), func(m *sched.Machine) {
		var result any
		for search, more := (&sched.Search{Preemptions: 3}), true; more; more = search.More() {
			switch outcome := search.Run(m, func() { result = program() }); outcome {
			case sched.Finished:
				seen[fmt.Sprint(result)] = true
			case sched.Blocked:
				seen["blocked"] = true
			case sched.Panicked:
				seen[fmt.Sprint("panic: ", m.Panic.Value)] = true
			default:
				seen[fmt.Sprint("outcome ", outcome)] = true
			}
		}
	})
	if err != nil {
		return []string{e.Findings().Uncontrolled}
	}
	return slices.Sorted(maps.Keys(seen))
}

func together(fs ...func()) {
	var wg sync.WaitGroup
	for _, f := range fs {
		wg.Go(f)
	}
	wg.Wait()
}

func twice(f func()) { together(f, f) }

// increments adds 1 to a counter twice, in two steps each, under l if it is given.
func increments(l sync.Locker) any {
	var n atomic.Int32
	twice(func() {
		if l != nil {
			l.Lock()
			defer l.Unlock()
		}
		n.Store(n.Load() + 1)
	})
	return n.Load()
}

// signal has one goroutine wait for another, which locks or does not.
func signal(locks bool) any {
	var set atomic.Bool
	c := sync.NewCond(new(sync.Mutex))
	together(func() {
		c.L.Lock()
		defer c.L.Unlock()
		for !set.Load() {
			c.Wait()
		}
	}, func() {
		if locks {
			c.L.Lock()
			defer c.L.Unlock()
		}
		set.Store(true)
		c.Signal()
	})
	return "woke"
}

// wakeTwo has two goroutines wait, and calls wake once.
func wakeTwo(wake func(*sync.Cond)) any {
	c := &sync.Cond{L: new(sync.Mutex)}
	set := false
	wait := func() {
		for c.L.Lock(); !set; {
			c.Wait()
		}
		c.L.Unlock()
	}
	var waiters sync.WaitGroup
	waiters.Go(wait)
	waiters.Go(wait)
	c.L.Lock()
	set = true
	c.L.Unlock()
	wake(c)
	waiters.Wait()
	return "woke"
}

// programs list every outcome that the originals allow, but for a Pool's freedom to
// drop items and a TryLock's to fail for no reason.
var programs = []struct {
	name string
	want []string
	run  func() any
}{
	{"atomics interleave", []string{"1", "2"}, func() any { return increments(nil) }},
	{"a Mutex excludes", []string{"2"}, func() any { return increments(new(sync.Mutex)) }},
	{"writers exclude", []string{"2"}, func() any { return increments(new(sync.RWMutex)) }},
	{"readers do not", []string{"1", "2"}, func() any { return increments(new(sync.RWMutex).RLocker()) }},
	{"a waiting writer stops a second RLock", []string{"blocked", "done"}, func() any {
		var rw sync.RWMutex
		together(func() { rw.RLock(); defer rw.RUnlock(); rw.RLock(); defer rw.RUnlock() }, func() { rw.Lock(); defer rw.Unlock() })
		return "done"
	}},
	{"TryLock fails only against a holder", []string{"[false false]", "[false true]", "[true false]", "[true true]"}, func() any {
		var mu sync.Mutex
		var rw sync.RWMutex
		var got [2]bool
		together(func() { mu.Lock(); defer mu.Unlock(); rw.Lock(); defer rw.Unlock() }, func() {
			got[0] = mu.TryLock()
			if got[0] {
				mu.Unlock()
			}
			got[1] = rw.TryRLock()
			if got[1] {
				rw.RUnlock()
			}
		})
		return got
	}},
	{"a Cond wakes", []string{"woke"}, func() any { return signal(true) }},
	{"a Cond does not remember", []string{"blocked", "woke"}, func() any { return signal(false) }},
	{"Signal wakes one", []string{"blocked", "woke"}, func() any { return wakeTwo((*sync.Cond).Signal) }},
	{"Broadcast wakes all", []string{"woke"}, func() any { return wakeTwo((*sync.Cond).Broadcast) }},
	{"a Once is awaited", []string{"2"}, func() any {
		var n, sum atomic.Int64
		once := sync.OnceValue(func() int64 { return n.Add(1) })
		twice(func() { sum.Add(once()) })
		return sum.Load()
	}},
	{"a Map switches between calls", []string{"1", "2"}, func() any {
		var m sync.Map
		twice(func() {
			n, _ := m.LoadOrStore("n", 0)
			m.Store("n", n.(int)+1)
		})
		n, _ := m.Load("n")
		return n
	}},
	{"functions and methods share a cell", []string{"1", "2"}, func() any {
		var n atomic.Uint32
		together(func() { n.Store(1) }, func() { atomic.StoreUint32((*uint32)(unsafe.Pointer(&n)), 2) })
		return n.Load()
	}},
}

func TestTwinsReachEveryOutcomeOfTheOriginalsAndNoOther(t *testing.T) {
	for _, p := range programs {
		t.Run(p.name, func(t *testing.T) { assert.Equal(t, p.want, outcomes(t, p.run)) })
	}
}

func TestTwinsAreTheOriginalsBesideAnExploration(t *testing.T) {
	e := twin.Begin()
	defer e.End()
	for _, p := range programs {
		if !slices.Contains(p.want, "blocked") {
			assert.Contains(t, p.want, fmt.Sprint(p.run()), p.name)
		}
	}
}

func TestAWaitGroupThatIsReusedTooSoonPanics(t *testing.T) {
	assert.Equal(t, []string{"done", "panic: sync: WaitGroup is reused before previous Wait has returned"}, outcomes(t, func() any {
		var wg sync.WaitGroup
		wg.Add(1)
		together(wg.Wait, func() { wg.Done(); wg.Add(1); wg.Done() })
		return "done"
	}))
}

func TestAPoolReturnsItsNewestOrOldestItemAndStartsEachRunEmpty(t *testing.T) {
	pool := sync.Pool{New: func() any { return "new" }}
	assert.Equal(t, []string{"new a", "new c"}, outcomes(t, func() any {
		first := pool.Get()
		pool.Put("a")
		pool.Put("b")
		pool.Put("c")
		return fmt.Sprint(first, " ", pool.Get())
	}))
}

func TestWhatAnAbandonedRunHeldIsReleased(t *testing.T) {
	var mu sync.Mutex
	var rw sync.RWMutex
	var wg sync.WaitGroup
	once := sync.OnceValue(func() bool { wg.Wait(); return true })
	assert.Equal(t, []string{"blocked"}, outcomes(t, func() any {
		mu.Lock()
		rw.RLock()
		wg.Add(1)
		return once()
	}))
	assert.True(t, mu.TryLock())
	assert.True(t, rw.TryLock())
	wg.Wait()
	assert.True(t, once())
}

func TestWakingAGoroutineOutsideTheRunGivesUp(t *testing.T) {
	c := sync.NewCond(new(sync.Mutex))
	waiting := false
	stop := false
	go func() {
		for c.L.Lock(); !stop; c.Wait() {
			waiting = true
		}
	}()
	for c.L.Lock(); !waiting; c.L.Lock() {
		c.L.Unlock()
		runtime.Gosched()
	}
	stop = true
	c.L.Unlock()
	defer c.Signal()
	got := outcomes(t, func() any { c.Signal(); return nil })
	require.Len(t, got, 1)
	assert.Regexp(t, "Cond.Signal to a goroutine that was started outside.*twin_test.go:", got[0])
}

func TestAGoroutineThatSetsTheMarkItselfIsNotAThread(t *testing.T) {
	e := twin.Begin()
	defer e.End()
	hook.PanicOnFault("here")
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	assert.False(t, hook.Controlled())
	assert.True(t, debug.SetPanicOnFault(true), "its flag is kept")
}
