// Package hook has the functions that "linpoint test" makes code call around its
// go statements and channel operations, in place of those of the standard library that
// wait, tell the time or are random, and ahead of whatever the scheduler cannot control.
// A stand-in has the name of its original. Each what
// names a construct and its place. Those that precede something return true, so
// that they can stand in a condition.
package hook

import (
	"runtime"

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
		e.Unseeded(what)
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
