package lintest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/twin/atomic"
	"github.com/linpoint/linpoint/internal/twin/sync"
)

// A ledger has one of each twin, for additions that misuse them.
type ledger struct {
	n     atomic.Int64
	value atomic.Value
	mu    sync.Mutex
	rw    sync.RWMutex
	cond  sync.Cond
	wg    sync.WaitGroup
	pool  sync.Pool
	first func() int64
	add   func(l *ledger, delta int64) int64
}

func (l *ledger) Add(delta int64) int64 { return l.add(l, delta) }
func (l *ledger) Load() int64           { return l.n.Load() }

func (l *ledger) racily(delta int64) int64 {
	sum := l.n.Load() + delta
	l.n.Store(sum)
	return sum
}

var misuses = map[string]func(l *ledger, delta int64) int64{
	"Value": func(l *ledger, delta int64) int64 {
		old := l.value.Load().(int64)
		l.value.CompareAndSwap(old, old+delta)
		return old + delta
	},
	"Mutex": func(l *ledger, delta int64) int64 {
		defer l.n.Load()
		l.mu.TryLock()
		defer l.mu.Unlock()
		return l.n.Add(delta)
	},
	"RWMutex": func(l *ledger, delta int64) int64 {
		l.rw.Lock()
		l.n.Load()
		l.rw.Unlock()
		if !l.rw.TryRLock() {
			l.rw.RLock()
		}
		defer l.rw.RUnlock()
		return l.racily(delta)
	},
	"Cond": func(l *ledger, delta int64) int64 {
		if l.mu.TryLock() {
			defer l.cond.Signal()
		} else {
			l.mu.Lock()
			l.cond.Wait()
		}
		defer l.mu.Unlock()
		return l.n.Add(delta)
	},
	"WaitGroup": func(l *ledger, delta int64) int64 {
		l.wg.Go(func() { l.n.Add(delta) })
		l.wg.Wait()
		return l.n.Load()
	},
	"Pool": func(l *ledger, delta int64) int64 {
		sum := l.pool.Get().(*int64)
		*sum = l.n.Add(delta)
		l.pool.Put(sum)
		l.pool.Put(new(int64))
		return *sum
	},
	"OnceValue": func(l *ledger, delta int64) int64 { return l.racily(delta + l.first()) },
}

func checkLedger(t testing.TB, misuse string, opts ...lintest.Option) {
	lintest.Object(t, func() *ledger {
		l := &ledger{add: misuses[misuse]}
		l.value.Store(int64(0))
		l.cond.L, l.first = &l.mu, sync.OnceValue(l.n.Load)
		l.pool.New = func() any { return new(int64) }
		return l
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
			checkLedger(t, c.misuse, lintest.Scenario(twoAdditions), lintest.Replay(c.schedule))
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
	p := observe(t, func(t testing.TB) { checkLedger(t, "Value", lintest.Scenario(twoAdditions)) })
	assert.Contains(t, p.String(), `lintest.Replay("v2:`)
	again := observe(t, func(tb testing.TB) { checkLedger(tb, "Value", lintest.Scenario(p.scenario()), p.replay(t)) })
	assert.Contains(t, again.String(), "Found after 0 schedules")
}
