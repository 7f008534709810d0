// Package twin connects rewritten code to the scheduler.
//
// "linpoint test" makes code import the packages below this one: sync and atomic
// in place of the standard ones, and hook for go statements and the like. They
// ask [Current] whether the calling goroutine is being explored. If it is not,
// they do what the originals do.
package twin

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/explore/goroutine"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// Rewritten is set at initialization in a program built by "linpoint test".
var Rewritten bool

// NoticesEnv names the environment variable that holds the path of a file. Tests
// append to it what "linpoint test" must show even though they pass.
const NoticesEnv = "LINPOINT_NOTICES"

var (
	// turn is held for a whole exploration. They cannot run in parallel, since
	// the code that they explore may share package-level variables.
	turn   sync.Mutex
	active atomic.Pointer[Exploration]
	// ambiguous says that a goroutine outside the exploration may have its mark.
	ambiguous atomic.Bool
)

// An Exploration is the scheduler's view of the twins. Its methods, other than
// Hooks, Findings and End, belong to the thread that is running.
type Exploration struct {
	*sched.Machine
	findings Findings
	threads  sync.Map // the set of their goroutines' IDs
	// Timeless leaves the time alone, and makes a sleep a yield. A check of progress needs
	// that: it freezes threads, and would freeze the clock with them.
	Timeless bool

	// These last for one run.
	states   map[unsafe.Pointer]State
	channels map[unsafe.Pointer]*Channel
	ranks    map[unsafe.Pointer]int
	passed   map[caseKey]int // see fairness

	quiet    []unsafe.Pointer
	shared   string // where a run first depended on a foreign channel
	listened bool   // see outside
}

// Findings are what an exploration noticed about the code.
type Findings struct {
	// Uncontrolled names the first thing that the scheduler could not control,
	// and where it is. All results are then void.
	Uncontrolled string
	// Random and Clock name the first use of random numbers and of the time.
	Random, Clock string
	// Locks says what the code first did that was one step, though the original may take a lock.
	Locks string
	// Steps counts the steps that twins announced inside operations, or in a test's body.
	Steps int
}

// Begin starts an exploration, once no other is under way.
func Begin() *Exploration {
	turn.Lock()
	e := &Exploration{
		states: map[unsafe.Pointer]State{}, channels: map[unsafe.Pointer]*Channel{},
		ranks: map[unsafe.Pointer]int{}, passed: map[caseKey]int{},
	}
	active.Store(e)
	return e
}

// End ends the exploration. If the scheduler's watchdog gave up on a thread,
// stuck is its stack.
func (e *Exploration) End() (stuck string) {
	defer turn.Unlock()
	var stacks map[string]string
	for id := range e.threads.Range {
		if stacks == nil {
			stacks = goroutine.Stacks()
			Distrust() // it may wake up during a later exploration
		}
		if stack := stacks[id.(string)]; !strings.Contains(stack, " [coroutine") {
			stuck += stack
		}
	}
	active.Store(nil)
	e.reset()
	return stuck
}

// Hooks returns what makes a scheduler's threads part of the exploration.
func (e *Exploration) Hooks() sched.Hooks {
	return sched.Hooks{
		Enter: func(*sched.Machine) func() {
			id := goroutine.ID()
			e.threads.Store(id, nil)
			debug.SetPanicOnFault(true)
			return func() { e.threads.Delete(id) }
		},
		Begin:    func(m *sched.Machine) { e.Machine = m },
		End:      func(*sched.Machine) { e.reset() },
		Plumbing: isPlumbing,
		Outside:  e.outside,
	}
}

func isPlumbing(f runtime.Frame) bool {
	return slices.ContainsFunc(plumbing, func(prefix string) bool { return strings.HasPrefix(f.Function, prefix) })
}

// Caller returns the file and line of the code that has called a twin.
func Caller() string {
	var pcs [16]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(2, pcs[:])])
	for {
		if f, more := frames.Next(); !isPlumbing(f) || !more {
			return fmt.Sprintf("%s:%d", f.File, f.Line)
		}
	}
}

// Module is the path of the module in which rewritten code finds its copies of
// the packages below this one. It is not internal, and may import what is.
const Module = "github.com/linpoint/linpoint/twin"

var plumbing = []string{Module + "/", "github.com/linpoint/linpoint/internal/instrument/twin", "go.uber.org/atomic.", "sync.", "context.", "math/rand"}

// Current returns the exploration that the calling goroutine is a thread of, or nil.
//
// Go has no goroutine-local storage, except for one bit: the panic-on-fault
// flag, which is not inherited and takes nanoseconds to read. It marks the threads.
func Current() *Exploration {
	e := active.Load()
	if e == nil || !debug.SetPanicOnFault(false) {
		return nil
	}
	debug.SetPanicOnFault(true)
	if ambiguous.Load() {
		if _, ok := e.threads.Load(goroutine.ID()); !ok {
			return nil
		}
	}
	return e
}

// Modern is [Current] for what came under the scheduler with version 3 of schedules.
// Under an older one it returns nil.
func Modern() *Exploration {
	if e := Current(); e != nil && e.Adopts(3) {
		return e
	}
	return nil
}

func init() {
	seam.TwinAdopts = func(version int) bool {
		e := Current()
		return e == nil || e.Adopts(version)
	}
}

// Distrust says that other goroutines may set the panic-on-fault flag. From then
// on threads are told by their IDs too, which takes microseconds.
func Distrust() { ambiguous.Store(true) }

// Do returns when the caller may access cell, which it may only while ready
// holds. Ready may be nil.
func (e *Exploration) Do(access seam.Access, site string, cell unsafe.Pointer, ready func() bool) {
	e.Await(seam.Step{Access: access, Cell: cell, Site: site}, ready)
	if e.Busy().Has(e.Thread()) || e.Linger {
		e.findings.Steps++
	}
}

// Step announces an access that cannot block, if the caller is being explored.
func Step[T any](access seam.Access, site string, cell *T) *Exploration {
	e := Current()
	if e != nil {
		e.Do(access, site, unsafe.Pointer(cell), nil)
	}
	return e
}

// Swapped passes on the outcome of a CAS that [Step] announced. E may be nil.
func (e *Exploration) Swapped(ok bool) bool {
	if e != nil {
		e.Done(ok)
	}
	return ok
}

// Escape abandons the exploration, because the caller is about to do something
// that the scheduler cannot control. It does not return.
func (e *Exploration) Escape(what string) {
	keepFirst(&e.findings.Uncontrolled, what)
	e.Abort(errors.New(what))
}

// Unseeded notes that the caller is about to use random numbers that are not the run's.
func (e *Exploration) Unseeded(what string) { keepFirst(&e.findings.Random, what) }

// Clock notes that the caller is about to read the time.
func (e *Exploration) Clock(what string) { keepFirst(&e.findings.Clock, what) }

// Locks notes that the caller's step stands for code that may take a lock.
func (e *Exploration) Locks(what string) { keepFirst(&e.findings.Locks, what) }

// Findings returns what has been noticed so far. No thread may be running.
func (e *Exploration) Findings() Findings { return e.findings }

func keepFirst(kept *string, what string) {
	if *kept == "" {
		*kept = what
	}
}

// A State is what a twin knows of its object during one run. It is kept beside
// the object, whose size and layout must stay those of the original.
type State interface {
	// Stale reports whether the real object no longer bears the state out,
	// because the code has assigned to it. Threads that wait on a stale state
	// wait for ever, as goroutines do that sleep on an object that is overwritten.
	Stale(object unsafe.Pointer) bool
	// Undo is called when the run is over. It releases whatever abandoned
	// threads still hold of the real object, which may be a package's variable.
	Undo(object unsafe.Pointer)
}

// StateOf returns the state of an object, which is zero when a run begins and
// after the object was overwritten. It is good until the caller's next step.
func StateOf[S any, P interface {
	*S
	State
}](e *Exploration, object unsafe.Pointer) P {
	s, ok := e.states[object].(P)
	if !ok || s.Stale(object) {
		s = new(S)
		e.states[object] = s
	}
	return s
}

func (e *Exploration) reset() {
	for object, s := range e.states {
		if !s.Stale(object) {
			s.Undo(object)
		}
	}
	clear(e.states)
	clear(e.channels)
	clear(e.ranks)
	clear(e.passed)
}
