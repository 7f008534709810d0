package linpoint_test

import (
	"go/doc"
	"go/parser"
	"go/token"
	"io/fs"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/testkit/outside"
)

// pkg.go.dev shows an example as a whole program only if its own file declares
// all that it uses.
func TestExamplesStandAlone(t *testing.T) {
	require.NoError(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case path == "internal" || path == "examples":
			return filepath.SkipDir
		case !strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		if err != nil {
			return err
		}
		for _, example := range doc.Examples(file) {
			assert.NotNil(t, example.Play, "Example%s in %s needs another file", example.Name, path)
		}
		return nil
	}))
}

func TestTheTutorialShowsWhatTheCommandPrints(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles the command and a rewritten package")
	}
	t.Setenv("LINPOINT_CACHE", outside.TempDir(t))
	shown := regexp.MustCompile("(?s)```\n\\$ linpoint (test [^\n]*)\n(.*?)```").FindAllStringSubmatch(pages(t)["docs/tutorial.md"], -1)
	require.NotEmpty(t, shown)
	for _, m := range shown {
		args := append([]string{"run", "./cmd/linpoint"}, strings.Fields(m[1])...)
		out, _ := exec.CommandContext(t.Context(), "go", args...).CombinedOutput() // the tests are meant to fail
		for _, piece := range strings.Split(m[2], "[...]\n") {
			assert.Contains(t, flatten(string(out)), strings.TrimSpace(flatten(piece)), m[1])
		}
	}
}
