// Package lintest checks in one call, from an ordinary test, that a concurrent
// object is linearizable. The object needs no instrumentation.
//
//	func TestStack(t *testing.T) {
//		lintest.Stack(t, NewStack)
//	}
//
// [Stack], [Queue], [Set] and [Map] know their specifications. [Object] takes a
// plain sequential implementation as one, and [Check] any operations and
// specification. Each generates scenarios, runs them on fresh objects for about
// two seconds and checks every history. A failure is shrunk and reported with
// t.Error, along with Go source that runs its scenario again. [Assert] checks a
// history that the test recorded itself, and [Run] tests any concurrent code.
//
// Under "go test" the threads of a scenario are goroutines that race. Under
// "linpoint test" the same calls explore their interleavings one atomic
// operation at a time.
//
// A pass is evidence and not proof. The test's log says how much was run, and
// says so if no operations overlapped.
package lintest

import (
	"reflect"
	"testing"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/same"
)

// Check tests any object against any specification; see [Sequential] for the
// simplest kind. Subject.New is called with a nil recorder. Methods that wait
// are called by "linpoint test", and otherwise only where a [Scenario] says so.
//
// In a scenario a call is written with those of the key and the value that its
// method's Input uses, in that order.
func Check[I, O any](t testing.TB, subject explore.Subject[I, O], opts ...Option) {
	t.Helper()
	if subject.Spec == nil || subject.New == nil {
		t.Error("lintest: the subject needs a Spec and a New")
		return
	}
	if subject.New(nil).Check != nil {
		t.Error("lintest: the subject's instances have a Check, which needs a recording; use explore.Check")
		return
	}
	tg := &target[I, O]{
		name: subject.Name, spec: subject.Spec, source: "lintest.Check(t, subject",
		new: func() object[I, O] { return object[I, O]{do: subject.New(nil).Do} },
	}
	for i, m := range subject.Methods {
		if !scenario.IsName(m.Name) || m.Input == nil {
			t.Errorf("lintest: Methods[%d] of the subject needs an Input and a Name of one word", i)
			return
		}
		tg.add(describe(m), func(c scenario.Call) I {
			return m.Input(c.Arg(scenario.KeyParam), c.Arg(scenario.ValueParam))
		})
	}
	tg.test(t, opts)
}

// describe finds out which of the key and the value m's Input uses.
func describe[I any](m explore.Method[I]) scenario.Method {
	d := scenario.Method{Name: m.Name, Role: m.Role, Waits: m.Waits}
	equal := same.Deep[I]().Equal
	for _, p := range []scenario.Param{scenario.KeyParam, scenario.ValueParam} {
		with := func(n int) func() I {
			c := scenario.Call{Method: &scenario.Method{Params: []scenario.Param{p}}, Args: []int{n}}
			return func() I { return m.Input(c.Arg(scenario.KeyParam), c.Arg(scenario.ValueParam)) }
		}
		var byContents, atAll bool
		for n := 2; n <= 16; n++ {
			byContents = byContents || !equal(with(1)(), with(n)())
			atAll = atAll || same.Differ(with(1), with(n))
		}
		if atAll {
			d.Params = append(d.Params, p)
		}
		if atAll && !byContents {
			d.Optional = append(d.Optional, p)
		}
	}
	return d
}

// Assert reports an error unless h is linearizable with respect to spec. An
// inconclusive check is an error too. The only option is [Budget]; by
// default the check takes as long as it needs.
func Assert[I, O any](t testing.TB, spec history.Spec[I, O], h *history.History[I, O], opts ...Option) {
	t.Helper()
	var cfg config
	if err := cfg.apply(opts); err != nil {
		t.Errorf("lintest: %v", err)
		return
	}
	if !reflect.DeepEqual(cfg, config{budget: cfg.budget}) {
		t.Error("lintest: Assert takes no option but Budget")
		return
	}
	result := checkWithin(cfg.budget, spec, h)
	switch {
	case result.Verdict != history.Linearizable:
		publish(t, report.New(spec, h, result), "")
	case result.Overlapping == 0:
		t.Logf("lintest: %v; %s", result, noOverlap)
	default:
		t.Logf("lintest: %v", result)
	}
}
