package lintest

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/internal/explore/realtime"
)

// A failure is a run that went wrong.
type failure[I, O any] struct {
	kind   failureKind
	script script
	// history has an operation for each call of script, in the same order.
	history  *history.History[I, O]
	result   history.Result // for a violation
	headline string         // for the other kinds
	details  []string
	// overlapped counts the runs with overlap that the scenario took to fail.
	overlapped int
}

type failureKind uint8

const (
	violates failureKind = iota
	crashes
	hangs
)

// stuckAdding reports whether an operation that adds to the object is pending.
func (f *failure[I, O]) stuckAdding() bool {
	for i, c := range slices.Concat(f.script...) {
		if f.history.Ops[i].Pending && c.role == explore.Produces {
			return true
		}
	}
	return false
}

// fail reports f, and how it was found.
func (tg *target[I, O]) fail(t testing.TB, f *failure[I, O], found string) {
	t.Helper()
	title := tg.name
	if f.headline != "" {
		title += ": " + f.headline
	}
	opts := []report.Option{report.Title(title)}
	for _, text := range f.details {
		opts = append(opts, report.Note(text))
	}
	publish(t, report.New(tg.spec, f.history, f.result, opts...), found+" "+tg.regression(f.script))
}

// regression returns the Go source that runs s again, and the options with it.
func (tg *target[I, O]) regression(s script, options ...string) string {
	if s.size() == 0 {
		return "No operation had begun."
	}
	options = slices.Insert(options, 0, fmt.Sprintf("lintest.Scenario(`\n%v`)", s.threaded()))
	return fmt.Sprintf("To run this scenario again:\n\n%s, %s)", tg.source, strings.Join(options, ", "))
}

// publish fails the test with the report as text and then the advice, if any,
// and leaves the report as a page in the test's artifact directory.
func publish(t testing.TB, r *report.Report, advice string) {
	t.Helper()
	var text strings.Builder
	_ = report.Text(&text, r) // a Builder does not fail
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
