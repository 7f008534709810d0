package decide

import (
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

// A Problem is a history to decide, and what may be spent on it.
type Problem struct {
	Subject
	Size    int // how many operations there are
	Budget  *search.Budget
	Explain bool // a violation is to come with a counterexample
	Loose   bool // the monitor allows more than the model
	HasStep bool // the model can say what a pending operation may do
	// MaxStalls, unless it is 0, is how many rounds of the general search may get no further.
	MaxStalls int
	// OnAdvance, if set, hears how many operations a long search has got past.
	OnAdvance func(done, total int)
}

// A Subject is a model and its operations with their types hidden. The engines
// see only this, so they are compiled once, and not for every model in every
// package that uses one.
type Subject interface {
	// If the check's budget runs out, what Sort, Split and Translate return is of no use.
	Sort() timeline.Timeline
	Split() (partOf []int32, parts int)
	// Translate and Compile return nil if the specification has no such trait.
	Translate() (monitor.Shape, []monitor.Op)
	Compile(spans []timeline.Span) func(part []int32) *search.Machine[builtin.State]
	// Machine returns the model, for use by one goroutine at a time.
	Machine() *search.Machine[any]
	Confirm(witness []int, partOf []int32, parts int) error

	Call(op int32) int64
	ReadOnly(op int32) bool
	// Affects reports whether op may bear on the output of other.
	Affects(op, other int32) bool
	Input(op int32) any
	Output(op int32) string
	Place(op int32) string
	State(s any) string
	// Allowed describes the outputs that the model allows op in state s.
	Allowed(s any, op int32) []string
}
