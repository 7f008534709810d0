package gotest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/internal/instrument/rewrite"
)

const (
	linpointPath = "github.com/linpoint/linpoint"
	historyPath  = rewrite.History
	lintestPath  = rewrite.Lintest
	twinPath     = linpointPath + "/internal/instrument/twin"
)

// A pkg is a package as "go list" describes it.
type pkg struct {
	ImportPath, Name, Dir string
	Standard, DepOnly     bool
	GoFiles, CgoFiles     []string
	Imports               []string
	Module                *module
}

type module struct {
	Path, Version, Dir, GoMod, GoVersion string
}

// plain strips from an import path the test that the package is compiled for.
func plain(importPath string) string {
	importPath, _, _ = strings.Cut(importPath, " ")
	return importPath
}

func find(packages []*pkg, importPath string) *pkg {
	if i := slices.IndexFunc(packages, func(p *pkg) bool { return plain(p.ImportPath) == importPath }); i >= 0 {
		return packages[i]
	}
	return nil
}

// list returns the packages outside the standard library that the tests are
// built from, each after those that it imports.
func (b *build) list(ctx context.Context) (packages []*pkg, err error) {
	args := []string{"-e", "-deps", "-test", "-json=ImportPath,Name,Dir,Standard,DepOnly,GoFiles,CgoFiles,Imports,Module"}
	cmd, err := b.command(ctx, "list", slices.Concat(args, b.selecting, b.packages)...)
	if err != nil {
		return nil, err
	}
	out, err := output(cmd)
	if err != nil {
		return nil, err
	}
	for d := json.NewDecoder(bytes.NewReader(out)); d.More(); {
		p := new(pkg)
		if err := d.Decode(p); err != nil {
			return nil, fmt.Errorf("go list: %w", err)
		}
		if generated := p.Name == "main" && strings.HasSuffix(p.ImportPath, ".test"); !p.Standard && !generated {
			packages = append(packages, p)
		}
	}
	return packages, nil
}

// closure returns the import paths that the roots lead to, themselves included,
// through imports that follow accepts.
func closure(packages []*pkg, roots []string, follow func(importPath string) bool) map[string]bool {
	reached := map[string]bool{}
	for _, root := range roots {
		reached[root] = true
	}
	for size := 0; size < len(reached); {
		size = len(reached)
		for _, p := range slices.Backward(packages) {
			for _, imported := range p.Imports {
				if reached[plain(p.ImportPath)] && follow(plain(imported)) {
					reached[plain(imported)] = true
				}
			}
		}
	}
	return reached
}

// selection returns whether to rewrite a package. It leaves out linpoint's
// machinery and what only that imports, which so keep the real sync, and are not
// compiled again.
func selection(packages []*pkg) func(*pkg) bool {
	var roots []string
	for _, p := range packages {
		if !p.DepOnly {
			roots = append(roots, plain(p.ImportPath))
		}
	}
	machinery := closure(packages, []string{lintestPath}, func(path string) bool { return strings.HasPrefix(path, linpointPath+"/") })
	subject := closure(packages, roots, func(path string) bool { return !machinery[path] })
	return func(p *pkg) bool { return subject[plain(p.ImportPath)] && !machinery[plain(p.ImportPath)] }
}

func (b *build) inModuleCache(dir string) bool {
	rel, err := filepath.Rel(b.env.GOMODCACHE, dir)
	return err == nil && filepath.IsLocal(rel)
}

// copyModule has the go command use a copy of p's module, and returns the
// directory of p there.
func (b *build) copyModule(p *pkg) (string, error) {
	m := p.Module
	if m.Version == "" || m.Dir == "" { // a main module or what it vendors, which cannot be replaced
		return "", fmt.Errorf("%s is in the module cache, where it cannot be rewritten; test a copy of its module", p.Dir)
	}
	root, err := b.cache.entry("module", []byte(m.Dir), func(dir string) error {
		if err := os.CopyFS(dir, os.DirFS(m.Dir)); err != nil {
			return err
		}
		text, err := os.ReadFile(m.GoMod) // an old module has none of its own
		if err != nil {
			return err
		}
		return writeFiles(dir, map[string][]byte{"go.mod": text})
	})
	if err != nil {
		return "", err
	}
	rel, err := filepath.Rel(m.Dir, p.Dir)
	if err != nil {
		return "", err
	}
	return filepath.Join(root, rel), b.modules.replace(m.Path, m.Version, root)
}
