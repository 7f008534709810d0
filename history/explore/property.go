package explore

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/printable"
)

// A Property is a guarantee of progress, as defined by Liang, Hoffmann, Feng and
// Shao in "Observing progress properties via contextual refinements".
//
// A schedule is fair if every thread that can move again and again does. So
// mutexes are fair: one that keeps coming free is acquired in the end, as Go's is.
type Property = explorer.Property

const (
	// WaitFree means that every call returns if its thread keeps running.
	WaitFree Property = explorer.WaitFree // "wait-free"
	// LockFree means that some call returns if any thread in one keeps running.
	LockFree Property = explorer.LockFree // "lock-free"
	// ObstructionFree means that a call returns if its thread runs alone.
	ObstructionFree Property = explorer.ObstructionFree // "obstruction-free"
	// StarvationFree means that every call returns under a fair schedule.
	StarvationFree Property = explorer.StarvationFree // "starvation-free"
	// DeadlockFree means that some call returns under a fair schedule.
	DeadlockFree Property = explorer.DeadlockFree // "deadlock-free"
	// SequentiallyTerminating means that a call returns if no calls ever overlap.
	SequentiallyTerminating Property = explorer.SequentiallyTerminating // "sequentially-terminating"
)

// A Status is what became of a claim.
type Status = explorer.Status

const (
	// Holds means that no run within the stated bounds contradicts it.
	Holds Status = explorer.Holds // "holds"
	// Refuted means that a run contradicts it. For progress, that is a blocked
	// state, or a cycle that repeated exactly when it was replayed many times.
	Refuted Status = explorer.Refuted // "refuted"
	// Suspect means neither: a run reached the step limit without showing a
	// cycle, or the search did not finish.
	Suspect Status = explorer.Suspect // "suspect"
)

// A Finding is the status of one claim. One that is not about a run has no
// Schedule and no Report.
type Finding struct {
	Status Status
	// Reason says who is stuck and why, unless the claim holds.
	Reason string
	// Schedule runs it again when given to [Replay].
	Schedule string
	// Report shows the run step by step, with one round of its cycle.
	Report *report.Report
}

// String returns the report as text, or if there is none the status and the reason.
func (f Finding) String() string { return explorer.Finding(f).String() }

// A Class has a finding for each [Property].
type Class map[Property]Finding

func classOf(findings map[Property]explorer.Finding) Class {
	class := Class{}
	for p, f := range findings {
		class[p] = Finding(f)
	}
	return class
}

// A Classification is the progress of an object.
type Classification struct {
	// Object is for all methods together, and Methods for each by its name. A
	// property fails for a method if a call of it is among those that are stuck.
	// Waiting methods are left out.
	Object  Class
	Methods map[string]Class
	// Bounds says what was tried, and Schedules in how many runs.
	Bounds    string
	Schedules int
	// Err is why the search did not finish, if it did not. Nothing holds then.
	Err error
}

// String returns a table of the statuses, and the bounds.
func (c Classification) String() string {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	row := func(name string, cell func(Property) string) {
		for _, p := range explorer.Properties {
			name += "\t" + cell(p)
		}
		fmt.Fprintln(table, name)
	}
	row("", func(p Property) string { return string(p) })
	row("object", func(p Property) string { return string(c.Object[p].Status) })
	for _, name := range slices.Sorted(maps.Keys(c.Methods)) {
		row(printable.Line(name), func(p Property) string { return string(c.Methods[name][p].Status) })
	}
	table.Flush()
	if c.Err != nil {
		return b.String() + "Not finished: " + printable.Line(c.Err.Error()) + "\n"
	}
	return b.String() + "Bounds: " + c.Bounds + "\n"
}
