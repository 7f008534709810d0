package gotest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"go/types"
	"maps"
	"os"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/linpoint/linpoint/internal/instrument/rewrite"
)

// A program has the source of the listed packages, and finds their types when
// one has to be rewritten. A run that finds all in the cache needs none.
//
// The standard library's types come from go/packages, and so from the compiler.
// The others come from their source: the compiler would have to build every
// package twice, first as it is written, and would show cgo's files in their place.
type program struct {
	sources  map[string]*source // by ImportPath
	standard map[string]*types.Package
	// loadStandard is called at most once, with the paths that the sources import.
	loadStandard func(paths []string) (map[string]*types.Package, error)
}

// A source is a package outside the standard library.
type source struct {
	*pkg
	rewrite.Package
	digest   []byte // of all that its types depend on
	declared *types.Package
}

func (b *build) readProgram(ctx context.Context, listed []*pkg) (*program, error) {
	prog := &program{sources: map[string]*source{}}
	prog.loadStandard = func(paths []string) (map[string]*types.Package, error) { return b.loadStandard(ctx, paths) }
	for _, p := range listed {
		s := &source{pkg: p, Package: rewrite.Package{Path: plain(p.ImportPath), Sizes: types.SizesFor("gc", b.env.GOARCH)}}
		s.Importer = importer{prog, p}
		if p.Module != nil {
			s.Language = "go" + cmp.Or(p.Module.GoVersion, "1.16") // what the go command assumes
		}
		h := sha256.New()
		fmt.Fprintf(h, "%q", []string{b.cache.version, b.env.GOVERSION, b.env.GOOS, b.env.GOARCH, s.Path, s.Language})
		for _, name := range slices.Concat(p.GoFiles, p.CgoFiles) {
			path := resolve(p.Dir, name)
			text, err := os.ReadFile(b.overlay.actual(path))
			if err != nil {
				return nil, err
			}
			s.Files = append(s.Files, rewrite.File{Path: path, Text: text})
			fmt.Fprintf(h, "%q %x", path, sha256.Sum256(text))
		}
		for _, imported := range p.Imports {
			if dependency := prog.sources[imported]; dependency != nil {
				h.Write(dependency.digest)
			}
		}
		s.digest = h.Sum(nil)
		prog.sources[p.ImportPath] = s
	}
	return prog, nil
}

// prepareTypes makes the importers of the sources ready for use.
func (prog *program) prepareTypes() (err error) {
	if prog.standard != nil {
		return nil
	}
	paths := map[string]bool{}
	for _, s := range prog.sources {
		for _, imported := range s.Imports {
			if prog.sources[imported] == nil && imported != "C" {
				paths[plain(imported)] = true
			}
		}
	}
	prog.standard, err = prog.loadStandard(slices.Sorted(maps.Keys(paths)))
	return err
}

// loadStandard returns the types of those packages that it can read. Code that
// uses another is rewritten as far as it can be without them.
func (b *build) loadStandard(ctx context.Context, paths []string) (map[string]*types.Package, error) {
	// With the flags of the build to come, what is compiled now is not compiled again.
	list, err := b.command(ctx, "list", b.selecting...)
	if err != nil {
		return nil, err
	}
	flags := append(list.Args[2:], "-trimpath="+cmp.Or(b.values["trimpath"], "false"))
	config := &packages.Config{
		Context:    ctx,
		Mode:       packages.NeedName | packages.NeedTypes,
		Dir:        b.dir,
		Env:        append(list.Env, "GOPACKAGESDRIVER=off"),
		BuildFlags: flags,
	}
	loaded, err := packages.Load(config, paths...)
	if err == nil && slices.ContainsFunc(loaded, func(p *packages.Package) bool { return !hasTypes(p) }) {
		// A compiler that is newer than we are may write what we cannot read.
		config.Mode |= packages.NeedImports | packages.NeedDeps | packages.NeedSyntax
		loaded, err = packages.Load(config, paths...)
	}
	if err != nil {
		return nil, fmt.Errorf("reading the types of the standard library: %w", err)
	}
	standard := map[string]*types.Package{}
	for _, p := range loaded {
		if hasTypes(p) {
			standard[p.PkgPath] = p.Types
		}
	}
	return standard, nil
}

func hasTypes(p *packages.Package) bool { return p.Types != nil && p.Types.Complete() }

// An importer resolves the imports of one package, some of which may be compiled
// specially for a test.
type importer struct {
	*program
	from *pkg
}

func (im importer) Import(path string) (*types.Package, error) {
	i := slices.IndexFunc(im.from.Imports, func(imported string) bool { return plain(imported) == path })
	if i >= 0 && im.sources[im.from.Imports[i]] != nil {
		s := im.sources[im.from.Imports[i]]
		if s.declared == nil {
			// An import cycle, which the go command will report, finds this.
			s.declared = types.NewPackage(path, s.Name)
			s.declared = s.Declarations()
		}
		return s.declared, nil
	}
	if p := im.standard[path]; p != nil {
		return p, nil
	}
	return nil, fmt.Errorf("no types for %s", path)
}
