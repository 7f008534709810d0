package explore

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/infer"
	"github.com/linpoint/linpoint/internal/printable"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// An Inference is the outcome of [Infer].
type Inference struct {
	// Verdict, Reason, Bounds and Schedules are as in a [Result]. The verdict
	// comes from calls and returns alone, whether or not points were found;
	// if it is Linearizable and none were, Reason says why.
	Verdict   history.Verdict
	Reason    string
	Bounds    string
	Schedules int
	// Report shows the failing run, if the verdict is Violation.
	Report *report.Report
	// Found says that a candidate survived every run. Methods then holds it.
	Found   bool
	Methods []MethodPoints
	// Discarded explains a few candidates that are right as long as no
	// operations overlap, each with a run in which it is wrong.
	Discarded []string
}

// MethodPoints says where one method takes effect. A place is a file, a line and the
// name that the code gave the site, such as "msqueue/queue.go:74 (enqueue)".
type MethodPoints struct {
	Method string `json:"method"`
	// Effectful holds the points of the executions that change the state. Each
	// such execution writes at exactly one of them, once.
	Effectful []string `json:"effectful,omitempty"`
	// Alternatives holds places that other surviving candidates chose.
	Alternatives []string `json:"alternatives,omitempty"`
	// Pure holds the points of the other executions. Each is right at its last
	// step at any of them. If there are no such places, Unfixed says why.
	Pure    []string `json:"pure,omitempty"`
	Unfixed string   `json:"unfixed,omitempty"`
}

func (inf *Inference) fill(r infer.Result, methods []string) {
	for _, d := range r.Discarded {
		var parts []string
		for _, method := range methods {
			if at := placesOf(method, d.Sites); at != nil {
				parts = append(parts, method+" at "+strings.Join(at, " or "))
			}
		}
		if parts == nil {
			parts = []string{"no point at all"}
		}
		inf.Discarded = append(inf.Discarded, strings.Join(parts, ", ")+": "+d.Reason)
	}
	inf.Found = r.Found
	if !r.Found {
		inf.Reason = "no fixed points exist: however they are chosen among each method's own writes, some run contradicts them"
		return
	}
	for _, method := range methods {
		inf.Methods = append(inf.Methods, MethodPoints{
			Method: method, Effectful: placesOf(method, r.Points), Alternatives: placesOf(method, r.Others),
			Pure: placesOf(method, r.Pure[method].Sites), Unfixed: r.Pure[method].Reason,
		})
	}
}

func placesOf(method string, sites []infer.Site) (places []string) {
	for _, s := range sites {
		if s.Method == method {
			places = append(places, s.String())
		}
	}
	return places
}

// String lists the points or shows the counterexample, and names the bounds.
func (inf Inference) String() string {
	var b strings.Builder
	switch {
	case inf.Report != nil:
		return render.String(inf.Report)
	case inf.Verdict != history.Linearizable:
		return printable.Line(fmt.Sprintf("%s: %s", inf.Verdict, inf.Reason)) + "\n"
	case inf.Found:
		b.WriteString("linearizable, points found\n")
	default:
		fmt.Fprintf(&b, "linearizable, but %s\n", inf.Reason)
	}
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, p := range inf.Methods {
		p.write(table)
	}
	table.Flush()
	for _, d := range inf.Discarded {
		fmt.Fprintf(&b, "  discarded %s\n", strings.Replace(printable.Line(d), ": in ", ":\n      in ", 1))
	}
	fmt.Fprintf(&b, "  This is a bounded search of %s, not a proof:\n      %s\n",
		printable.Plural(inf.Schedules, "schedule"), strings.ReplaceAll(inf.Bounds, "; ", "\n      "))
	return b.String()
}

func (p MethodPoints) write(table *tabwriter.Writer) {
	name := printable.Line(p.Method)
	row := func(kind, where string) {
		if where != "" {
			fmt.Fprintf(table, "  %s\t%s\t%s\n", name, kind, printable.Line(where))
			name = ""
		}
	}
	row("effectful", strings.Join(p.Effectful, " or "))
	row("also survived", strings.Join(p.Alternatives, ", "))
	row("pure", strings.Join(p.Pure, " or "))
	if p.Unfixed != "" {
		row("pure", "no fixed point: "+p.Unfixed)
	}
	if name != "" {
		row("unknown", "no finished call of it announced an access")
	}
}
