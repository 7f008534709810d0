package lintest_test

import (
	"fmt"
	"strings"
	"testing"
)

// A probe is a testing.TB that keeps what it is told instead of failing.
type probe struct {
	testing.TB
	log    strings.Builder
	failed bool
}

// observe returns what check did to its test.
func observe(t testing.TB, check func(t testing.TB)) *probe {
	p := &probe{TB: t}
	check(p)
	return p
}

func (p *probe) Logf(format string, args ...any) { fmt.Fprintf(&p.log, format+"\n", args...) }
func (p *probe) Error(args ...any)               { p.Errorf("%s", fmt.Sprint(args...)) }
func (p *probe) String() string                  { return p.log.String() }

func (p *probe) Errorf(format string, args ...any) {
	p.failed = true
	p.Logf(format, args...)
}

// scenario returns the text of the scenario that the failure offers to paste.
func (p *probe) scenario() string {
	_, text, _ := strings.Cut(p.String(), "lintest.Scenario(`")
	text, _, _ = strings.Cut(text, "`")
	return text
}

// calls counts the calls in that scenario.
func (p *probe) calls() int { return strings.Count(p.scenario(), "(") }
