package lintest_test

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

var (
	// untilFound is for checks that must fail, and end when they do.
	untilFound = lintest.Budget(2 * time.Minute)
	// briefly is for checks that must pass, whatever they get done.
	briefly lintest.Option
)

func TestMain(m *testing.M) {
	flag.Parse()
	briefly = passingBudget(75 * time.Millisecond)
	m.Run()
}

// passingBudget is a budget for a check that must pass. Under -short it is a fifth.
func passingBudget(d time.Duration) lintest.Option {
	if testing.Short() {
		d /= 5
	}
	return lintest.Budget(d)
}

// wide holds a window open for as long as others have work to do.
func wide() {
	for range 20 {
		runtime.Gosched()
	}
}

// oneProcessor makes goroutines switch only where they yield or block, so that
// a wide window is met whatever else the machine is doing.
func oneProcessor(t *testing.T) {
	old := runtime.GOMAXPROCS(1)
	t.Cleanup(func() { runtime.GOMAXPROCS(old) })
}

func newLockedList() *lockedList { return new(lockedList) }

func TestCatchesEachFaultAndPrintsAScenarioThatFailsAgain(t *testing.T) {
	oneProcessor(t)
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			if testing.Short() && strings.Contains(fault.name, "resize") {
				t.Skip("it takes long scenarios")
			}
			p := observe(t, func(t testing.TB) { fault.check(t, wide, untilFound, lintest.Seed(1)) })
			require.True(t, p.failed, p)
			assert.Contains(t, p.String(), "violation")
			assert.Contains(t, p.String(), "lintest.Seed(1)")
			if p.calls() > 10 {
				return // shrinking it again would take a second
			}
			again := observe(t, func(t testing.TB) { fault.check(t, wide, untilFound, lintest.Scenario(p.scenario())) })
			assert.Contains(t, again.String(), "violation")
		})
	}
}

func TestShrinksTheLostCASToAtMostFourCalls(t *testing.T) {
	oneProcessor(t)
	p := observe(t, func(t testing.TB) {
		faults[0].check(t, wide, untilFound, lintest.Scenario(`
			prefix: Push(1) Push(2) Pop()
			        Push(3) Push(4) Push(5)
			thread: Push(6) Pop() Pop() Push(7)
			thread: Pop() Push(8) Pop()
			thread: Push(9) Pop()
			suffix: Pop() Pop() Pop() Pop()`))
	})
	require.True(t, p.failed, p)
	assert.LessOrEqual(t, p.calls(), 4, p)
	assert.GreaterOrEqual(t, p.calls(), 3, p)
}

func TestPassesCorrectStructures(t *testing.T) {
	lintest.Map(t, func() *syncMap { return new(syncMap) }, passingBudget(500*time.Millisecond))
	lintest.Map(t, func() *tableMap { return newTableMap(noFault, runtime.Gosched) }, briefly)
	lintest.Stack(t, newLockedList, briefly)
	lintest.Queue(t, newLockedList, briefly)
}

// stackValue is a stack whose methods have value receivers, but for one.
type stackValue struct{ list *lockedList }

func (s stackValue) Push(v int)       { s.list.Push(v) }
func (s stackValue) Pop() (int, bool) { return s.list.Pop() }
func (s stackValue) IsEmpty() bool    { return s.list.IsEmpty() }
func (s stackValue) Len() int64       { return 0 }
func (s *stackValue) Clear()          {}

func TestSaysWhichOptionalMethodsItFound(t *testing.T) {
	p := observe(t, func(t testing.TB) {
		lintest.Stack(t, func() stackValue { return stackValue{newLockedList()} }, lintest.Budget(1))
	})
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "calling Push, Pop, IsEmpty\n")
	assert.Contains(t, p.String(), "Len is not tested: it is a func() int64, not a func() int")
	assert.Contains(t, p.String(), "Clear is not tested: it needs a pointer")
}

type queue interface {
	Enqueue(int)
	Dequeue() (int, bool)
}

type wrongLen struct{ lockedList }

func (*wrongLen) Len() int { return 0 }

func TestTestsOptionalMethodsBehindAnInterfaceUnlessLeftOut(t *testing.T) {
	newQueue := func() queue { return new(wrongLen) }
	p := observe(t, func(t testing.TB) { lintest.Queue(t, newQueue, untilFound, lintest.Seed(1)) })
	assert.True(t, p.failed, p)
	assert.Equal(t, 2, p.calls(), p)
	assert.Contains(t, p.scenario(), "Len()")

	lintest.Queue(t, newQueue, briefly, lintest.Without("Len"))
}

func TestKeepsToRolesAndCapacity(t *testing.T) {
	oneProcessor(t)
	newRing := func() *ringQueue { return &ringQueue{window: runtime.Gosched} }
	limits := []lintest.Option{lintest.SingleProducer(), lintest.SingleConsumer(), lintest.Capacity(8)}
	lintest.Queue(t, newRing, append(limits, passingBudget(300*time.Millisecond))...)
	for i := range limits {
		p := observe(t, func(t testing.TB) {
			lintest.Queue(t, newRing, limits[(i+1)%3], limits[(i+2)%3], untilFound, lintest.Seed(1))
		})
		assert.Contains(t, p.String(), "violation", "without limit %d", i)
	}
}

func TestCapacityBoundsAnAdderThatUsesTheKey(t *testing.T) {
	type in = history.Input[int]
	lintest.Check(t, explore.Subject[in, history.Output[int]]{
		Spec: spec.Queue[int](),
		New: func(*history.Recorder) explore.Instance[in, history.Output[int]] {
			q := make(chanQueue, 2)
			return explore.Instance[in, history.Output[int]]{Do: func(in in) (out history.Output[int]) {
				if in.Method == history.Dequeue {
					out.Value, out.OK = q.Dequeue()
					return out
				}
				select {
				case q <- in.Value:
				default: // it overflows, and loses the value
				}
				return out
			}}
		},
		Methods: []explore.Method[in]{
			{Name: "Put", Role: explore.Produces, Input: func(key, _ int) in { return in{Method: history.Enqueue, Value: key} }},
			{Name: "Take", Role: explore.Consumes, Input: func(_, _ int) in { return in{Method: history.Dequeue} }},
		},
	}, lintest.Capacity(2), lintest.Seed(1), lintest.Budget(150*time.Millisecond))
}

// chanQueue waits when it is full.
type chanQueue chan int

func (q chanQueue) Enqueue(v int) { q <- v }

func (q chanQueue) Dequeue() (int, bool) {
	select {
	case v := <-q:
		return v, true
	default:
		return 0, false
	}
}

func TestReportsAHangWithTheOperationsInFlight(t *testing.T) {
	p := observe(t, func(t testing.TB) {
		lintest.Queue(t, func() chanQueue { return make(chanQueue, 1) }, lintest.HangAfter(3*time.Second), lintest.Scenario(`
			prefix: Enqueue(1)
			thread: Enqueue(2) Dequeue()
			thread: Enqueue(3)`))
	})
	require.True(t, p.failed)
	for _, want := range []string{
		"hang: no operation returned for 3s", "Enqueue(2) is in flight", "Enqueue(3) is in flight",
		"[chan send", "chanQueue.Enqueue", "lintest_test.go:", "lintest.Capacity",
	} {
		assert.Contains(t, p.String(), want)
	}
	assert.NotContains(t, p.scenario(), "Dequeue", "it never began")
}

// crashingStack calls crash when it pops a value that is not the last.
type crashingStack struct {
	lockedList
	crash func()
}

func (s *crashingStack) Pop() (int, bool) {
	if s.Len() > 1 {
		s.crash()
	}
	return s.lockedList.Pop()
}

func TestReportsACrashWithItsScenario(t *testing.T) {
	for want, crash := range map[string]func(){
		`panic: \x1b[2Jboom`: func() { panic("\x1b[2Jboom") },
		"runtime.Goexit":     runtime.Goexit,
	} {
		p := observe(t, func(t testing.TB) {
			lintest.Stack(t, func() *crashingStack { return &crashingStack{crash: crash} }, untilFound,
				lintest.Scenario("prefix: Push(1) Push(2) Push(3) Len() Pop() thread: Pop()"))
		})
		assert.True(t, p.failed)
		assert.Contains(t, p.String(), want)
		assert.Contains(t, p.String(), "(*crashingStack).Pop")
		assert.Equal(t, 3, p.calls(), p)
	}
}

func TestSaysWhenNothingOverlapped(t *testing.T) {
	p := observe(t, func(t testing.TB) {
		lintest.Stack(t, newLockedList, lintest.Budget(1), lintest.Scenario("thread: Push(1) Pop()"))
	})
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "no operations overlapped")
}

type closingStack struct {
	lockedList
	open *atomic.Int64
}

func (s *closingStack) Close() error { s.open.Add(-1); return nil }

func TestClosesEveryObject(t *testing.T) {
	var open atomic.Int64
	lintest.Stack(t, func() *closingStack { open.Add(1); return &closingStack{open: &open} }, briefly)
	assert.Zero(t, open.Load())
}

func TestRejectsBadOptions(t *testing.T) {
	for want, opt := range map[string]lintest.Option{
		"Budget(0s): it must be positive":                      lintest.Budget(0),
		"Capacity(-1): it must be positive":                    lintest.Capacity(-1),
		`Without: unknown method "len"; the methods are Push,`: lintest.Without("len"),
		`line 2: unknown method "Put"`:                         lintest.Scenario("thread: Pop()\nPut(1)"),
		"line 1: Push has 0 arguments; want 1":                 lintest.Scenario("thread: Push()"),
		`the argument "x" of Push is not an integer`:           lintest.Scenario("thread: Push(x)"),
		`line 1: found "Pop()"; want "prefix:"`:                lintest.Scenario("Pop()"),
		`line 1: found "Pop("`:                                 lintest.Scenario("thread: Pop("),
		`"lockfree" is not among the properties`:               lintest.Progress("lockfree"),
		"Replay: it needs the one Scenario":                    lintest.Replay("v1:run:/0/:0"),
		"Replay: the schedule is empty":                        lintest.Replay(""),
		"Preemptions(-1): it must not be negative":             lintest.Preemptions(-1),
		"no thread has a call":                                 lintest.Scenario("prefix: Pop() thread:"),
		"there is no method to call":                           lintest.Without("Push", "Pop", "Len", "IsEmpty", "Clear"),
	} {
		p := observe(t, func(t testing.TB) { lintest.Stack(t, newLockedList, opt) })
		assert.True(t, p.failed, want)
		assert.Contains(t, p.String(), want)
	}
}

func TestRefusesWhatItWouldLeaveUnchecked(t *testing.T) {
	logged := accountSubject(nil)
	logged.New = func(*history.Recorder) explore.Instance[int, bool] {
		return explore.Instance[int, bool]{Do: new(account).Change, Check: func(context.Context) history.Result { return history.Result{} }}
	}
	for want, test := range map[string]func(t testing.TB){
		"have a Check": func(t testing.TB) { lintest.Check(t, logged) },
		"no option but Budget": func(t testing.TB) {
			lintest.Assert(t, logged.Spec, &history.History[int, bool]{}, lintest.Progress("lock-free"))
		},
		"do not keep to": func(t testing.TB) {
			lintest.Stack(t, newLockedList, lintest.Progress("lock-free"), lintest.Capacity(2))
		},
	} {
		p := observe(t, test)
		assert.True(t, p.failed, want)
		assert.Contains(t, p.String(), want)
	}
}

func TestAssertJudgesARecordedHistoryAndLeavesAPage(t *testing.T) {
	type op = history.Operation[history.Input[int], history.Output[int]]
	h := &history.History[history.Input[int], history.Output[int]]{Ops: []op{
		{Input: history.Input[int]{Method: history.Push, Value: 7}, Call: 1, Return: 3},
		{Input: history.Input[int]{Method: history.Pop}, Call: 2, Return: 5, Thread: 1},
	}}
	lintest.Assert(t, spec.Stack[int](), h)

	h.Dropped = 1
	assert.Contains(t, observe(t, func(t testing.TB) { lintest.Assert(t, spec.Stack[int](), h) }).String(), "inconclusive")

	h.Dropped, h.Ops[1].Call = 0, 4
	p := observe(t, func(t testing.TB) { lintest.Assert(t, spec.Stack[int](), h) })
	assert.True(t, p.failed)
	assert.Contains(t, p.String(), "violation")
	pages, err := filepath.Glob(filepath.Join(t.ArtifactDir(), "*.html"))
	require.NoError(t, err)
	require.Len(t, pages, 2)
	page, err := os.ReadFile(pages[0])
	require.NoError(t, err)
	assert.Contains(t, string(page), "Push(7)")
}

// plainLedger is the specification of ledger.
type plainLedger struct{ entries []string }

func newPlainLedger() *plainLedger { return new(plainLedger) }

func (l *plainLedger) Append(entry string) int {
	l.entries = append(l.entries, entry)
	return len(l.entries)
}
func (l *plainLedger) Join() string      { return strings.Join(l.entries, ",") }
func (l *plainLedger) Each(func(string)) {}
func (l *plainLedger) Live() *[]string   { return &l.entries }

// A ledger with a window appends and counts under separate lockings.
type ledger struct {
	mu    sync.Mutex
	plain plainLedger
	window
}

func (l *ledger) Append(entry string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.plain.Append(entry)
	if l.window != nil {
		l.mu.Unlock()
		l.open()
		l.mu.Lock()
	}
	return len(l.plain.entries)
}

func (l *ledger) Join() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.plain.Join()
}

func TestObjectComparesWithAPlainImplementation(t *testing.T) {
	oneProcessor(t)
	p := observe(t, func(t testing.TB) { lintest.Object(t, func() *ledger { return new(ledger) }, newPlainLedger, briefly) })
	assert.False(t, p.failed, p)
	assert.Contains(t, p.String(), "Each is not tested")
	assert.Contains(t, p.String(), "Live is not tested", "what it points to changes after it returns")

	p = observe(t, func(t testing.TB) {
		lintest.Object(t, func() *ledger { return &ledger{window: wide} }, newPlainLedger, untilFound)
	})
	assert.Contains(t, p.String(), "violation")
	assert.Contains(t, p.String(), "lintest.Object(t, newObject, newPlainLedger, lintest.Scenario(")
	assert.Equal(t, 2, p.calls(), p)

	p = observe(t, func(t testing.TB) { lintest.Object(t, newLockedList, newPlainLedger) })
	assert.True(t, p.failed)
	assert.Contains(t, p.String(), "lacks the method Append(string) int")
}

func TestSequentialCanReturnToAnEarlierState(t *testing.T) {
	m := history.ModelOf(lintest.Sequential(newPlainLedger, (*plainLedger).Append))
	st := stepper.New(m.Step, m.Accept, m.Match)
	after := func(s any, entry string, length int) any { return st.Next(s, entry, &length)[0] }
	start := m.Init()
	a := after(start, "a", 1)
	ab, ac := after(a, "b", 2), after(a, "c", 2)
	assert.Empty(t, st.Next(a, "d", new(3)))
	assert.Equal(t, "{entries:[a b]}", m.DescribeState(ab))
	assert.False(t, m.Equal(ab, ac))
	assert.True(t, m.Equal(ab, after(after(start, "a", 1), "b", 2)))
	assert.True(t, m.Equal(ac, ac))
}

func TestCheckTakesOperationsOfTheUsersOwn(t *testing.T) {
	oneProcessor(t)
	lintest.Check(t, accountSubject(nil), briefly)
	p := observe(t, func(t testing.TB) { lintest.Check(t, accountSubject(wide), untilFound) })
	assert.Contains(t, p.String(), "violation")
	again := observe(t, func(t testing.TB) {
		lintest.Check(t, accountSubject(wide), untilFound, lintest.Scenario(p.scenario()))
	})
	assert.Contains(t, again.String(), "violation")
}
