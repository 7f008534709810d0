package main

import (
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
	// Notice says what had to be taken on trust in reading the file.
	Notice string `json:"notice,omitempty"`
	// Unchecked counts the objects for which no time was left.
	Unchecked int `json:"unchecked,omitempty"`
	// Objects holds the outcome of each object, if there are several.
	Objects []outcome `json:"objects,omitempty"`

	several bool // it is the sum of several objects
}

func outcomeOf(name, spec string, r history.Result) outcome {
	return outcome{
		Name: name, Verdict: r.Verdict, Spec: spec, Operations: r.Operations, Overlapping: r.Overlapping,
		Engine: r.Engine, CheckSeconds: r.Elapsed.Seconds(), Points: r.Points, Reason: r.Reason, Site: r.Site,
	}
}

// worseThan reports whether o's verdict wins over other's.
func (o outcome) worseThan(other outcome) bool {
	s := statusOf(other.Verdict)
	return s.worse(statusOf(o.Verdict)) != s
}

// later returns whichever of a and b comes later in order.
func later[T comparable](a, b T, order ...T) T {
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}
