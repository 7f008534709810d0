package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestCountsEachFileOnceAndChecksItsLogs(t *testing.T) {
	tree := fstest.MapFS{"notes.txt": {Data: []byte("\n")}}
	for i := range 100 {
		tree[fmt.Sprintf("d%d/f%d.go", i%10, i)] = &fstest.MapFile{Data: []byte("package p\n\n")}
	}
	root := t.TempDir()
	require.NoError(t, os.CopyFS(root, tree))
	for link, target := range map[string]string{"d0/up": "..", "twin.go": "d1/f1.go", "dangling": "nowhere"} {
		if err := os.Symlink(target, filepath.Join(root, link)); err != nil {
			t.Log("walking without a link:", err)
		}
	}
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out, root, 4))
	require.Equal(t, 2, strings.Count(out.String(), "11 directories, 100 Go files, 200 lines"), out.String())
	require.Equal(t, 2, strings.Count(out.String(), "points confirmed"), out.String())
}

func TestNamesAMissingDirectory(t *testing.T) {
	require.ErrorIs(t, run(t.Context(), nil, filepath.Join(t.TempDir(), "missing"), 2), fs.ErrNotExist)
}
