package sched

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/linpoint/linpoint/internal/explore/realtime"
)

// Hooks let a caller take part in the runs of a machine.
type Hooks struct {
	// Enter is called on each goroutine that will run threads of m, before it
	// runs any, and the function that it returns before the goroutine exits.
	// A goroutine serves many runs.
	Enter func(m *Machine) (leave func())
	// Begin is called before each run, and End after it, when its threads are
	// gone. Neither is called on a thread.
	Begin, End func(m *Machine)
	// Outside returns an error if a thread may be waiting for something that the
	// machine does not run. It is called between steps; see [Machine.Sealed].
	Outside func() error
	// Plumbing reports whether a frame announces steps for its caller, so that
	// their Place lies further out.
	Plumbing func(frame runtime.Frame) bool
	// WholeRuns lets a run that has begun go on to its end, when the context
	// ends first. A search in short turns would otherwise never confirm a cycle.
	WholeRuns bool
	// Watchdog is how long one step may take. The default is 10 s.
	Watchdog time.Duration
}

// ErrEscaped is wrapped by the errors of [Guard].
var ErrEscaped = errors.New("the code left the scheduler's control")

// Sealed returns an error unless the threads that wait can be woken only by each other.
// Nothing else shows that a run is stuck for good.
func (m *Machine) Sealed() error {
	if m.hooks.Outside == nil {
		return nil
	}
	if err := m.hooks.Outside(); err != nil {
		return fmt.Errorf("%w: %w", ErrEscaped, err)
	}
	return nil
}

// givenUp is the count of crossings of a machine that the watchdog gave up.
const givenUp = math.MaxUint32

// Guard calls drive with a new machine, on a goroutine of its own, and waits for
// it. A panic in drive is passed on.
//
// If a thread blocks or loops without announcing a step, Guard returns an error
// and leaks the machine's goroutines, which stop for good at their next contact
// with it. What drive wrote before that step may then be read.
func Guard(hooks Hooks, drive func(m *Machine)) error {
	m := &Machine{hooks: hooks, Limit: math.MaxInt, version: 1}
	done := make(chan func() error, 1)
	go m.host(drive, done)

	timeout := cmp.Or(m.hooks.Watchdog, 10*time.Second)
	watchdog := realtime.NewWatchdog(timeout)
	defer watchdog.Stop()
	var watched atomic.Uint32
	progress := func() int64 {
		n := m.crossings.Load()
		if n%2 == 0 {
			return realtime.Now().UnixNano() // the driver may take as long as it likes
		}
		watched.Store(n)
		return int64(n)
	}
	for {
		if result, ok := realtime.Await(watchdog, done, progress); ok {
			return result()
		}
		if n := watched.Load(); n%2 == 1 && m.crossings.CompareAndSwap(n, givenUp) {
			return fmt.Errorf("%w: a goroutine announced no step for %v, so it blocks or loops on something that the scheduler cannot see", ErrEscaped, timeout)
		}
	}
}

// host runs drive, and sends what Guard is to do about the way it ended.
func (m *Machine) host(drive func(*Machine), done chan<- func() error) {
	result := func() error { return fmt.Errorf("%w: a goroutine called runtime.Goexit", ErrEscaped) }
	defer func() {
		if v := recover(); m.aborted != nil {
			result = func() error { return m.aborted }
		} else if v != nil {
			result = func() error { panic(v) }
		}
		if m.crossings.Load()%2 == 1 { // the current thread took this goroutine with it
			m.cross()
			m.live &^= Only(m.current.id)
		}
		m.abandon()
		for _, t := range slices.Concat(m.threads, m.spare) {
			t.release()
		}
		done <- result
	}()
	drive(m)
	m.Stop()
	result = func() error { return nil }
}

// cross counts an entry to a thread or an exit from it, so that the count is
// odd while a thread runs.
//
//go:norace
func (m *Machine) cross() {
	for {
		n := m.crossings.Load()
		if n != givenUp && m.crossings.CompareAndSwap(n, (n+1)%(givenUp-1)) {
			return
		}
		m.stopIfGivenUp()
	}
}

// stopIfGivenUp stops the caller for good if the watchdog has given up.
//
// A bubble of testing/synctest cannot end with a goroutine left, so there the
// machine is aborted instead. Not so if hooks take part, since the deferred calls
// of its threads would release again what those have released.
func (m *Machine) stopIfGivenUp() {
	if m.crossings.Load() != givenUp {
		return
	}
	if m.hooks.End != nil || !realtime.Bubbled() {
		select {}
	}
	m.aborted = ErrEscaped
	m.crossings.Store(1)
}
