package linpoint_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/linpoint/linpoint/"

var structures = []string{"treiber", "hsystack", "msqueue", "lazyset", "flatcombine"}

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	return string(out)
}

// dependencies returns all that each package imports, directly or not. The
// module's own packages are named without the module's path.
func dependencies(t *testing.T) map[string][]string {
	deps := map[string][]string{}
	out := goCommand(t, "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	for line := range strings.Lines(strings.ReplaceAll(out, module, "")) {
		fields := strings.Fields(line)
		deps[fields[0]] = fields[1:]
	}
	return deps
}

func TestImportsRunOneWay(t *testing.T) {
	deps := dependencies(t)
	forbid := func(packages []string, forbidden ...string) {
		for _, p := range packages {
			require.NotEmpty(t, deps[p], "no package %s", p)
			for _, dep := range deps[p] {
				require.NotContains(t, forbidden, dep, "%s depends on it", p)
			}
		}
	}
	heavy := []string{"testing", "text/template", "html/template", "history/format", "history/report", "history/explore", "history/lintest", "internal/sched"}
	forbid(slices.Concat(structures, []string{"history"}), append(heavy, "history/spec")...)
	forbid([]string{"history/spec"}, heavy...)
	// The checker knows no structure, and the scheduler no recorder.
	forbid([]string{"history", "history/spec", "history/format", "history/report", "history/explore", "history/lintest"},
		append(structures, "internal/catalog")...)
	forbid([]string{"internal/sched"}, "history")
	forbid([]string{"cmd/linpoint"}, "internal/conformance", "internal/freeze", "internal/bench")
	for _, s := range structures {
		forbid([]string{s}, structures...)
	}
	for p, imported := range deps {
		if p != "cmd/linpoint" && p != "internal/gotest" {
			require.NotContains(t, strings.Join(imported, " "), "golang.org/x/tools/", "%s depends on it", p)
		}
	}
}

func TestTheRootModuleHasNoReplaceAndNoPeers(t *testing.T) {
	text, err := os.ReadFile("go.mod")
	require.NoError(t, err)
	require.NotRegexp(t, `replace|porcupine|xsync|bytedance|gonum|chromedp`, string(text))
}

// With recording off a hook must be a nil check, not a call: also in a program
// that imports the structures and nothing else.
func TestHooksAreInlinedIntoUsersPrograms(t *testing.T) {
	program := filepath.Join(t.TempDir(), "program.exe")
	goCommand(t, "build", "-o", program, "./testdata/importer")
	symbols := goCommand(t, "tool", "nm", program)
	require.Contains(t, symbols, "history.(*Op).access", "the slow path is there")
	hook := regexp.MustCompile(`(?m)linpoint/.*\.\(\*(Op|Group|Log\[.*\])\)\.(Call|Return|Load|Store|CAS|Point|Link|Draw|Ticket|Pair|Serve|Done|Retry|Bound|Notify|Lock|Unlock)$`)
	require.Empty(t, hook.FindAllString(symbols, -1))
}
