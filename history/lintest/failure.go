package lintest

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/realtime"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/printable/render"
)

// stuckAdding reports whether an operation that adds to the object is pending.
func stuckAdding[I, O any](f *explorer.Failure[I, O]) bool {
	for i, c := range slices.Concat(f.Scenario...) {
		if f.History.Ops[i].Pending && c.Role == explore.Produces {
			return true
		}
	}
	return false
}

// fail reports f, and how it was found.
func (tg *target[I, O]) fail(t testing.TB, f *explorer.Failure[I, O], found string) {
	t.Helper()
	publish(t, f.Report(tg.name, tg.spec), found+" "+tg.regression(f.Scenario))
}

// regression returns the Go source that runs s again, and the options with it.
func (tg *target[I, O]) regression(s scenario.Scenario, options ...string) string {
	if s.Size() == 0 {
		return "No operation had begun."
	}
	options = slices.Insert(options, 0, fmt.Sprintf("lintest.Scenario(`\n%v`)", s.Threaded()))
	return fmt.Sprintf("To run this scenario again:\n\n%s, %s)", tg.source, strings.Join(options, ", "))
}

// publish fails the test with the report as text and then the advice, if any,
// and leaves the report as a page in the test's artifact directory.
func publish(t testing.TB, r *report.Report, advice string) {
	t.Helper()
	var text strings.Builder
	text.WriteString(render.String(r))
	if advice != "" {
		fmt.Fprintf(&text, "\n%s\n", advice)
	}
	path, err := writePage(t.ArtifactDir(), r)
	switch kept := flag.Lookup("test.artifacts"); {
	case err != nil:
		fmt.Fprintf(&text, "\nThe timeline could not be written: %v", err)
	case kept != nil && kept.Value.String() == "true":
		fmt.Fprintf(&text, "\nTimeline: %s", path)
	default:
		text.WriteString("\nRun the test with -artifacts to keep this as a timeline in HTML.")
	}
	t.Errorf("lintest: %s", &text)
	if realtime.Bubbled() {
		t.Cleanup(func() { realtime.ExpectEnd("lintest: " + text.String()) })
	}
}

func writePage(dir string, r *report.Report) (path string, err error) {
	f, err := os.CreateTemp(dir, "lintest-*.html")
	if err != nil {
		return "", err
	}
	return f.Name(), errors.Join(report.HTML(f, r), f.Close())
}
