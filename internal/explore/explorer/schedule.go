package explorer

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/explore/sched"
)

// A schedule string is
//
//	v1:run:SCENARIO:STEM[:CYCLE]     each thread makes its calls once
//	v1:loop:SCENARIO:STEM[:CYCLE]    each thread makes them again and again
//
// SCENARIO has the prefix, the threads and the suffix, with "/" between them and ","
// between their calls. A call is Method.key.value, or the index of an input in
// the user's scenario. STEM and CYCLE are as [sched.Format] writes them. No
// character needs quoting in a shell. Later versions have the same form, and
// differ in what counts as a step; see [sched.Machine.Adopts].
func scheduleVersion(version int) string { return "v" + strconv.Itoa(version) }

func scheduleMode(loops bool) string {
	if loops {
		return "loop"
	}
	return "run"
}

func (e *explorer[I, O]) format(prog *program, l sched.Lasso) string {
	parts := joinLanes(prog.scenario, ",", func(c scenario.Call) string {
		value := c.Arg(scenario.ValueParam)
		if c.Method == givenMethod {
			return strconv.Itoa(value)
		}
		return fmt.Sprintf("%s.%d.%d", e.methodID(slices.Index(e.Methods, c.Method)), c.Arg(scenario.KeyParam), value)
	})
	fields := []string{scheduleVersion(e.m.Version()), scheduleMode(prog.loops), strings.Join(parts, "/"), sched.Format(l.Stem)}
	if l.Cycle != nil {
		fields = append(fields, sched.Format(l.Cycle))
	}
	return strings.Join(fields, ":")
}

// methodID returns the method's name, with a number if an earlier one has it too.
func (e *explorer[I, O]) methodID(method int) string {
	name := e.Methods[method].Name
	id := strings.ReplaceAll(url.QueryEscape(name), ".", "%2E")
	if name == "" || slices.ContainsFunc(e.Methods[:method], func(m *scenario.Method) bool { return m.Name == name }) {
		id += "@" + strconv.Itoa(method)
	}
	return id
}

// describe writes p for people.
func (e *explorer[I, O]) describe(p scenario.Scenario) string {
	parts := joinLanes(p, "; ", func(c scenario.Call) string { return fmt.Sprint(e.input(c)) })
	stages := []string{parts[0], "", parts[len(p)-1]}
	if len(p) > 2 {
		stages[1] = "{ " + strings.Join(parts[1:len(p)-1], " || ") + " }"
	}
	return strings.Join(slices.DeleteFunc(stages, func(s string) bool { return s == "" }), "; ")
}

// joinLanes writes each lane of p, with sep between its calls.
func joinLanes(p scenario.Scenario, sep string, text func(scenario.Call) string) (lanes []string) {
	for _, words := range scenario.Map(p, text) {
		lanes = append(lanes, strings.Join(words, sep))
	}
	return lanes
}

// parse reads a schedule string of the given mode, and pins the machine to its version.
func (e *explorer[I, O]) parse(text string, loops bool) (*program, sched.Lasso, error) {
	var l sched.Lasso
	fields := strings.Split(strings.TrimSpace(text), ":")
	version := sched.NewestVersion
	for version > 0 && fields[0] != scheduleVersion(version) {
		version--
	}
	switch {
	case version == 0:
		return nil, l, usagef(`the schedule starts with %q; this release reads those that start with "v1:" to "v%d:"`, fields[0], sched.NewestVersion)
	case len(fields) < 4 || len(fields) > 5:
		return nil, l, usagef("the schedule has %d fields between colons, not 4 or 5", len(fields))
	case fields[1] != scheduleMode(loops):
		return nil, l, usagef(`the schedule's mode is %q; a failure's is "run" and a progress finding's is "loop"`, fields[1])
	}
	p, err := e.parseScenario(fields[2])
	if err == nil {
		l.Stem, err = sched.Parse(fields[3])
	}
	if err == nil && len(fields) == 5 {
		l.Cycle, err = sched.Parse(fields[4])
	}
	if err != nil {
		return nil, l, usagef("in the schedule, %w", err)
	}
	e.m.Pin(version)
	return e.compile(p, loops), l, nil
}

func (e *explorer[I, O]) parseScenario(text string) (scenario.Scenario, error) {
	var p scenario.Scenario
	for part := range strings.SplitSeq(text, "/") {
		var calls []scenario.Call
		for word := range strings.FieldsFuncSeq(part, func(r rune) bool { return r == ',' }) {
			c, err := e.parseCall(word)
			if err != nil {
				return nil, err
			}
			calls = append(calls, c)
		}
		p = append(p, calls)
	}
	if len(p) < 2 || len(p) > MaxThreads+2 || p.Size() == 0 {
		return nil, fmt.Errorf("%q is not a prefix, up to %d threads and a suffix with slashes between them", text, MaxThreads)
	}
	return p, nil
}

func (e *explorer[I, O]) parseCall(word string) (scenario.Call, error) {
	if index, err := strconv.Atoi(word); err == nil {
		if index < 0 || index >= len(e.given) {
			return scenario.Call{}, fmt.Errorf("call %d is not among the %d of the given scenario", index, len(e.given))
		}
		return givenMethod.With(1, index), nil
	}
	id, numbers, _ := strings.Cut(word, ".")
	keyText, valueText, _ := strings.Cut(numbers, ".")
	key, errKey := strconv.Atoi(keyText)
	value, errValue := strconv.Atoi(valueText)
	if errKey != nil || errValue != nil || key < 1 || value < 1 {
		return scenario.Call{}, fmt.Errorf("%q is not a call, such as Push.1.2", word)
	}
	var known []string
	for method := range e.Methods {
		known = append(known, e.methodID(method))
		if known[method] == id {
			return e.Methods[method].With(key, value), nil
		}
	}
	return scenario.Call{}, fmt.Errorf("%q is not among the methods %s", id, strings.Join(known, ", "))
}
