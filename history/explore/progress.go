package explore

import (
	"context"
	"slices"
	"testing"

	"github.com/linpoint/linpoint/internal/explore/explorer"
)

// Progress finds out which progress properties the subject has, as a whole and
// method by method. It needs no Spec, and checks no outputs.
//
// Its clients call the methods again and again, since only an adversary that
// keeps calling can starve a thread. A refutation comes with its schedule; a
// property that holds does so within [Classification.Bounds].
func Progress[I, O any](ctx context.Context, s Subject[I, O], opts ...Option) Classification {
	c := explorer.Progress(ctx, s.internal(), s.configure(opts))
	methods := map[string]Class{}
	for name, findings := range c.Methods {
		methods[name] = classOf(findings)
	}
	return Classification{Object: classOf(c.Object), Methods: methods, Bounds: c.Bounds, Schedules: c.Schedules, Err: c.Err}
}

// Require fails the test, with the schedule that shows why, unless [Progress]
// finds that the subject has the property.
func Require[I, O any](t testing.TB, s Subject[I, O], p Property, opts ...Option) {
	t.Helper()
	if !slices.Contains(explorer.Properties, p) {
		t.Fatalf("explore: %q is not among the properties %q", p, explorer.Properties)
	} else if f := Progress(t.Context(), s, opts...).Object[p]; f.Status != Holds {
		t.Fatalf("explore: not shown to be %s:\n%v", p, f)
	}
}
