package explorer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/internal/printable"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A Property is a guarantee of progress. Package explore defines each.
type Property string

const (
	WaitFree                Property = "wait-free"
	LockFree                Property = "lock-free"
	ObstructionFree         Property = "obstruction-free"
	StarvationFree          Property = "starvation-free"
	DeadlockFree            Property = "deadlock-free"
	SequentiallyTerminating Property = "sequentially-terminating"
)

// Properties lists them all.
var Properties = []Property{WaitFree, LockFree, ObstructionFree, StarvationFree, DeadlockFree, SequentiallyTerminating}

// implies is the lattice of Liang et al. (figure 1).
var implies = map[Property][]Property{
	WaitFree:        {LockFree, StarvationFree},
	LockFree:        {ObstructionFree, DeadlockFree},
	StarvationFree:  {DeadlockFree},
	ObstructionFree: {SequentiallyTerminating},
	DeadlockFree:    {SequentiallyTerminating},
}

// entails reports whether p is q, or stronger.
func (p Property) entails(q Property) bool {
	return p == q || slices.ContainsFunc(implies[p], func(r Property) bool { return r.entails(q) })
}

// A Status is what became of a claim. Package explore defines each.
type Status string

const (
	Holds   Status = "holds"
	Refuted Status = "refuted"
	Suspect Status = "suspect"
)

// A Finding is the status of one claim, as explore.Finding describes it.
type Finding struct {
	Status   Status
	Reason   string
	Schedule string
	Report   *render.Report
}

// String returns the report as text, or if there is none the status and the reason.
func (f Finding) String() string {
	if f.Report != nil {
		return render.String(f.Report)
	}
	return printable.Line(strings.TrimSuffix(fmt.Sprintf("%s: %s", f.Status, f.Reason), ": "))
}

// A Classification is the outcome of [Progress], as explore.Classification describes it.
type Classification struct {
	Object    map[Property]Finding
	Methods   map[string]map[Property]Finding
	Bounds    string
	Schedules int
	Err       error
}
