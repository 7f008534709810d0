package render

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/printable"
)

// maxLanes is how many threads get a lane each. Beyond it they share lanes.
const maxLanes = 24

// A timeline is a Report as page.js reads it. Time is in columns, which number
// the instants that are shown: JavaScript cannot hold a 64-bit stamp.
type timeline struct {
	Title       string          `json:"title"`
	Spec        string          `json:"spec"`
	Verdict     history.Verdict `json:"verdict"`
	Engine      history.Engine  `json:"engine"`
	Points      history.Points  `json:"points"`
	Reason      string          `json:"reason"`
	Explanation []string        `json:"explanation,omitempty"`
	Notes       []string        `json:"notes,omitempty"`
	Total       int             `json:"total"`
	Overlapping int             `json:"overlapping"`
	Skipped     int             `json:"skipped"`
	Lanes       []string        `json:"lanes,omitempty"`
	Bars        []bar           `json:"bars,omitempty"`
	Marks       []symbol        `json:"marks,omitempty"`
	Steps       []dot           `json:"steps,omitempty"`
	Gaps        []fold          `json:"gaps,omitempty"`
}

// A bar is an operation.
type bar struct {
	ID     int      `json:"id"`
	Lane   int      `json:"lane"`
	From   int      `json:"from"`
	To     int      `json:"to"` // -1 if it is pending
	Input  string   `json:"input"`
	Output string   `json:"output,omitempty"`
	Role   string   `json:"role,omitempty"`
	Place  int      `json:"place,omitempty"`
	Before string   `json:"before,omitempty"`
	After  string   `json:"after,omitempty"`
	Facts  []string `json:"facts"`
}

// A symbol is a mark. Op and Peer are the IDs of bars, which may be absent.
type symbol struct {
	Kind markKind `json:"kind"`
	Op   int      `json:"op"`
	Peer int      `json:"peer"`
	From int      `json:"from"`
	To   int      `json:"to"`
	Text string   `json:"text"`
	Site string   `json:"site,omitempty"`
}

// A dot is a step.
type dot struct {
	Op     int    `json:"op"`
	Lane   int    `json:"lane"`
	Column int    `json:"column"`
	Text   string `json:"text"`
	Place  string `json:"place,omitempty"`
	Cycle  bool   `json:"cycle,omitempty"`
}

// A fold is a gap.
type fold struct {
	Column int `json:"column"`
	Calls  int `json:"calls"`
}

// An instant is a place in time. Each step has one of its own, counted by nth.
type instant struct {
	stamp int64
	phase phase
	nth   int
}

func compareInstants(a, b instant) int {
	return cmp.Or(cmp.Compare(a.stamp, b.stamp), cmp.Compare(a.phase, b.phase), cmp.Compare(a.nth, b.nth))
}

func (r *Report) timeline() timeline {
	t := timeline{
		Title: r.title, Spec: r.spec, Verdict: r.result.Verdict, Engine: r.result.Engine, Points: r.result.Points,
		Reason: r.result.Reason, Explanation: r.explanation, Notes: r.notes,
		Total: r.total, Overlapping: r.result.Overlapping, Skipped: r.skipped,
	}
	all := moments(r.ops, r.steps)
	names, laneOf := lanes(all, r.threaded)
	if len(names) > maxLanes && len(r.steps) == 0 {
		names, laneOf = lanes(all, false)
	}
	t.Lanes = names

	// Until all instants are known, a column is an index into this list.
	var instants []instant
	at := func(i instant) int {
		instants = append(instants, i)
		return len(instants) - 1
	}
	for i, m := range all {
		switch m.phase {
		case calling:
			b := r.bar(m.op)
			b.Lane = laneOf[i]
			b.From = at(instant{m.stamp, calling, 0})
			if !m.op.pending {
				b.To = at(instant{m.op.ret, returning, 0})
			}
			t.Bars = append(t.Bars, b)
		case stepping:
			s := m.step
			t.Steps = append(t.Steps, dot{s.Op, laneOf[i], at(instant{m.stamp, stepping, i + 1}), s.Text, s.Place, s.Cycle})
		}
	}
	for _, m := range r.marks {
		from, to := at(instant{m.start, stepping, 0}), at(instant{m.end, stepping, 0})
		t.Marks = append(t.Marks, symbol{m.kind, m.op, m.peer, from, to, m.text, m.site})
	}
	for _, g := range r.gaps {
		t.Gaps = append(t.Gaps, fold{at(instant{g.after, returning, 1}), g.calls})
	}

	order := slices.Compact(slices.SortedFunc(slices.Values(instants), compareInstants))
	number := func(columns ...*int) {
		for _, c := range columns {
			if *c >= 0 {
				*c, _ = slices.BinarySearchFunc(order, instants[*c], compareInstants)
			}
		}
	}
	for i := range t.Bars {
		number(&t.Bars[i].From, &t.Bars[i].To)
	}
	for i := range t.Marks {
		number(&t.Marks[i].From, &t.Marks[i].To)
	}
	for i := range t.Steps {
		number(&t.Steps[i].Column)
	}
	for i := range t.Gaps {
		number(&t.Gaps[i].Column)
	}
	return t
}

func (r *Report) bar(op *operation) bar {
	b := bar{
		ID: op.index, To: -1, Input: op.input, Output: op.output, Place: op.place, Before: op.before, After: op.after,
		Role: [...]string{involved: "involved", stuck: "stuck"}[op.role],
	}
	fact := func(holds bool, format string, args ...any) {
		if holds {
			b.Facts = append(b.Facts, fmt.Sprintf(format, args...))
		}
	}
	fact(r.threaded, "thread %d", op.thread)
	fact(op.line > 0, "line %d", op.line)
	fact(op.pending, "called at %d, never returned", op.call)
	fact(!op.pending, "from %d to %d", op.call, op.ret)
	fact(op.time != 0, "called on %s", printable.WallClock(op.time))
	fact(op.steps > 0, "%s", printable.Plural(int(op.steps), "step"))
	fact(op.retries > 0, "%s", printable.Plural(int(op.retries), "restart"))
	return b
}
