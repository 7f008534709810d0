package render

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/linpoint/linpoint/internal/printable"
)

// These keep the text within a screen or two.
const (
	wholeText  = 12 // a violation in a history this short is shown with all of it
	maxText    = 40 // operations
	maxColumns = 8
	maxCell    = 60 // characters in an input or an output
)

// String returns what [Text] writes of r.
func String(r *Report) string {
	var b strings.Builder
	_ = Text(&b, r) // a Builder does not fail
	return b.String()
}

// Text writes the reports with a column for each thread.
func Text(w io.Writer, reports ...*Report) error {
	var texts []string
	for _, r := range reports {
		texts = append(texts, r.text())
	}
	_, err := io.WriteString(w, strings.Join(texts, "\n"))
	return err
}

func (r *Report) text() string {
	var parts []string
	if heading := r.heading(); heading != "" {
		parts = append(parts, heading)
	}
	ops := r.textOperations()
	if all := moments(ops, r.steps); len(all) > 0 {
		parts = append(parts, r.table(all))
	}
	var below []string
	if len(ops) < r.total {
		below = append(below, fmt.Sprintf("Shown: %d of %d operations.", len(ops), r.total))
	}
	if r.skipped > 0 {
		below = append(below, "Left out: the first "+printable.Plural(r.skipped, "step")+".")
	}
	below = append(below, r.explanation...)
	if len(below) > 0 {
		parts = append(parts, strings.Join(below, "\n"))
	}
	return strings.Join(append(parts, r.notes...), "\n\n") + "\n"
}

func (r *Report) heading() string {
	if r.result.Verdict == "" {
		return r.title
	}
	summary := r.result
	summary.Reason = ""
	heading := summary.String()
	if r.title != "" {
		heading = r.title + ": " + heading
	}
	return strings.TrimSpace(heading + "\n" + r.result.Reason)
}

// textOperations returns the operations that the text has room for.
func (r *Report) textOperations() []operation {
	if len(r.ops) <= wholeText || len(r.steps) > 0 {
		return r.ops
	}
	ops := slices.SortedFunc(slices.Values(r.ops), byRelevance)
	if ops[0].role != bystander {
		ops = slices.DeleteFunc(ops, func(op operation) bool { return op.role == bystander })
	}
	return ops[:min(len(ops), maxText)]
}

func (r *Report) table(all []moment) string {
	if names, laneOf := lanes(all, r.threaded); len(names) <= maxColumns {
		return align(columns(all, names, laneOf))
	}
	rows := list(all)
	if !r.threaded {
		for i := range rows {
			rows[i].cells = rows[i].cells[1:]
		}
	}
	return align(rows)
}

// A row is a line of a table.
type row struct {
	line   string // in the file that the history was read from
	time   string
	cells  []string
	remark string
}

// columns lays moments out with a column for each lane.
func columns(all []moment, names []string, laneOf []int) []row {
	rows := []row{{cells: names}}
	running := make([]string, len(names))
	for i := 0; i < len(all); i++ {
		m := all[i]
		at := laneOf[i]
		r := row{cells: slices.Clone(running), line: m.line(), time: m.time(), remark: m.remark()}
		switch {
		case m.phase == stepping:
			r.cells[at] = ":  " + m.step.Text
		case m.phase == returning:
			r.cells[at] = "-> " + cell(m.op.output, "done")
			running[at] = ""
		case i+1 < len(all) && all[i+1].op == m.op:
			i++
			r.cells[at] = m.op.whole()
			r.remark = all[i].remark()
		default:
			r.cells[at] = cell(m.op.input, "") + " ..."
			running[at] = ":"
		}
		rows = append(rows, r)
	}
	return rows
}

// list lays moments out one operation to a row, for when lanes are too many.
func list(all []moment) []row {
	rows := []row{{cells: []string{"thread", "call", "return", "operation"}}}
	for _, m := range all {
		r := row{line: m.line(), time: m.time(), remark: m.remark()}
		stamp := strconv.FormatInt(m.stamp, 10)
		switch {
		case m.phase == stepping:
			r.cells = []string{strconv.Itoa(m.step.Thread), stamp, "", ":  " + m.step.Text}
		case m.phase == returning:
			continue
		case m.op.pending:
			r.cells = []string{strconv.Itoa(m.op.thread), stamp, "", m.op.whole()}
		default:
			r.cells = []string{strconv.Itoa(m.op.thread), stamp, strconv.FormatInt(m.op.ret, 10), m.op.whole()}
			r.remark = moment{phase: returning, op: m.op}.remark()
		}
		rows = append(rows, r)
	}
	return rows
}

func (op *operation) whole() string { return withOutput(cell(op.input, ""), cell(op.output, "")) }

func cell(text, ifEmpty string) string {
	if text == "" {
		return ifEmpty
	}
	return printable.Short(text, maxCell)
}

func (m moment) line() string {
	if m.phase != calling || m.op.line == 0 {
		return ""
	}
	return strconv.Itoa(m.op.line)
}

func (m moment) time() string {
	if m.phase != calling || m.op.time == 0 {
		return ""
	}
	return printable.TimeOfDay(m.op.time)
}

func (m moment) remark() string {
	switch {
	case m.phase == stepping && m.step.Cycle:
		return strings.TrimSpace(m.step.Place + "  (repeats)")
	case m.phase == stepping:
		return m.step.Place
	case m.op.pending:
		return "never returned"
	case m.phase == returning && m.op.role == stuck:
		return "<- cannot happen"
	}
	return ""
}

// prependColumn adds a first column, unless it would be empty.
func prependColumn(rows []row, heading string, text func(row) string) {
	if !slices.ContainsFunc(rows, func(r row) bool { return text(r) != "" }) {
		return
	}
	rows[0].cells = slices.Insert(rows[0].cells, 0, heading)
	for i := 1; i < len(rows); i++ {
		rows[i].cells = slices.Insert(rows[i].cells, 0, text(rows[i]))
	}
}

// align writes rows with their columns lined up. The first row is the heading.
func align(rows []row) string {
	prependColumn(rows, "UTC", func(r row) string { return r.time })
	prependColumn(rows, "line", func(r row) string { return r.line })
	widths := make([]int, len(rows[0].cells))
	for _, r := range rows {
		for i, c := range r.cells {
			widths[i] = max(widths[i], textWidth(c))
		}
	}
	var rule row
	for _, w := range widths {
		rule.cells = append(rule.cells, strings.Repeat("-", w))
	}
	var lines []string
	for _, r := range slices.Insert(rows, 1, rule) {
		line := "  | "
		for i, c := range r.cells {
			line += c + strings.Repeat(" ", widths[i]-textWidth(c)) + " | "
		}
		lines = append(lines, strings.TrimRight(line+r.remark, " "))
	}
	return strings.Join(lines, "\n")
}

// textWidth returns the number of terminal cells that s takes.
func textWidth(s string) (cells int) {
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide, kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}
