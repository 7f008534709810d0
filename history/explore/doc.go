// Package explore runs instrumented code one shared-memory step at a time, under
// a deterministic scheduler, from plain go test.
//
// [Check] and [CheckScenario] try every schedule within a bound on preemptions,
// and check each run for linearizability, deadlock, lost wake-ups and panics.
// A failure is shrunk, shown step by step, and can be replayed.
//
// [Progress] tells wait-freedom, lock-freedom, obstruction-freedom,
// starvation-freedom and deadlock-freedom apart, and [Require] asserts one of
// them in a test. [Atomic] lets a specification stand in for an object, and
// [Refines] compares the two under one client. [Infer] finds the linearization
// points of code that marks none.
//
// The scheduler sees what the code announces through [history.Op], and nothing
// else. Plain memory accesses are not switch points, so the code must be free of
// data races; atomics are sequentially consistent, as they are in Go.
package explore
