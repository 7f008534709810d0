// Package goroutine finds the stack of one goroutine from another, for reports
// on those that are stuck.
package goroutine

import (
	"runtime"
	"strings"
)

// ID identifies the calling goroutine.
func ID() string {
	var buf [64]byte
	return idOf(string(buf[:runtime.Stack(buf[:], false)]))
}

// Stacks returns the stack of every goroutine, by its [ID]. It stops the world.
func Stacks() map[string]string {
	buf := make([]byte, 1<<16)
	n := runtime.Stack(buf, true)
	for ; n == len(buf); n = runtime.Stack(buf, true) {
		buf = make([]byte, 2*len(buf))
	}
	stacks := map[string]string{}
	for stack := range strings.SplitSeq(string(buf[:n]), "\n\n") {
		stacks[idOf(stack)] = stack
	}
	return stacks
}

// idOf reads a header such as "goroutine 7 [running]:".
func idOf(stack string) string {
	id, _, _ := strings.Cut(strings.TrimPrefix(stack, "goroutine "), " ")
	return id
}
