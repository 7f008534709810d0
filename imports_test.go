package linpoint_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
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

// layers lists the folders of the module from the bottom up, as docs/architecture.md
// does. A package may import those of its own folder and of earlier layers.
var layers = [][]string{
	{"internal/pad", "internal/same", "internal/printable", "internal/codec"},
	{"internal/record", "internal/check"},
	{"history"},
	{"internal/printable/render"},
	{"history/spec", "history/callback", "history/report", "internal/lockfree", "internal/explore"},
	{"history/format", "history/explore", "internal/instrument"},
	{"history/lintest"},
	structures,
	{"internal/catalog"},
	{"cmd", "examples"},
	{"internal/testkit"},
}

// placeOf returns the innermost folder in layers that holds pkg, or "" if pkg is
// not of this module.
func placeOf(pkg string) (folder string, layer int) {
	for i, folders := range layers {
		for _, f := range folders {
			if strings.HasPrefix(pkg+"/", f+"/") && len(f) > len(folder) {
				folder, layer = f, i
			}
		}
	}
	return folder, layer
}

func TestImportsRunOneWay(t *testing.T) {
	out := goCommand(t, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	for line := range strings.Lines(out) {
		fields := strings.Fields(line)
		pkg, belowRoot := strings.CutPrefix(fields[0], module)
		if !belowRoot {
			continue
		}
		folder, layer := placeOf(pkg)
		require.NotEmpty(t, folder, "%s is in no layer", pkg)
		for _, imported := range fields[1:] {
			if path, ours := strings.CutPrefix(imported, module); ours {
				other, below := placeOf(path)
				assert.True(t, other == folder || below < layer, "%s imports %s, which is not below it", pkg, path)
			}
		}
	}
}

func TestProgramsLinkOnlyWhatTheyUse(t *testing.T) {
	deps := dependencies(t)
	forbid := func(packages []string, forbidden ...string) {
		for _, p := range packages {
			require.NotEmpty(t, deps[p], "no package %s", p)
			for _, dep := range deps[p] {
				require.NotContains(t, forbidden, dep, "%s depends on it", p)
			}
		}
	}
	heavy := []string{"testing", "text/template", "html/template", "history/format", "history/report", "internal/printable/render", "history/explore", "history/lintest", "internal/explore/sched"}
	forbid(slices.Concat(structures, []string{"history"}), append(heavy, "history/spec")...)
	forbid([]string{"history/spec"}, heavy...)
	forbid([]string{"internal/explore/sched"}, "history")
	for p, imported := range deps {
		if p != "cmd/linpoint" && p != "internal/instrument/gotest" {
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
