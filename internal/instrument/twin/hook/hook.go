// Package hook has the functions that "linpoint test" makes code call around its
// go statements, and ahead of whatever the scheduler must know about. Each what
// names a construct and its place. Those that precede something return true, so
// that they can stand in a condition.
package hook

import (
	"runtime"
	"time"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// Controlled reports whether the calling goroutine is being explored.
func Controlled() bool { return twin.Current() != nil }

// Gosched stands in for [runtime.Gosched].
func Gosched() {
	if e := twin.Current(); e != nil {
		e.Yield()
	} else {
		runtime.Gosched()
	}
}

// Sleep stands in for [time.Sleep]. Under the scheduler it only lets others run.
func Sleep(d time.Duration) {
	if e := twin.Current(); e != nil {
		e.Yield()
	} else {
		time.Sleep(d)
	}
}

// Operand passes on the last operand of a channel operation, which the scheduler
// cannot control.
func Operand[T any](operand T, what string) T {
	Uncontrolled(what)
	return operand
}

// Uncontrolled precedes what the scheduler cannot control.
func Uncontrolled(what string) bool {
	if e := twin.Current(); e != nil {
		e.Escape(what)
	}
	return true
}

// Random precedes a use of random numbers.
func Random(what string) bool {
	if e := twin.Current(); e != nil {
		e.Random(what)
	}
	return true
}

// Clock precedes a look at the time.
func Clock(what string) bool {
	if e := twin.Current(); e != nil {
		e.Clock(what)
	}
	return true
}

// PanicOnFault precedes a use of the flag that marks the scheduler's threads.
func PanicOnFault(what string) bool {
	twin.Distrust()
	return Uncontrolled(what)
}
