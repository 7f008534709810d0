// Package outside sets up modules outside the checkout that depend on linpoint,
// for tests that run the go command as a user would.
package outside

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/mod/modfile"
)

const linpoint = "github.com/linpoint/linpoint"

// TempDir is like t.TempDir, but as a rule gives a test the same path on every run
// in one checkout. The go command keys its cache by a package's directory, and
// under a random one it compiles the package and all that imports it again.
func TempDir(t *testing.T) string {
	t.Helper()
	here, err := os.Getwd()
	require.NoError(t, err)
	key := sha256.Sum256([]byte(here + " " + t.Name()))
	// A name is taken if the test has asked before, or another run has it.
	for i := 0; ; i++ {
		dir := filepath.Join(os.TempDir(), fmt.Sprintf("linpoint-%.6x-%d", key, i))
		if err := os.Mkdir(dir, 0o700); !errors.Is(err, fs.ErrExist) {
			require.NoError(t, err)
			t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })
			return dir
		}
	}
}

// Module copies the fixture to a temporary directory, which it returns, and makes
// it the module "user". A directory dep in it becomes the module "example.test/dep",
// for a language version from before generics.
func Module(t *testing.T, fixture string) string {
	t.Helper()
	dir := TempDir(t)
	require.NoError(t, os.CopyFS(dir, os.DirFS(fixture)))
	out, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", linpoint).Output()
	require.NoError(t, err)
	root := strings.TrimSpace(string(out))

	// Linpoint's own requirements need no download and no new checksum.
	mod, err := modfile.Parse("go.mod", Read(t, root, "go.mod"), nil)
	require.NoError(t, err)
	require.NoError(t, mod.AddModuleStmt("user"))
	for path, at := range map[string]string{linpoint: root, "example.test/dep": "./dep"} {
		require.NoError(t, mod.AddRequire(path, "v0.0.0"))
		require.NoError(t, mod.AddReplace(path, "", at, ""))
	}
	mod.SortBlocks()
	Write(t, dir, "go.mod", string(modfile.Format(mod.Syntax)))
	Write(t, dir, "go.sum", string(Read(t, root, "go.sum")))
	Write(t, dir, "dep/go.mod", "module example.test/dep\n\ngo 1.13\n")
	return dir
}

// Read returns a file in dir.
func Read(t *testing.T, dir, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return text
}

// Write writes a file in dir, making its directory if need be.
func Write(t *testing.T, dir, name, text string) {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
}

// Snapshot returns every file below dir, by its path there.
func Snapshot(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			files[path] = string(Read(t, dir, path))
		}
		return err
	}))
	return files
}

// Line returns "name:N" for the line of a file in dir that has the given text.
func Line(t *testing.T, dir, name, text string) string {
	t.Helper()
	before, _, found := strings.Cut(string(Read(t, dir, name)), text)
	require.True(t, found, "%s has no %q", name, text)
	return name + ":" + strconv.Itoa(1+strings.Count(before, "\n"))
}
