package lintest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/printable"
)

// A target is what each public form of the check comes down to.
type target[I, O any] struct {
	name    string
	source  string // the test's call in Go, up to its options
	spec    history.Spec[I, O]
	match   func(a, b O) bool // how spec compares outputs, if that is known
	new     func() object[I, O]
	methods []*method
	inputs  map[*method]func(call) I
	config
}

// An object is one instance of a target.
type object[I, O any] struct {
	do    func(I) O
	close func() // may be nil
}

func (tg *target[I, O]) add(m method, input func(call) I) {
	if tg.inputs == nil {
		tg.inputs = map[*method]func(call) I{}
	}
	tg.methods, tg.inputs[&m] = append(tg.methods, &m), input
}

// inputsOf translates calls into the specification's terms.
func (tg *target[I, O]) inputsOf(calls []call) []I {
	inputs := make([]I, len(calls))
	for i, c := range calls {
		inputs[i] = tg.inputs[c.method](c)
	}
	return inputs
}

// test runs the check and reports to t.
func (tg *target[I, O]) test(t testing.TB, opts []Option) (passed bool) {
	t.Helper()
	if tg.name == "" {
		tg.name = tg.spec.String()
	}
	tg.config = defaults()
	own, err := tg.configure(opts)
	if err != nil {
		t.Errorf("lintest: %v", err)
		return false
	}
	if len(own) == 0 {
		g := tg.generator()
		t.Logf("lintest: calling %s", strings.Join(names(g.methods), ", "))
		if len(tg.without) > 0 && len(g.withRole(explore.Produces))+len(g.withRole(explore.Updates)) == 0 {
			tg.logf(t, "no method that is left adds to the object, so it is tested only as it was made")
		}
	}
	if twin.Rewritten {
		if settled, passed := tg.schedule(t, own); settled {
			return passed
		}
	}
	if tg.progress != "" && !twin.Rewritten {
		tg.logf(t, `whether it is %s was not checked; that takes "linpoint test"`, tg.progress)
	}
	return tg.stress(t, own)
}

// configure applies the options and returns the scenarios that they give.
func (tg *target[I, O]) configure(opts []Option) ([]script, error) {
	own, err := tg.read(opts)
	if err == nil && len(own) == 0 {
		err = tg.generator().usable()
	}
	return own, err
}

// read is configure, but does not ask whether scenarios can be generated.
func (tg *target[I, O]) read(opts []Option) ([]script, error) {
	if err := tg.apply(opts); err != nil {
		return nil, err
	}
	tg.bag = slices.ContainsFunc(tg.methods, func(m *method) bool { return m.role == explore.Consumes && !m.keyed() })
	for _, name := range tg.without {
		if _, err := lookup(tg.methods, name); err != nil {
			return nil, fmt.Errorf("Without: %w", err)
		}
	}
	var own []script
	for _, text := range tg.scenarios {
		s, err := parseScript(text, tg.methods)
		if err != nil {
			return nil, fmt.Errorf("Scenario: %w", err)
		}
		own = append(own, s)
	}
	switch {
	case tg.progress != "" && !slices.Contains(properties, tg.progress):
		return nil, fmt.Errorf("Progress: %q is not among the properties %q", tg.progress, properties)
	case tg.progress != "" && (tg.singleProducer || tg.singleConsumer || tg.capacity > 0):
		return nil, errors.New("Progress: its clients do not keep to SingleProducer, SingleConsumer or Capacity")
	case tg.replay != "" && tg.progress == "" && len(own) != 1:
		return nil, errors.New("Replay: it needs the one Scenario, or the Progress, that was printed with it")
	}
	return own, nil
}

func (tg *target[I, O]) generator() *generator { return newGenerator(tg.methods, tg.config) }

// logf logs a line about the target.
func (tg *target[I, O]) logf(t testing.TB, format string, args ...any) {
	t.Helper()
	t.Logf("lintest: %s: %s", printable.Line(tg.name), fmt.Sprintf(format, args...))
}

// checkWithin checks h, for as long as it takes if limit is 0.
func checkWithin[I, O any](limit time.Duration, spec history.Spec[I, O], h *history.History[I, O]) history.Result {
	ctx := context.Background()
	if limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = realtime.WithTimeout(ctx, limit, context.DeadlineExceeded)
		defer cancel()
	}
	return history.Check(ctx, spec, h)
}
