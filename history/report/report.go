// Package report shows a checked history to people: as text with a column for
// each thread, or as a timeline in one self-contained HTML file.
//
// [New] picks the part of a history that matters, and [Text] and [HTML] write
// any number of reports. Values, names and notes stay text in both: control
// characters are written as Go escapes, and markup is not interpreted.
package report

import (
	"io"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// A Report is what there is to show of one history. Its size is bounded however
// long the history is, and it keeps no reference to it.
type Report = render.Report

// An Option adds to a report.
type Option func(*config)

type config struct {
	title string
	notes []string
}

// Title names the report. The default is the name of the history.
func Title(title string) Option { return func(c *config) { c.title = title } }

// Note adds text under the timeline, such as a seed, a schedule string or a
// stack trace. It may have several lines, and may be given more than once.
func Note(text string) Option { return func(c *config) { c.notes = append(c.notes, text) } }

// New returns the report on h, where result is what [history.Check] said of it.
// For a history that was not checked, give the zero Result; spec may then be nil.
//
// Of a long history it keeps the operations around the counterexample; or, with
// no verdict either way, around those that are pending; or else the first.
func New[I, O any](spec history.Spec[I, O], h *history.History[I, O], result history.Result, opts ...Option) *Report {
	c := config{title: h.Name}
	for _, opt := range opts {
		opt(&c)
	}
	return render.New(spec, h, result, render.Extras{Title: c.title, Notes: c.notes})
}

// Text writes the reports for a terminal or a test log. Each has its verdict, a
// table with a column for each thread in which time runs down, and for a
// violation what the specification allowed.
func Text(w io.Writer, reports ...*Report) error { return render.Text(w, reports...) }

// HTML writes the reports as one page that needs no network and no other file.
// Each is a timeline with a lane for each thread. The page opens on the first
// violation, if there is one.
func HTML(w io.Writer, reports ...*Report) error { return render.HTML(w, reports...) }
