package lintest_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/instrument/twin/atomic"
	"github.com/linpoint/linpoint/internal/instrument/twin/sync"
)

var errShut = errors.New("shut")

// A pipe is a queue that closes as the specification's does. The types that embed
// it each get one thing wrong, or mean something else by it.
type pipe struct {
	mu     sync.Mutex
	values []int
	closed bool
}

func (p *pipe) locked(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}

func (p *pipe) Enqueue(v int) {
	if !p.TryEnqueue(v) {
		panic(errShut)
	}
}

func (p *pipe) TryEnqueue(v int) (ok bool) {
	p.locked(func() {
		if ok = !p.closed; ok {
			p.values = append(p.values, v)
		}
	})
	return ok
}

func (p *pipe) Dequeue() (int, bool) {
	v, err := p.take(context.Canceled)
	return v, err == nil
}

func (p *pipe) take(ifOpen error) (v int, err error) {
	p.locked(func() {
		switch {
		case len(p.values) > 0:
			v, p.values = p.values[0], p.values[1:]
		case p.closed:
			err = errShut
		default:
			err = ifOpen
		}
	})
	return v, err
}

func (p *pipe) Close() { p.locked(func() { p.closed = true }) }

func (p *pipe) isClosed() (closed bool) {
	p.locked(func() { closed = p.closed })
	return closed
}

// A waitingPipe has the methods that wait, for contexts that are done.
type waitingPipe struct{ pipe }

func (p *waitingPipe) DequeueWait(ctx context.Context) (int, error) { return p.take(ctx.Err()) }

func (p *waitingPipe) EnqueueWait(_ context.Context, v int) error {
	if !p.TryEnqueue(v) {
		return errShut
	}
	return nil
}

type acceptsLate struct{ pipe }

func (p *acceptsLate) TryEnqueue(v int) bool {
	if p.isClosed() {
		return false
	}
	wide()
	p.locked(func() { p.values = append(p.values, v) })
	return true
}

type losesAtClose struct{ pipe }

func (p *losesAtClose) Close() {
	var n int
	p.locked(func() { n = len(p.values) })
	wide()
	p.locked(func() { p.values, p.closed = p.values[:min(n, len(p.values))], true })
}

type endsEarly struct{ pipe }

func (p *endsEarly) DequeueWait(ctx context.Context) (int, error) {
	if v, ok := p.Dequeue(); ok {
		return v, nil
	}
	wide()
	if p.isClosed() {
		return 0, errShut
	}
	return 0, ctx.Err()
}

type refusesButKeeps struct{ pipe }

func (p *refusesButKeeps) EnqueueWait(_ context.Context, v int) error {
	ok := p.TryEnqueue(v)
	wide()
	if !ok || p.isClosed() {
		return errShut
	}
	return nil
}

type anyQueue interface {
	Enqueue(int)
	Dequeue() (int, bool)
}

func checkQueue[T any, Q interface {
	*T
	anyQueue
}](t testing.TB, opts ...lintest.Option) {
	lintest.Queue(t, func() Q { return new(T) }, opts...)
}

type queueCheck = func(testing.TB, ...lintest.Option)

func TestCatchesFaultsOfClose(t *testing.T) {
	for name, check := range map[string]queueCheck{
		"a value is accepted after Close":     checkQueue[acceptsLate],
		"a value is lost at Close":            checkQueue[losesAtClose],
		"the end is reported before a value":  checkQueue[endsEarly],
		"a value is refused, and yet is kept": checkQueue[refusesButKeeps],
	} {
		find := func(t *testing.T) *probe {
			p := observe(t, func(t testing.TB) { check(t, untilFound, lintest.Seed(1), lintest.Without("Enqueue")) })
			require.True(t, p.failed, p)
			assert.Contains(t, p.String(), "violation")
			assert.Contains(t, p.scenario(), "Close()")
			return p
		}
		t.Run(name+"/stress", func(t *testing.T) {
			oneProcessor(t)
			scenario := lintest.Scenario(find(t).scenario())
			assert.Contains(t, observe(t, func(t testing.TB) { check(t, untilFound, scenario) }).String(), "violation")
		})
		t.Run(name+"/explored", func(t *testing.T) {
			rewritten(t)
			p := find(t)
			again := observe(t, func(tb testing.TB) { check(tb, lintest.Scenario(p.scenario()), p.replay(t)) })
			assert.Contains(t, again.String(), "Found after 0 schedules")
		})
	}
}

// A shyPipe gives up rather than wait for its lock.
type shyPipe struct{ pipe }

func (p *shyPipe) TryEnqueue(v int) bool {
	if !p.mu.TryLock() {
		return false
	}
	p.mu.Unlock()
	return p.pipe.TryEnqueue(v)
}

type errorlessPipe struct{ pipe }

func (p *errorlessPipe) Close() error { p.pipe.Close(); return nil }

func TestQueuesThatCloseProperlyPass(t *testing.T) {
	run := func(t *testing.T) {
		for _, c := range []struct {
			check   queueCheck
			methods string
			without []string
		}{
			{checkQueue[waitingPipe], "TryEnqueue, Dequeue, Close, DequeueWait, EnqueueWait", []string{"DequeueBlocking"}},
			{checkQueue[shyPipe], "TryEnqueue, Dequeue, Close", nil},
			{checkQueue[errorlessPipe], "TryEnqueue, Dequeue, Close", nil},
		} {
			p := observe(t, func(t testing.TB) { c.check(t, instantly, lintest.Without(c.without...)) })
			assert.False(t, p.failed, p)
			assert.Contains(t, p.String(), "calling Enqueue, Dequeue\n")
			assert.Contains(t, p.String(), "calling "+c.methods+"\n")
		}
	}
	t.Run("stress", run)
	t.Run("explored", func(t *testing.T) { rewritten(t); run(t) })
}

func TestTryEnqueueMayGiveUpUnderContention(t *testing.T) {
	rewritten(t)
	checkQueue[shyPipe](t, lintest.Scenario("thread: TryEnqueue(1) thread: TryEnqueue(2) suffix: Dequeue() Dequeue()"))
}

type dropsContents struct{ pipe }

func (p *dropsContents) Close() { p.locked(func() { p.values, p.closed = nil, true }) }

type closesOnce struct{ pipe }

func (p *closesOnce) Close() {
	if p.isClosed() {
		panic("closed twice")
	}
	p.pipe.Close()
}

type complainsTwice struct{ pipe }

func (p *complainsTwice) Close() error {
	if p.isClosed() {
		return errShut
	}
	p.pipe.Close()
	return nil
}

// A staysOpen only gives back some resource, and counts how often.
type staysOpen struct {
	pipe
	open *atomic.Int64
}

func (p *staysOpen) Close() {
	if p.open != nil {
		p.open.Add(-1)
	}
}

// A mostlyRefuses is like a select between a closed channel and a send.
type mostlyRefuses struct{ pipe }

var refusals atomic.Int64

func (p *mostlyRefuses) TryEnqueue(v int) bool {
	return p.pipe.TryEnqueue(v) || refusals.Add(1)%20 == 0
}

type forgetsLen struct{ pipe }

func (p *forgetsLen) Len() (n int) {
	p.locked(func() {
		if !p.closed {
			n = len(p.values)
		}
	})
	return n
}

type triesWithError struct{ pipe }

func (p *triesWithError) TryEnqueue(int) error { return errShut }

func TestACloseThatMeansSomethingElseStaysTeardown(t *testing.T) {
	for _, c := range []struct {
		check queueCheck
		why   string
	}{
		{checkQueue[dropsContents], "the last call of TryEnqueue(1), Close(), TryEnqueue(2), Dequeue() returns empty"},
		{checkQueue[closesOnce], "Close() ends in panic: closed twice"},
		{checkQueue[complainsTwice], `Close() returns the error "shut"`},
		{checkQueue[staysOpen], "Close(), TryEnqueue(2) returns true"},
		{checkQueue[mostlyRefuses], "returns true"},
		{checkQueue[forgetsLen], "Len() returns 0"},
		{checkQueue[triesWithError], "TryEnqueue cannot be used: it is a func(int) error"},
	} {
		p := observe(t, func(t testing.TB) { c.check(t, instantly) })
		assert.False(t, p.failed, p)
		assert.Contains(t, p.String(), "Close is not tested, and only called after a queue's last use: ")
		assert.Contains(t, p.String(), c.why)
		assert.NotContains(t, p.String(), "calling TryEnqueue")
	}
}

func TestTeardownComesOnceForEachQueue(t *testing.T) {
	var open atomic.Int64
	lintest.Queue(t, func() *staysOpen { open.Add(1); return &staysOpen{open: &open} }, instantly)
	assert.Zero(t, open.Load())
}

// A drainsFirst waits in Close for consumers to empty it, or for the test to end.
type drainsFirst struct {
	pipe
	end <-chan struct{}
}

func (p *drainsFirst) Close() {
	if len(p.values) > 0 {
		<-p.end
	}
}

func TestACloseThatWaitsForConsumersIsNoHang(t *testing.T) {
	newQueue := func() *drainsFirst { return &drainsFirst{end: t.Context().Done()} }
	p := observe(t, func(t testing.TB) { lintest.Queue(t, newQueue, instantly, lintest.Without("Enqueue")) })
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "Close() does not return")
}

type timesOut struct{ pipe }

func (p *timesOut) DequeueWait(context.Context) (int, error) { return p.take(errors.New("timeout")) }

func TestAWaitingMethodThatMeansSomethingElseIsLeftOut(t *testing.T) {
	p := observe(t, func(t testing.TB) { checkQueue[timesOut](t, instantly) })
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "DequeueWait is not tested: ")
	assert.Contains(t, p.String(), "calling TryEnqueue, Dequeue, Close\n")
}

type losesWhenCancelled struct{ pipe }

func (p *losesWhenCancelled) DequeueWait(ctx context.Context) (int, error) {
	p.Dequeue()
	return 0, ctx.Err()
}

type addsWhenCancelled struct{ pipe }

func (p *addsWhenCancelled) EnqueueWait(ctx context.Context, v int) error {
	p.TryEnqueue(v)
	return ctx.Err()
}

func TestAWaitThatGivesUpMustChangeNothing(t *testing.T) {
	for _, check := range []func(testing.TB, ...lintest.Option){checkQueue[losesWhenCancelled], checkQueue[addsWhenCancelled]} {
		p := observe(t, func(t testing.TB) { check(t, untilFound, lintest.Without("Enqueue")) })
		assert.True(t, p.failed, p)
		assert.Contains(t, p.String(), "violation")
	}
}

func TestWithoutLeavesOutCloseAndWhatGoesWithIt(t *testing.T) {
	for _, name := range []string{"Close", "TryEnqueue", "Dequeue"} {
		p := observe(t, func(t testing.TB) { checkQueue[dropsContents](t, instantly, lintest.Without(name)) })
		assert.False(t, p.failed, p)
		assert.NotContains(t, p.String(), "Close")
	}
	p := observe(t, func(t testing.TB) { checkQueue[endsEarly](t, instantly, lintest.Without("DequeueWait")) })
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "calling TryEnqueue, Dequeue, Close\n")
	p = observe(t, func(t testing.TB) { checkQueue[forgetsLen](t, instantly, lintest.Without("Len")) })
	assert.Contains(t, p.String(), "calling TryEnqueue, Dequeue, Close\n")
	p = observe(t, func(t testing.TB) { checkQueue[pipe](t, lintest.Without("Shut")) })
	assert.Contains(t, p.String(), `unknown method "Shut"; the methods are Enqueue, TryEnqueue, Dequeue, Close`)
}

func TestASingleProducerIsTheOneWhoCloses(t *testing.T) {
	rewritten(t)
	opts := []lintest.Option{untilFound, lintest.Without("Enqueue"), lintest.SingleConsumer()}
	assert.True(t, observe(t, func(t testing.TB) { checkQueue[losesAtClose](t, opts...) }).failed)
	opts = append(opts, lintest.SingleProducer())
	assert.True(t, observe(t, func(t testing.TB) { checkQueue[endsEarly](t, opts...) }).failed)
	checkQueue[losesAtClose](t, append(opts, instantly)...)
}

func TestAScenarioMayNotEnqueueOnAClosedQueue(t *testing.T) {
	checkQueue[pipe](t, instantly, lintest.Scenario("prefix: Enqueue(1) thread: Close() thread: Dequeue()"))
	p := observe(t, func(t testing.TB) { checkQueue[pipe](t, lintest.Scenario("thread: Enqueue(1) thread: Close()")) })
	assert.True(t, p.failed)
	assert.Contains(t, p.String(), "Enqueue(1) may find the queue closed; use TryEnqueue")
}

// A slot is a queue whose Dequeue may hand out its value twice.
type slot struct {
	pipe
	value atomic.Int64
}

func (s *slot) Enqueue(v int) { s.value.Store(int64(v)) }

func (s *slot) Dequeue() (int, bool) {
	v := s.value.Load()
	s.value.Store(0)
	return int(v), v != 0
}

// The first release printed this schedule for the same code. Never renew it.
func TestAScheduleOfVersion1ReplaysOnAQueueWithClose(t *testing.T) {
	rewritten(t)
	p := observe(t, func(t testing.TB) {
		checkQueue[slot](t, lintest.Scenario("prefix: Enqueue(1) thread: Dequeue() thread: Dequeue()"), lintest.Replay("v1:run:0/1/2/:0.1.2x2.1"))
	})
	assert.Contains(t, p.String(), "Found after 0 schedules")
	assert.Contains(t, p.String(), "Enqueue(1) -> ok")
}

// A cell holds one value, without a lock, but takes one to close.
type cell struct {
	mu    sync.Mutex
	state atomic.Int64 // twice the value, plus one if closed
}

func (c *cell) Enqueue(v int)         { c.TryEnqueue(v) }
func (c *cell) TryEnqueue(v int) bool { return c.state.CompareAndSwap(0, 2*int64(v)) }

func (c *cell) Dequeue() (int, bool) {
	v := c.state.And(1) / 2
	return int(v), v != 0
}

func (c *cell) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state.Or(1)
}

func TestProgressIsNotClaimedForClose(t *testing.T) {
	rewritten(t)
	p := observe(t, func(t testing.TB) {
		checkQueue[cell](t, lintest.Budget(time.Millisecond), lintest.Progress("wait-free"), lintest.Scenario("thread: Close() thread: TryEnqueue(1)"))
	})
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "wait-free within these bounds")
}
