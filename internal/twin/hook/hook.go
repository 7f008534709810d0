// Package hook has the functions that "linpoint test" makes code call around its
// go statements, and ahead of whatever the scheduler must know about. Each what
// names a construct and its place. Code of any language version calls them, so
// none is generic.
package hook

import (
	"reflect"
	"runtime"
	"time"
	"unsafe"

	"github.com/linpoint/linpoint/internal/seam"
	"github.com/linpoint/linpoint/internal/twin"
)

// Controlled reports whether the calling goroutine is being explored.
func Controlled() bool { return twin.Current() != nil }

// Go stands in for a go statement of a controlled goroutine. It runs body on a
// new thread, and returns once body has evaluated the statement's operands and
// called started.
func Go(body func(started func())) {
	e, started := twin.Current(), new(bool)
	cell := unsafe.Pointer(started)
	e.Go(func() {
		body(func() {
			e.Do(seam.Wake, "goroutine starts", cell, nil)
			*started = true
		})
	})
	e.Do(seam.Park, "go", cell, func() bool { return *started })
}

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

// Uncontrolled precedes what the scheduler cannot control.
func Uncontrolled(what string) {
	if e := twin.Current(); e != nil {
		e.Escape(what)
	}
}

// Range precedes a loop, which cannot be controlled if its operand is a channel.
func Range(operand func() any, what string) {
	if isChannel(operand) {
		Uncontrolled(what)
	}
}

// isChannel leaves a panic to the loop, which does not evaluate an array.
func isChannel(operand func() any) bool {
	defer func() { _ = recover() }()
	return reflect.TypeOf(operand()).Kind() == reflect.Chan
}

// Random precedes a use of random numbers.
func Random(what string) {
	if e := twin.Current(); e != nil {
		e.Random(what)
	}
}

// Clock precedes a look at the time.
func Clock(what string) {
	if e := twin.Current(); e != nil {
		e.Clock(what)
	}
}

// PanicOnFault precedes a use of the flag that marks the scheduler's threads.
func PanicOnFault(what string) {
	twin.Distrust()
	Uncontrolled(what)
}
