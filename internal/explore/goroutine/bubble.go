package goroutine

import (
	"regexp"
	"runtime"
	"strings"
)

// bubbleSyntax reads a header such as "goroutine 7 [sleep (durable), synctest bubble 1]:".
var bubbleSyntax = regexp.MustCompile(`^goroutine .*?, synctest bubble (\d+)`)

func bubbleOf(stack string) string {
	if match := bubbleSyntax.FindStringSubmatch(stack); match != nil {
		return match[1]
	}
	return ""
}

// Bubble identifies the caller's bubble of testing/synctest. It is "" outside one.
func Bubble() string {
	var buf [256]byte
	return bubbleOf(string(buf[:runtime.Stack(buf[:], false)]))
}

// InBubble returns the stacks of a bubble's goroutines, but for the caller's. It
// stops the world.
func InBubble(bubble string) (stacks []string) {
	caller := ID()
	for id, stack := range Stacks() {
		if id != caller && bubbleOf(stack) == bubble {
			stacks = append(stacks, stack)
		}
	}
	return stacks
}

// Idle reports whether the time in a bubble would pass if the caller slept.
func Idle(bubble string) bool {
	for _, stack := range InBubble(bubble) {
		if header, _, _ := strings.Cut(stack, "\n"); !strings.Contains(header, "(durable)") {
			return false
		}
	}
	return true
}
