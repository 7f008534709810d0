package testkit

import "testing"

// The race detector has nothing to find in code that keeps to one goroutine, or
// whose steps the scheduler orders, and makes it ten times slower. So costly tests of
// such code do less under it, and .ci/run tests each package that imports this one once
// more without it.

// Cases returns how many of n cases to run: a fifth under the race detector.
func Cases(n int) int {
	if race {
		return n / 5
	}
	return n
}

// SkipUnderRace is for a test that has no smaller form.
func SkipUnderRace(t *testing.T) {
	if race {
		t.Skip("it is slow under the race detector")
	}
}
