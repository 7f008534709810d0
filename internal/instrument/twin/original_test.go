package twin_test

import (
	"runtime"
	stdsync "sync"
	stdatomic "sync/atomic"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	"github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

// boxed returns n in a box of its own, which small and constant values lack.
//
//go:noinline
func boxed(n int) any { return 1000 + n }

// swapsBeside reports whether a CompareAndSwap succeeds while equal values are stored.
func swapsBeside(value func() any) any {
	var v atomic.Value
	var swapped bool
	v.Store(value())
	together(func() { v.Store(value()) }, func() { swapped = v.CompareAndSwap(value(), value()) })
	return swapped
}

func TestAValueIsSwappedOnlyIfItsBoxIsStillThere(t *testing.T) {
	assert.Equal(t, []string{"false", "true"}, outcomes(t, func() any { return swapsBeside(func() any { return boxed(1) }) }))
	assert.Equal(t, []string{"true"}, outcomes(t, func() any { return swapsBeside(func() any { return t }) }), "a pointer is its own box")
	assert.Equal(t, []string{"1"}, outcomes(t, func() any {
		var v atomic.Value
		var winners atomic.Int32
		twice(func() {
			if v.CompareAndSwap(nil, boxed(1)) {
				winners.Add(1)
			}
		})
		return winners.Load()
	}))
}

// answer returns what f returns, or its panic.
func answer(f func() bool) (result any) {
	defer func() {
		if v := recover(); v != nil {
			result = v
		}
	}()
	return f()
}

func TestAValueAnswersAndPanicsAsTheOriginalDoes(t *testing.T) {
	values := []any{nil, 1, 2, "one", []int{1}, t}
	for _, held := range values {
		for _, old := range values {
			for _, next := range values {
				swap := func(v interface {
					Store(any)
					CompareAndSwap(old, new any) bool
				}) any {
					if held != nil {
						v.Store(held)
					}
					return answer(func() bool { return v.CompareAndSwap(old, next) })
				}
				var got any
				outcomes(t, func() any { got = swap(new(atomic.Value)); return nil })
				assert.Equal(t, swap(new(stdatomic.Value)), got, "%v, %v, %v", held, old, next)
			}
		}
	}
}

func TestAFatalErrorIsReportedWhateverIsRecovered(t *testing.T) {
	for _, c := range []struct {
		want   string
		misuse func(mu *sync.Mutex, rw *sync.RWMutex)
	}{
		{"unlock of unlocked mutex", func(mu *sync.Mutex, _ *sync.RWMutex) { mu.Unlock() }},
		{"unlock of unlocked mutex", func(mu *sync.Mutex, _ *sync.RWMutex) { sync.NewCond(mu).Wait() }},
		{"unlock of unlocked mutex", func(mu *sync.Mutex, _ *sync.RWMutex) { mu.Lock(); *mu = sync.Mutex{}; mu.Unlock() }},
		{"unlock of unlocked mutex", func(*sync.Mutex, *sync.RWMutex) { var o sync.Once; o.Do(func() { o = sync.Once{} }) }},
		{"Unlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { rw.Unlock() }},
		{"Unlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { rw.RLocker().Lock(); rw.Unlock() }},
		{"Unlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { (*stdsync.RWMutex)(rw).RLock(); rw.Unlock() }},
		{"Unlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { rw.Lock(); *rw = sync.RWMutex{}; rw.Unlock() }},
		{"RUnlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { rw.RUnlock() }},
		{"RUnlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { rw.Lock(); rw.RLocker().Unlock() }},
		{"RUnlock of unlocked RWMutex", func(_ *sync.Mutex, rw *sync.RWMutex) { rw.RLock(); *rw = sync.RWMutex{}; rw.RUnlock() }},
	} {
		assert.Equal(t, []string{"panic: fatal error: sync: " + c.want}, outcomes(t, func() any {
			return answer(func() bool { c.misuse(new(sync.Mutex), new(sync.RWMutex)); return true })
		}))
	}
}

func TestWhatIsOverwrittenStartsAfresh(t *testing.T) {
	type all struct {
		mu   sync.Mutex
		r, w sync.RWMutex
		wg   sync.WaitGroup
		once sync.Once
		pool sync.Pool
	}
	use := func(a *all) (fresh bool) {
		a.mu.Lock()
		a.r.Lock()
		a.r.Unlock() //lint:ignore SA2001 taking it is the test
		a.r.RLock()
		a.w.Lock()
		a.wg.Wait()
		a.wg.Add(2)
		a.once.Do(func() { fresh = a.pool.Get() == nil })
		a.pool.Put("old")
		return fresh
	}
	assert.Equal(t, []string{"true"}, outcomes(t, func() any {
		a := new(all)
		use(a)
		*a = all{}
		fresh := use(a)
		*a = all{} // so that the end of the run has nothing to release
		return fresh
	}))
}

func TestWhoWaitsForWhatIsOverwrittenIsNeverWoken(t *testing.T) {
	assert.Equal(t, []string{"blocked", "woke"}, outcomes(t, func() any {
		mu := new(sync.Mutex)
		set := false
		c := sync.NewCond(mu)
		together(func() {
			mu.Lock()
			defer mu.Unlock()
			for !set {
				c.Wait()
			}
		}, func() {
			mu.Lock()
			defer mu.Unlock()
			*c = sync.Cond{L: mu}
			set = true
			c.Broadcast()
		})
		return "woke"
	}))
}

func TestWaitingOnACopiedCondPanics(t *testing.T) {
	assert.Equal(t, []string{"panic: sync.Cond is copied"}, outcomes(t, func() any {
		conds := []sync.Cond{{L: new(sync.Mutex)}, {}}
		conds[0].Signal()
		copy(conds[1:], conds)
		conds[1].L.Lock()
		conds[1].Wait()
		return nil
	}))
}

func TestANilWaitGroupOnlyPanics(t *testing.T) {
	got := outcomes(t, func() any { (*sync.WaitGroup)(nil).Add(1); return nil })
	assert.Equal(t, []string{"panic: runtime error: invalid memory address or nil pointer dereference"}, got)
}

func TestAFunctionThatRanOnceIsLetGo(t *testing.T) {
	for name, wrap := range map[string]func(f func()) func(){
		"OnceFunc": sync.OnceFunc,
		"OnceValue": func(f func()) func() {
			g := sync.OnceValue(func() int { f(); return 1 })
			return func() { g() }
		},
		"OnceValues": func(f func()) func() {
			g := sync.OnceValues(func() (int, int) { f(); panic("failed") })
			return func() { assert.PanicsWithValue(t, "failed", func() { g() }) }
		},
	} {
		captured := new([64]int)
		alive := weak.Make(captured)
		once := wrap(func() { captured[0]++ })
		once()
		runtime.GC()
		assert.Nil(t, alive.Value(), name)
		once()
	}
}

func TestTwinsAllocateNoMoreThanTheOriginals(t *testing.T) {
	var kept func() int
	original, twin := new(struct {
		stdsync.RWMutex
		stdsync.Once
		m stdsync.Map
		v stdatomic.Value
	}), new(struct {
		sync.RWMutex
		sync.Once
		m sync.Map
		v atomic.Value
	})
	for name, pair := range map[string][2]func(n int){
		"OnceValue": {
			func(n int) { kept = stdsync.OnceValue(func() int { return n }); kept() },
			func(n int) { kept = sync.OnceValue(func() int { return n }); kept() },
		},
		"Once": {func(n int) { original.Do(func() { n++ }) }, func(n int) { twin.Do(func() { n++ }) }},
		"RWMutex": {
			func(n int) { original.Lock(); original.Unlock(); original.RLock(); original.RUnlock() }, //lint:ignore SA2001 taking it is the test
			func(n int) { twin.Lock(); twin.Unlock(); twin.RLock(); twin.RUnlock() },                 //lint:ignore SA2001 taking it is the test
		},
		"Map": {
			func(n int) {
				original.m.Load(n)
				original.m.Delete(n)
				original.m.Range(func(_, _ any) bool { return n > 0 })
			},
			func(n int) { twin.m.Load(n); twin.m.Delete(n); twin.m.Range(func(_, _ any) bool { return n > 0 }) },
		},
		"Value": {func(n int) { original.v.CompareAndSwap(n, 1) }, func(n int) { twin.v.CompareAndSwap(n, 1) }},
	} {
		allocations := func(f func(int)) float64 { return testing.AllocsPerRun(20, func() { f(1000) }) }
		assert.LessOrEqual(t, allocations(pair[1]), allocations(pair[0]), name)
	}
}
