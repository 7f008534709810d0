package main

import (
	"encoding/json"
	"slices"

	"github.com/linpoint/linpoint/history"
)

const nothingOverlapped = "nothing overlapped, so this says nothing about concurrency"

// An outcome is the line that --json prints for a history that was checked.
type outcome struct {
	Name         string          `json:"name"`
	Verdict      history.Verdict `json:"verdict"`
	Spec         string          `json:"spec,omitempty"`
	Operations   int             `json:"operations"`
	Overlapping  int             `json:"overlapping"`
	Engine       history.Engine  `json:"engine,omitempty"` // empty if nothing was checked
	CheckSeconds float64         `json:"check_seconds"`
	Points       history.Points  `json:"points"`
	Reason       string          `json:"reason,omitempty"`
	Site         string          `json:"site,omitempty"`
	// Lines holds the lines of a counterexample, or of what is malformed.
	Lines []int `json:"lines,omitempty"`
	// Objects holds the outcome of each object, if there are several.
	Objects []outcome `json:"objects,omitempty"`
}

func outcomeOf(name, spec string, r history.Result) outcome {
	return outcome{
		Name: name, Verdict: r.Verdict, Spec: spec, Operations: r.Operations, Overlapping: r.Overlapping,
		Engine: r.Engine, CheckSeconds: r.Elapsed.Seconds(), Points: r.Points, Reason: r.Reason, Site: r.Site,
	}
}

// combine sums up the outcomes of one or more objects. It gives the worst
// verdict, the worst points and the most general engine.
func combine(name string, objects []outcome) outcome {
	sum := objects[0]
	if sum.Name = name; len(objects) == 1 {
		return sum
	}
	worst := objects[0]
	for _, o := range objects[1:] {
		sum.Operations += o.Operations
		sum.Overlapping += o.Overlapping
		sum.CheckSeconds += o.CheckSeconds
		sum.Engine = later(sum.Engine, o.Engine, history.Replay, history.Monitor, history.Search)
		sum.Points = later(sum.Points, o.Points, history.PointsConfirmed, history.PointsNone, history.PointsWrong)
		if o.Spec != sum.Spec {
			sum.Spec = ""
		}
		if s := statusOf(worst.Verdict); s.worse(statusOf(o.Verdict)) != s || s == statusOK && worst.Reason == "" {
			worst = o
		}
	}
	sum.Verdict, sum.Site, sum.Lines, sum.Objects = worst.Verdict, worst.Site, worst.Lines, objects
	if sum.Reason = worst.Reason; worst.Reason != "" && worst.Name != "" {
		sum.Reason = worst.Name + ": " + worst.Reason
	}
	return sum
}

// later returns whichever of a and b comes later in order.
func later[T comparable](a, b T, order ...T) T {
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}

// printJSON prints v as one line.
func (c console) printJSON(v any) {
	out := json.NewEncoder(c.out)
	out.SetEscapeHTML(false)
	out.Encode(v)
}
