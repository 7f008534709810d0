// Package infer finds linearization points in a set of explored runs, after
// algorithm 1 of Vafeiadis, "Automatically Proving Linearizability", CAV 2010.
// Where the paper proves a candidate for all clients, this tests it on the runs.
package infer

import (
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Site is a line of source, as one method executes it.
type Site struct {
	Method string
	place  string
	name   string // what the code calls it, if anything
	kind   kind
}

// String returns the file and line, and the site's name if it has one.
func (s Site) String() string {
	if s.name == "" {
		return s.place
	}
	return fmt.Sprintf("%s (%s)", s.place, s.name)
}

// A kind is what a step does at its site. A CAS is a read if it fails.
type kind uint8

const (
	read kind = iota
	write
	signal // a lock, an unlock, a sleep or a wake-up
)

func kindOf(s *sched.Step) kind {
	switch {
	case !s.Writes():
		return read
	case s.Access == seam.Store, s.Access == seam.CAS:
		return write
	}
	return signal
}

// A run is what inference needs of one schedule.
type run struct {
	scenario    string
	steps       []step
	ops         []operation
	preemptions int
	overlaps    bool // whether any two operations do
}

type step struct {
	op, site int32
}

// noSite is the site of a step that announced no access.
const noSite = -1

type operation struct {
	method            int32
	call              int32 // its input and output, as the automaton numbers them
	part              int32
	firstStep, endsAt int32
}

// Runs collects the runs of one object.
type Runs struct {
	spec    specification
	runs    []run
	methods []string
	sites   []Site
	numbers map[origin]int32 // saves working out a Site for every step
}

type origin struct {
	method int32
	place  *sched.Place
	name   string
	kind   kind
}

// NewRuns returns an empty collection for an object that should follow spec.
func NewRuns[I, O any](spec history.Spec[I, O]) *Runs {
	return &Runs{spec: newAutomaton(spec), numbers: map[origin]int32{}}
}

// Add keeps the run that m has just traced, unless an operation of h, its
// *history.History, is still waiting. Methods names the method of each Tag.
// Which steps the code declares to be points is not kept.
func (rs *Runs) Add(scenario string, m *sched.Machine, h any, methods []string) {
	if m.Busy() != 0 {
		return
	}
	r := run{scenario: scenario, steps: make([]step, 0, len(m.Steps)), ops: rs.spec.operations(h), preemptions: m.Preemptions}
	open := 0
	for i := range m.Steps {
		s := &m.Steps[i]
		if s.Op == sched.NoOp {
			continue
		}
		op := &r.ops[s.Op]
		at := int32(len(r.steps))
		if s.Call {
			op.method = number(&rs.methods, methods[s.Tag])
			op.firstStep = at
			r.overlaps = r.overlaps || open > 0
			open++
		}
		if s.Return {
			op.endsAt = at
			open--
		}
		r.steps = append(r.steps, step{int32(s.Op), rs.site(op.method, s)})
	}
	rs.runs = append(rs.runs, r)
}

func (rs *Runs) site(method int32, s *sched.Step) int32 {
	if s.Bare {
		return noSite
	}
	o := origin{method, s.Place, s.Site, kindOf(s)}
	n, ok := rs.numbers[o]
	if !ok {
		n = number(&rs.sites, Site{rs.methods[method], s.Place.String(), s.Site, o.kind})
		rs.numbers[o] = n
	}
	return n
}

// number returns the index of v in list, and appends it first if need be.
func number[T comparable](list *[]T, v T) int32 {
	i := slices.Index(*list, v)
	if i < 0 {
		i = len(*list)
		*list = append(*list, v)
	}
	return int32(i)
}
