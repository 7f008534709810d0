// Package render makes and writes reports. Package history/report is its public
// face, to which it adds the steps of a scheduler.
//
// It may import history and printable.
package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/printable"
)

// A Report is what there is to show of one history. Its size is bounded however
// long the history is, and it keeps no reference to it.
type Report struct {
	title       string
	spec        string
	result      history.Result // without the witness and the counterexample
	explanation []string
	notes       []string
	total       int  // operations in the history
	threaded    bool // whether the history says which thread did what
	ops         []operation
	marks       []mark
	steps       []Step
	skipped     int // steps left out before the first
	gaps        []gap
}

// Extras are what a report shows beside its history.
type Extras struct {
	Title string
	Notes []string // shown under the timeline
	Steps []Step   // in the order in which they ran
}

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

// These bound the size of a report.
const (
	maxOperations = 1000
	maxMarks      = 5000
	maxSteps      = 2000
	maxValue      = 200 // characters in an input, an output or a state
)

// New is report.New, with all that can be added.
func New[I, O any](spec history.Spec[I, O], h *history.History[I, O], result history.Result, extras Extras) *Report {
	r := newReport(extras)
	s := subject[I, O]{History: h, Result: result}
	r.total = len(h.Ops)
	if spec != nil {
		r.spec = printable.Line(spec.String())
		s.spec = new(history.ModelOf(spec))
	}
	r.threaded = len(r.steps) > 0 || slices.ContainsFunc(h.Ops, func(op history.Operation[I, O]) bool { return op.Thread != 0 })
	r.ops = s.operations(r.steps)
	s.addStates(r.ops)
	r.marks = s.marks(r.ops)
	r.gaps = s.gaps(r.ops)
	r.explanation = s.explain()
	r.result = result
	r.result.Witness, r.result.Counterexample = nil, nil
	r.result.Reason = printable.Short(result.Reason, 5*maxValue)
	return r
}

// newReport returns a report with only the extras, made printable.
func newReport(c Extras) *Report {
	r := &Report{title: printable.Line(c.Title), skipped: max(len(c.Steps)-maxSteps, 0)}
	for _, text := range c.Notes {
		r.notes = append(r.notes, printable.Block(strings.TrimRight(text, "\n")))
	}
	for _, s := range c.Steps[r.skipped:] {
		s.Text = printable.Short(s.Text, maxValue)
		s.Place = printable.Line(s.Place)
		r.steps = append(r.steps, s)
	}
	return r
}

// A subject is what a report is made from.
type subject[I, O any] struct {
	spec *history.Model[any, I, O] // or nil
	*history.History[I, O]
	history.Result
}

func (s subject[I, O]) input(i int) string {
	return printable.Short(fmt.Sprint(s.Ops[i].Input), maxValue)
}

// output is empty for an operation that is pending or returns nothing.
func (s subject[I, O]) output(i int) string {
	switch {
	case s.Ops[i].Pending:
		return ""
	case s.spec == nil:
		return printable.Short(fmt.Sprint(s.Ops[i].Output), maxValue)
	}
	return printable.Short(s.spec.DescribeOutput(s.Ops[i].Input, s.Ops[i].Output), maxValue)
}

// explain spells out the order of which the result's reason speaks.
func (s subject[I, O]) explain() (sentences []string) {
	c := s.Counterexample
	if c == nil {
		return nil
	}
	const longest = 8
	var order []string
	if c.Partial || len(c.Order) > longest {
		order = append(order, "...")
	}
	for _, i := range c.Order[max(len(c.Order)-longest, 0):] {
		order = append(order, withOutput(cell(s.input(i), ""), cell(s.output(i), "")))
	}
	if len(c.Order) > 0 {
		sentences = append(sentences, "The longest legal order: "+strings.Join(order, "; ")+".")
	}
	if c.Partial {
		sentences = append(sentences, "The fault also rests on operations that are too many to list.")
	} else if c.State != "" && c.Stuck >= 0 && s.leavesOutEarlier(c) {
		sentences = append(sentences, "The order and its state leave out the operations that the fault does not depend on.")
	}
	return sentences
}

// leavesOutEarlier reports whether c lacks an operation that was over before the stuck
// one began. Its state may then be one that the object was never in.
func (s subject[I, O]) leavesOutEarlier(c *history.Counterexample) bool {
	earlier := func(i int) bool { return !s.Ops[i].Pending && s.Ops[i].Return < s.Ops[c.Stuck].Call }
	left := 0
	for i := range s.Ops {
		if earlier(i) {
			left++
		}
	}
	for _, i := range c.Ops {
		if earlier(i) {
			left--
		}
	}
	return left > 0
}

func withOutput(input, output string) string {
	if output == "" {
		return input
	}
	return input + " -> " + output
}
