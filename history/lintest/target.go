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
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/scenario"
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
	methods []*scenario.Method
	inputs  map[*scenario.Method]func(scenario.Call) I
	config
}

// An object is one instance of a target.
type object[I, O any] struct {
	do    func(I) O
	close func() // may be nil
}

func (tg *target[I, O]) add(m scenario.Method, input func(scenario.Call) I) {
	if tg.inputs == nil {
		tg.inputs = map[*scenario.Method]func(scenario.Call) I{}
	}
	tg.methods = append(tg.methods, &m)
	tg.inputs[&m] = input
}

// input translates a call into the specification's terms.
func (tg *target[I, O]) input(c scenario.Call) I { return tg.inputs[c.Method](c) }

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
		adds := func(m *scenario.Method) bool { return m.Role == explore.Produces || m.Role == explore.Updates }
		called, waiters := scenario.Names(tg.called()), scenario.Names(tg.waiters())
		if twin.Rewritten {
			called = append(called, waiters...)
		}
		t.Logf("lintest: calling %s", strings.Join(called, ", "))
		if !twin.Rewritten && len(waiters) > 0 {
			tg.logf(t, `methods that wait are called only by "linpoint test": %s`, strings.Join(waiters, ", "))
		}
		if len(tg.without) > 0 && !slices.ContainsFunc(tg.called(), adds) {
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
func (tg *target[I, O]) configure(opts []Option) ([]scenario.Scenario, error) {
	own, err := tg.read(opts)
	if err == nil && len(own) == 0 {
		err = tg.generator().Usable()
	}
	return own, err
}

// read is configure, but does not ask whether scenarios can be generated.
func (tg *target[I, O]) read(opts []Option) ([]scenario.Scenario, error) {
	if err := tg.apply(opts); err != nil {
		return nil, err
	}
	tg.Bag = slices.ContainsFunc(tg.methods, func(m *scenario.Method) bool { return m.Role == explore.Consumes && !m.Keyed() })
	for _, name := range tg.without {
		if _, err := scenario.Lookup(tg.methods, name); err != nil {
			return nil, fmt.Errorf("Without: %w", err)
		}
	}
	var own []scenario.Scenario
	for _, text := range tg.scenarios {
		s, err := scenario.Parse(text, tg.methods)
		if err != nil {
			return nil, fmt.Errorf("Scenario: %w", err)
		}
		own = append(own, s)
	}
	switch {
	case tg.background:
		return nil, errors.New("Background: it is for Run; an object's goroutines may always outlive a scenario")
	case tg.progress != "" && !slices.Contains(explorer.Properties, tg.progress):
		return nil, fmt.Errorf("Progress: %q is not among the properties %q", tg.progress, explorer.Properties)
	case tg.progress != "" && (tg.SingleProducer || tg.SingleConsumer || tg.Capacity > 0):
		return nil, errors.New("Progress: its clients do not keep to SingleProducer, SingleConsumer or Capacity")
	case tg.replay != "" && tg.progress == "" && len(own) != 1:
		return nil, errors.New("Replay: it needs the one Scenario, or the Progress, that was printed with it")
	}
	return own, nil
}

// called returns the methods that generated scenarios call.
func (tg *target[I, O]) called() []*scenario.Method {
	return scenario.Where(tg.methods, func(m *scenario.Method) bool {
		return !m.Waits && !slices.Contains(tg.without, m.Name) && (m.Round == scenario.EveryRound || m.Round == tg.round)
	})
}

// waiters returns the methods that wait. Only the scheduler can tell that from a hang.
func (tg *target[I, O]) waiters() []*scenario.Method {
	return scenario.Where(tg.methods, func(m *scenario.Method) bool {
		leftOut := m.Name == dequeueBlocking && slices.Contains(tg.without, dequeueWait.Name)
		return m.Waits && !leftOut && !slices.Contains(tg.without, m.Name)
	})
}

func (tg *target[I, O]) generator() *scenario.Generator {
	return scenario.NewGenerator(tg.called(), tg.Limits, tg.seed)
}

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
