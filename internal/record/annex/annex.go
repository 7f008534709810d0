// Package annex holds what the options of package report add to a history. A
// scheduler's steps are among that, and only this module has a scheduler.
package annex

// An Annex is what a report.Option fills in.
type Annex struct {
	Title string
	Notes []string
	Steps []Step
}

// Steps returns a report.Option that adds steps, in the order in which they ran.
func Steps(steps []Step) func(*Annex) { return func(a *Annex) { a.Steps = steps } }

// A Step is one shared-memory access, or anything else that a thread did.
type Step struct {
	// Thread is numbered as in history.Operation.
	Thread int
	// Op indexes History.Ops, or is -1 for a step outside every operation.
	Op int
	// Stamp places the step among the calls and returns: after the calls with
	// the same stamp, and before the returns. It must not decrease from one
	// step to the next; steps that share a stamp keep their order.
	Stamp int64
	// Text says what happened, such as "CAS top: failed".
	Text string
	// Place is the file and line, such as "stack.go:52", or empty.
	Place string
	// Cycle marks the steps that repeat for ever.
	Cycle bool
}
