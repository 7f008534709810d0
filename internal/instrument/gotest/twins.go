package gotest

import (
	"fmt"
	"os"
	"path"
	"path/filepath"

	"github.com/linpoint/linpoint/internal/instrument/rewrite"
	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// checkHooks refuses the first release, whose twins lie elsewhere and lack what
// rewritten code calls. The compiler would blame the user's lines for it.
func checkHooks(packages []*pkg) error {
	hook := find(packages, linpointPath+"/internal/twin/hook")
	if hook == nil {
		return nil
	}
	return fmt.Errorf("the tests use an older linpoint (%s) than this command; update the module, or run its own command with: go run %s/cmd/linpoint test", filepath.Join(hook.Dir, "../../.."), linpointPath)
}

// addTwins makes a module of the twins, from the version of linpoint that the
// tests use. If they make claims of progress, it has the real locks watched.
func (b *build) addTwins(packages []*pkg, claims bool) error {
	files := map[string][]byte{
		"go.mod":            []byte("module " + twin.Module + "\n\ngo 1.26.0\n"),
		"hook/rewritten.go": initializer("twin.Rewritten = true"),
		"hook/watch.go":     b.watchLocks(claims),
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

// initializer returns a file for package hook that runs the given code.
func initializer(code string, imports ...string) []byte {
	text := []byte("package hook\n\n")
	for _, imported := range append(imports, twinPath) {
		text = fmt.Appendf(text, "import %q\n", imported)
	}
	return fmt.Appendf(text, "\nfunc init() { %s }\n", code)
}

// watchLocks returns a file that connects the probes in the standard library to
// package twin, or tells it why there are none. They make the go command compile
// nearly everything again, so they are only put in for a claim.
func (b *build) watchLocks(claims bool) []byte {
	if !claims {
		return initializer(`twin.Unwatched = "no rewritten file names lintest.Progress"`)
	}
	standard, err := b.addProbes()
	if err != nil {
		return initializer(fmt.Sprintf("twin.Unwatched = %q", err))
	}
	return initializer(fmt.Sprintf("twin.Standard = %#v; sync.LinpointWatch(twin.Locking)", standard), "sync")
}

// addProbes puts the probes in the overlay, all or none, and returns the first
// elements of the standard library's import paths.
func (b *build) addProbes() (standard []string, err error) {
	src := filepath.Join(b.env.GOROOT, "src")
	entries, err := os.ReadDir(src)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if entry.IsDir() {
			standard = append(standard, entry.Name())
		}
	}
	files := map[string][]byte{}
	for _, probe := range rewrite.Probes {
		text, err := os.ReadFile(b.overlay.actual(filepath.Join(src, probe.File)))
		if err != nil {
			return nil, err
		}
		files[probe.File], err = probe.Apply(text)
		if err != nil {
			return nil, err
		}
	}
	dir, err := b.cache.files("probes", files)
	if err != nil {
		return nil, err
	}
	// A toolchain that the go command downloaded lies in the module cache, which
	// an overlay may not touch under that name.
	if b.inModuleCache(b.env.GOROOT) {
		links, err := b.cache.entry("goroot", []byte(b.env.GOROOT), func(dir string) error {
			return os.Symlink(b.env.GOROOT, filepath.Join(dir, "go"))
		})
		if err != nil {
			return nil, err
		}
		b.goroot = filepath.Join(links, "go")
		src = filepath.Join(b.goroot, "src")
	}
	for name := range files {
		b.overlay.Replace[filepath.Join(src, name)] = filepath.Join(dir, name)
	}
	return standard, nil
}
