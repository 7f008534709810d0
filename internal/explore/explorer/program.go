package explorer

import (
	"slices"

	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/same"
)

// givenMethod stands for any call of the caller's own scenario. Its value is that
// call's position, which shrinking thus keeps.
var givenMethod = &scenario.Method{Params: []scenario.Param{scenario.ValueParam}}

// adopt returns the caller's scenario with each call replaced by its position.
func (e *explorer[I, O]) adopt(s scenario.Scenario) (scenario.Scenario, error) {
	if s.Size() == 0 {
		return nil, usagef("the scenario has no operations")
	}
	if len(s.Threads()) > MaxThreads {
		return nil, usagef("the scenario has %d threads; the most is %d", len(s.Threads()), MaxThreads)
	}
	return scenario.Map(s, func(c scenario.Call) scenario.Call {
		e.given = append(e.given, c)
		return givenMethod.With(1, len(e.given)-1)
	}), nil
}

// resolve undoes adopt for one call.
func (e *explorer[I, O]) resolve(c scenario.Call) scenario.Call {
	if c.Method == givenMethod {
		return e.given[c.Arg(scenario.ValueParam)]
	}
	return c
}

func (e *explorer[I, O]) input(c scenario.Call) I { return e.Input(e.resolve(c)) }

// client returns the most general client of the methods.
func (e *explorer[I, O]) client(methods []*scenario.Method) (*scenario.Client, error) {
	if len(methods) == 0 {
		return nil, usagef("the subject has no methods to call")
	}
	return scenario.NewClient(methods, e.Keys, func(m *scenario.Method) bool {
		return same.Differ(func() I { return e.Input(m.With(1, 1)) }, func() I { return e.Input(m.With(2, 1)) })
	}), nil
}

// A program is a scenario that is ready to run. The machine's thread 0 runs the
// prefix and the suffix. A step's Tag indexes calls.
type program struct {
	scenario scenario.Scenario
	calls    []scenario.Call // resolved
	// loops says that each thread starts over when it has made its calls.
	loops bool
	main  func()
}

func (e *explorer[I, O]) compile(s scenario.Scenario, loops bool) *program {
	prog := &program{scenario: s, calls: slices.Concat(scenario.Map(s, e.resolve)...), loops: loops}
	last := len(s) - 1
	var lanes []func()
	first := 0
	for i, calls := range s {
		from, to := first, first+len(calls)
		again := loops && i > 0 && i < last && to > from
		lanes = append(lanes, func() { e.perform(prog, from, to, again) })
		first = to
	}
	prog.main = func() {
		e.create()
		lanes[0]()
		for _, thread := range lanes[1:last] {
			e.m.Fork(thread)
		}
		if len(s[last]) > 0 {
			e.m.Join()
			lanes[last]()
		}
		if !loops && e.Closer != nil && e.Closer() != nil && e.m.Adopts(3) && !e.m.Unwinding() {
			e.m.Join()
			e.closing = true
			e.Closer()()
		}
	}
	return prog
}

// perform makes the calls of one lane, once or again and again.
func (e *explorer[I, O]) perform(prog *program, from, to int, again bool) {
	for round := 0; round == 0 || again; round++ {
		for tag := from; tag < to; tag++ {
			c := prog.calls[tag]
			if round > 0 { // values stay unique
				c = c.With(c.Arg(scenario.KeyParam), c.Arg(scenario.ValueParam)+round*len(prog.calls))
			}
			if _, ok := e.do(tag, e.Input(c), c.Waits); !ok {
				return
			}
		}
	}
}
