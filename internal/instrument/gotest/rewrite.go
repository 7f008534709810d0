package gotest

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/linpoint/linpoint/internal/instrument/rewrite"
)

// boundary is the file of package history to which instrumented structures pass
// their mutexes. It is rewritten with them, so that its methods take the twins,
// however they are called.
const boundary = "op_wait.go"

// rewrite puts the rewritten packages in the overlay, and adds the twins.
func (b *build) rewrite(ctx context.Context, packages []*pkg, warn io.Writer) error {
	prog, err := b.readProgram(ctx, packages)
	if err != nil {
		return err
	}
	selected := selection(packages)
	facts := map[string]rewrite.Facts{}
	results := make([]rewritten, len(packages))
	instrumented, claims := false, false
	for i, p := range packages {
		if !selected(p) {
			continue
		}
		results[i], err = b.rewritePackage(prog, p, facts)
		if err != nil {
			return err
		}
		if len(results[i].All) < len(p.GoFiles)+len(p.CgoFiles) {
			// The go command may be newer than our parser, and accept the file.
			fmt.Fprintf(warn, "linpoint: a file of %s does not parse as %s, so its steps are not explored\n", plain(p.ImportPath), runtime.Version())
		}
		facts[plain(p.ImportPath)] = results[i].Facts
		instrumented = instrumented || results[i].Facts.Instrumented
		claims = claims || results[i].Facts.Claims
	}
	if history := find(packages, historyPath); instrumented && history != nil {
		r, err := b.rewritePackage(prog, history, facts)
		if err != nil {
			return err
		}
		results[slices.Index(packages, history)] = rewritten{All: []string{boundary}, Changed: []string{boundary}, dir: r.dir}
	}
	if err := b.place(packages, results); err != nil {
		return err
	}
	if b.modules.vendor != "" {
		if err := b.unvendor(); err != nil {
			return err
		}
	}
	return b.addTwins(packages, claims)
}

// place puts the results for the packages in the overlay.
func (b *build) place(packages []*pkg, results []rewritten) (err error) {
	copied := map[module]bool{}
	for i, p := range packages {
		if len(results[i].Changed) > 0 && p.Module != nil && b.inModuleCache(p.Dir) {
			copied[*p.Module] = true
		}
	}
	for i, p := range packages {
		dir := p.Dir
		names := results[i].Changed
		if p.Module != nil && copied[*p.Module] {
			dir, err = b.copyModule(p)
			if err != nil {
				return err
			}
			names = results[i].All // each must name its original in positions
		}
		for _, name := range names {
			b.overlay.Replace[filepath.Join(dir, name)] = filepath.Join(results[i].dir, name)
		}
	}
	return nil
}

// A rewritten is the index of a package's entry in the cache.
type rewritten struct {
	All, Changed []string // the names of its files
	Facts        rewrite.Facts
	dir          string
}

// rewritePackage returns the cache entry that holds the new text of p's files.
func (b *build) rewritePackage(prog *program, p *pkg, facts map[string]rewrite.Facts) (result rewritten, err error) {
	const index = "index.json"
	s := prog.sources[p.ImportPath]
	imports := map[string]rewrite.Facts{}
	for _, imported := range p.Imports {
		if f, ok := facts[plain(imported)]; ok {
			imports[plain(imported)] = f
		}
	}
	result.dir, err = b.cache.entry("package", fmt.Appendf(nil, "%x %#v", s.digest, imports), func(dir string) error {
		if err := prog.prepareTypes(); err != nil {
			return err
		}
		outputs, facts := s.Rewrite(imports)
		made := rewritten{Facts: facts}
		out := map[string][]byte{}
		for _, f := range outputs {
			name := filepath.Base(f.Path)
			made.All = append(made.All, name)
			out[name] = f.Text
			if f.Changed {
				made.Changed = append(made.Changed, name)
			}
		}
		out[index], err = json.Marshal(made)
		if err != nil {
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
