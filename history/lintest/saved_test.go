package lintest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	"github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

// A toolbox has one of each twin, for additions that misuse them.
type toolbox struct {
	n     atomic.Int64
	value atomic.Value
	mu    sync.Mutex
	rw    sync.RWMutex
	cond  sync.Cond
	wg    sync.WaitGroup
	pool  sync.Pool
	first func() int64
	add   func(b *toolbox, delta int64) int64
}

func (b *toolbox) Add(delta int64) int64 { return b.add(b, delta) }
func (b *toolbox) Load() int64           { return b.n.Load() }

func (b *toolbox) racily(delta int64) int64 {
	sum := b.n.Load() + delta
	b.n.Store(sum)
	return sum
}

var misuses = map[string]func(b *toolbox, delta int64) int64{
	"Value": func(b *toolbox, delta int64) int64 {
		old := b.value.Load().(int64)
		b.value.CompareAndSwap(old, old+delta)
		return old + delta
	},
	"Mutex": func(b *toolbox, delta int64) int64 {
		defer b.n.Load()
		b.mu.TryLock()
		defer b.mu.Unlock()
		return b.n.Add(delta)
	},
	"RWMutex": func(b *toolbox, delta int64) int64 {
		b.rw.Lock()
		b.n.Load()
		b.rw.Unlock()
		if !b.rw.TryRLock() {
			b.rw.RLock()
		}
		defer b.rw.RUnlock()
		return b.racily(delta)
	},
	"Cond": func(b *toolbox, delta int64) int64 {
		if b.mu.TryLock() {
			defer b.cond.Signal()
		} else {
			b.mu.Lock()
			b.cond.Wait()
		}
		defer b.mu.Unlock()
		return b.n.Add(delta)
	},
	"WaitGroup": func(b *toolbox, delta int64) int64 {
		b.wg.Go(func() { b.n.Add(delta) })
		b.wg.Wait()
		return b.n.Load()
	},
	"Pool": func(b *toolbox, delta int64) int64 {
		sum := b.pool.Get().(*int64)
		*sum = b.n.Add(delta)
		b.pool.Put(sum)
		b.pool.Put(new(int64))
		return *sum
	},
	"OnceValue": func(b *toolbox, delta int64) int64 { return b.racily(delta + b.first()) },
}

func checkToolbox(t testing.TB, misuse string, opts ...lintest.Option) {
	lintest.Object(t, func() *toolbox {
		b := &toolbox{add: misuses[misuse]}
		b.value.Store(int64(0))
		b.cond.L, b.first = &b.mu, sync.OnceValue(b.n.Load)
		b.pool.New = func() any { return new(int64) }
		return b
	}, func() *plainCounter { return new(plainCounter) }, opts...)
}

const twoAdditions = "thread: Add(1) thread: Add(2)"

// The first release printed these schedules for the same code. Never renew them.
func TestSchedulesOfVersion1StillFailOnEachTwin(t *testing.T) {
	rewritten(t)
	for _, c := range []struct{ misuse, schedule, want string }{
		{"Value", "v1:run:/0/1/:0.1.2x2.1", "violation"},
		{"Mutex", "v1:run:/0/1/:0.1x2.2x4.1x2", "fatal error: sync: unlock of unlocked mutex"},
		{"RWMutex", "v1:run:/0/1/:0.1x3.2x5.1x4.2x2", "violation"},
		{"Cond", "v1:run:/0/1/:0.1x2.2.1x2.2x3", "deadlock"},
		{"WaitGroup", "v1:run:/0/1/:0.1x2.2x2.3x2.4x2.1x2.2x2", "violation"},
		{"Pool", "v1:run:/0/1/:0.1x3.2x4.1", "violation"},
		{"OnceValue", "v1:run:/0/1/:0.1x6.2x3.1", "violation"},
	} {
		p := observe(t, func(t testing.TB) {
			checkToolbox(t, c.misuse, lintest.Scenario(twoAdditions), lintest.Replay(c.schedule))
		})
		assert.Contains(t, p.String(), "Found after 0 schedules", c.misuse)
		assert.Contains(t, p.String(), c.want, c.misuse)
		if c.misuse != "Mutex" { // whose run now ends at the fatal error
			assert.Contains(t, p.String(), `lintest.Replay("`+c.schedule+`")`)
		}
	}
}

func TestAScheduleWithNewerStepsSaysSoAndReplays(t *testing.T) {
	rewritten(t)
	p := observe(t, func(t testing.TB) { checkToolbox(t, "Value", lintest.Scenario(twoAdditions)) })
	assert.Contains(t, p.String(), `lintest.Replay("v2:`)
	again := observe(t, func(tb testing.TB) { checkToolbox(tb, "Value", lintest.Scenario(p.scenario()), p.replay(t)) })
	assert.Contains(t, again.String(), "Found after 0 schedules")
}
