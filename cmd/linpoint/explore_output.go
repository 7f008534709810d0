package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/printable"
)

// An exploreOutcome is the line that --json prints for a name that was explored.
type exploreOutcome struct {
	Name       string          `json:"name"`
	Verdict    history.Verdict `json:"verdict"`
	Reason     string          `json:"reason,omitempty"`
	Scenarios  int             `json:"scenarios"`
	Schedules  int             `json:"schedules"`
	Exhaustive bool            `json:"exhaustive"`
	Bounds     string          `json:"bounds,omitempty"`
	Sites      []string        `json:"sites,omitempty"`
	Seconds    float64         `json:"seconds"`
	// Failure and Schedule are those of a violation.
	Failure  explore.FailureKind `json:"failure,omitempty"`
	Schedule string              `json:"schedule,omitempty"`

	Progress       statuses                     `json:"progress,omitempty"`
	Methods        map[string]statuses          `json:"methods,omitempty"`
	ProgressBounds string                       `json:"progress_bounds,omitempty"`
	Witnesses      map[explore.Property]witness `json:"witnesses,omitempty"`
}

type statuses map[explore.Property]explore.Status

type witness struct {
	Reason   string `json:"reason"`
	Schedule string `json:"schedule,omitempty"`
}

func statusesOf(class explore.Class) statuses {
	s := statuses{}
	for _, p := range five {
		if f, ok := class[p]; ok {
			s[p] = f.Status
		}
	}
	return s
}

func (r explored) outcome() exploreOutcome {
	s := r.search
	o := exploreOutcome{
		Name: r.name, Verdict: s.Verdict, Reason: s.Reason, Scenarios: s.Scenarios, Schedules: s.Schedules,
		Exhaustive: s.Exhaustive, Bounds: s.Bounds, Sites: s.Sites, Seconds: r.elapsed.Seconds(),
		Progress: statusesOf(r.progress.Object), ProgressBounds: r.progress.Bounds,
		Methods: map[string]statuses{}, Witnesses: map[explore.Property]witness{},
	}
	if s.Failure != nil {
		o.Failure, o.Schedule = s.Failure.Kind, s.Failure.Schedule
	}
	for name, class := range r.progress.Methods {
		o.Methods[name] = statusesOf(class)
	}
	for p := range o.Progress {
		if f := r.progress.Object[p]; f.Status != explore.Holds {
			o.Witnesses[p] = witness{f.Reason, f.Schedule}
		}
	}
	return o
}

// print writes the details of each result, and then the table of them all.
func (x *explorer) print(w io.Writer, results []explored) {
	if len(results) == 0 {
		return
	}
	if x.replay != "" {
		results[0].printReplay(w)
		return
	}
	for _, r := range results {
		r.printSearch(w)
		fmt.Fprintf(w, "\n%v", r.progress)
		for _, f := range r.refutations() {
			if x.steps && f.Report != nil {
				fmt.Fprintf(w, "\n%v", f.Finding)
				continue
			}
			fmt.Fprintf(w, "%s %s: %s\n", strings.Join(f.against, ", "), f.Status, printable.Line(f.Reason))
			fmt.Fprintf(w, "  linpoint explore --replay %s %s\n", f.Schedule, r.name)
		}
		fmt.Fprintln(w)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	defer table.Flush()
	fmt.Fprint(table, "name\tverdict\tschedules\t")
	for _, p := range five {
		fmt.Fprintf(table, "%s\t", p)
	}
	fmt.Fprintln(table, "time")
	for _, r := range results {
		fmt.Fprintf(table, "%s\t%s\t%d\t", r.name, r.search.Verdict, r.search.Schedules)
		for _, p := range five {
			fmt.Fprintf(table, "%s\t", cmp.Or(r.progress.Object[p].Status, "-"))
		}
		fmt.Fprintf(table, "%.2fs\n", r.elapsed.Seconds())
	}
}

func (r explored) printSearch(w io.Writer) {
	if f := r.search.Failure; f != nil {
		fmt.Fprintf(w, "%vReplay: linpoint explore --replay %s %s\n", f, f.Schedule, r.name)
	} else {
		fmt.Fprintf(w, "%s: %v\n", r.name, r.search)
		if len(r.search.Sites) > 0 {
			fmt.Fprintf(w, "Sites reached: %s\n", strings.Join(r.search.Sites, ", "))
		}
	}
}

func (r explored) printReplay(w io.Writer) {
	if refutations := r.refutations(); len(refutations) > 0 {
		fmt.Fprint(w, refutations[0].Finding)
	} else {
		r.printSearch(w)
	}
}
