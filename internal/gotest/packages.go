package gotest

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/internal/rewrite"
	"github.com/linpoint/linpoint/internal/twin"
)

const (
	linpointPath = "github.com/linpoint/linpoint"
	historyPath  = linpointPath + "/history"
	lintestPath  = rewrite.Lintest
	twinPath     = linpointPath + "/internal/twin"
	// boundary is the file of package history to which instrumented structures
	// pass their mutexes, so that it has to be rewritten with them.
	boundary = "op_wait.go"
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
	Path, Version, Dir, GoMod string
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

// selection returns the files to rewrite in each package. It leaves out linpoint's
// machinery and what only that imports, which so keep the real sync, and are not
// compiled again.
func selection(packages []*pkg) func(*pkg) []string {
	var roots []string
	for _, p := range packages {
		if !p.DepOnly {
			roots = append(roots, plain(p.ImportPath))
		}
	}
	machinery := closure(packages, []string{lintestPath}, func(path string) bool { return strings.HasPrefix(path, linpointPath+"/") })
	subject := closure(packages, roots, func(path string) bool { return !machinery[path] })
	instrumented := slices.ContainsFunc(packages, func(p *pkg) bool {
		test := p.ImportPath != plain(p.ImportPath) // which imports history for its types, as a rule
		return !machinery[plain(p.ImportPath)] && slices.Contains(p.Imports, historyPath) && (!test || slices.Contains(p.Imports, "sync"))
	})
	return func(p *pkg) []string {
		switch path := plain(p.ImportPath); {
		case path == historyPath && instrumented:
			return []string{boundary}
		case machinery[path] || !subject[path]:
			return nil
		}
		return slices.Concat(p.GoFiles, p.CgoFiles)
	}
}

// rewrite puts the rewritten packages in the overlay, and adds the twins.
func (b *build) rewrite(packages []*pkg, warn io.Writer) error {
	selected, facts := selection(packages), map[string]rewrite.Facts{}
	results, changed := make([]rewritten, len(packages)), map[module]bool{}
	for i, p := range packages {
		var err error
		if results[i], err = b.rewritePackage(p, selected(p), facts); err != nil {
			return err
		}
		if len(results[i].All) < len(selected(p)) {
			// The go command may be newer than our parser, and accept the file.
			fmt.Fprintf(warn, "linpoint: a file of %s does not parse as %s, so its steps are not explored\n", plain(p.ImportPath), runtime.Version())
		}
		if facts[plain(p.ImportPath)] = results[i].Facts; len(results[i].Changed) > 0 && b.inModuleCache(p) {
			changed[*p.Module] = true
		}
	}
	for i, p := range packages {
		dir, names := p.Dir, results[i].Changed
		if b.inModuleCache(p) && changed[*p.Module] {
			var err error
			if dir, err = b.copyModule(p); err != nil {
				return err
			}
			names = results[i].All // each must name its original in positions
		}
		for _, name := range names {
			b.overlay.Replace[filepath.Join(dir, name)] = filepath.Join(results[i].dir, name)
		}
	}
	if b.modules.vendor != "" {
		if err := b.unvendor(); err != nil {
			return err
		}
	}
	return b.addTwins(packages)
}

// A rewritten is the index of a package's entry in the cache.
type rewritten struct {
	All, Changed []string // the names of its files
	Facts        rewrite.Facts
	dir          string
}

// rewritePackage returns the cache entry that holds the new text of the named files.
func (b *build) rewritePackage(p *pkg, names []string, facts map[string]rewrite.Facts) (result rewritten, err error) {
	if len(names) == 0 {
		return result, nil
	}
	const index = "index.json"
	imports := map[string]rewrite.Facts{}
	for _, imported := range p.Imports {
		imports[plain(imported)] = facts[plain(imported)]
	}
	key := fmt.Appendf(nil, "%q %q", b.cache.version, imports)
	var files []rewrite.File
	for _, name := range names {
		f := rewrite.File{Path: resolve(p.Dir, name)}
		if f.Text, err = os.ReadFile(b.overlay.actual(f.Path)); err != nil {
			return result, err
		}
		files, key = append(files, f), fmt.Appendf(key, "%q %x", f.Path, sha256.Sum256(f.Text))
	}
	result.dir, err = b.cache.entry("package", key, func(dir string) error {
		outputs, facts := rewrite.Package(files, imports)
		made, out := rewritten{Facts: facts}, map[string][]byte{}
		for _, f := range outputs {
			name := filepath.Base(f.Path)
			if made.All, out[name] = append(made.All, name), f.Text; f.Changed {
				made.Changed = append(made.Changed, name)
			}
		}
		if out[index], err = json.Marshal(made); err != nil {
			return err
		}
		return writeFiles(dir, out)
	})
	if err != nil {
		return result, err
	}
	text, err := os.ReadFile(filepath.Join(result.dir, index))
	if err == nil {
		err = json.Unmarshal(text, &result)
	}
	if err != nil {
		err = fmt.Errorf("the cache is damaged; remove %s: %w", b.cache.dir, err)
	}
	return result, err
}

func (b *build) inModuleCache(p *pkg) bool {
	rel, err := filepath.Rel(b.env.GOMODCACHE, p.Dir)
	return err == nil && filepath.IsLocal(rel) && p.Module != nil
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

// addTwins makes a module of the twins, from the version of linpoint that the
// tests use.
func (b *build) addTwins(packages []*pkg) error {
	files := map[string][]byte{
		"go.mod":            []byte("module " + twin.Module + "\n\ngo 1.26.0\n"),
		"hook/rewritten.go": fmt.Appendf(nil, "package hook\n\nimport %q\n\nfunc init() { twin.Rewritten = true }\n", twinPath),
	}
	for _, p := range packages {
		if path.Dir(p.ImportPath) != twinPath {
			continue
		}
		for _, name := range p.GoFiles {
			text, err := os.ReadFile(filepath.Join(p.Dir, name))
			if err != nil {
				return err
			}
			files[filepath.Join(p.Name, name)] = text
		}
	}
	dir, err := b.cache.files("twin", files)
	if err != nil {
		return err
	}
	return b.modules.add(twin.Module, dir)
}
