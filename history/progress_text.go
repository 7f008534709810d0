package history

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/linpoint/linpoint/internal/printable"
)

// listed is how many pending operations the text names.
const listed = 10

// String returns the report as tables.
func (r ProgressReport) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "method\toperations\tretries: median\t99%\t99.9%\tmost\tmost steps")
	for _, m := range r.Methods {
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%d\t%d\t%d\n", printable.Line(string(m.Method)), m.Operations,
			m.quantile(500), m.quantile(990), m.quantile(999), m.quantile(1000), m.MaxSteps)
	}
	if len(r.Sites) > 0 {
		fmt.Fprintln(w, "\nsite\tattempts\tfailures\tunexplained")
	}
	for _, s := range r.Sites {
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\n", printable.Line(s.Site), s.Attempts, s.Failures, s.Unexplained)
	}
	w.Flush()
	b.WriteString("\n")
	if r.Eliminations > 0 {
		fmt.Fprintf(&b, "%d pairs were eliminated.\n", r.Eliminations)
	}
	if r.Combined > 0 {
		fmt.Fprintf(&b, "%d operations were served by %d combiners.\n", r.Combined, r.Combiners)
	}
	for _, p := range r.Pending[:min(len(r.Pending), listed)] {
		fmt.Fprintf(&b, "Operation %d, %s, is pending after %d failed CAS attempts", p.Op, printable.Line(string(p.Method)), p.Failures)
		if p.Blocked {
			fmt.Fprintf(&b, ", blocked at %s", printable.Line(p.Site))
		} else if p.Site != "" {
			fmt.Fprintf(&b, ", last seen at %s", printable.Line(p.Site))
		}
		b.WriteString(".\n")
	}
	if more := len(r.Pending) - listed; more > 0 {
		fmt.Fprintf(&b, "%d more operations are pending.\n", more)
	}
	if len(r.OverBound) > 0 {
		fmt.Fprintf(&b, "%d operations broke their declared step bound, first operation %d.\n", len(r.OverBound), r.OverBound[0])
	}
	b.WriteString("This describes one run; it proves no progress property.\n")
	return b.String()
}

// quantile returns the retries that the given thousandths of the operations stay within.
func (m MethodProgress) quantile(thousandths int64) int {
	within := int64(0)
	for _, retries := range slices.Sorted(maps.Keys(m.Retries)) {
		within += int64(m.Retries[retries])
		if within*1000 >= int64(m.Operations)*thousandths {
			return retries
		}
	}
	return 0
}
