package gotest

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
)

// modules is a private copy of the user's go.mod, or of their go.work.
type modules struct {
	mod    *modfile.File // one of the two is set
	work   *modfile.WorkFile
	path   string // of the copy
	vendor string // the vendor directory, while it is in use
}

func (b *build) loadModules() (*modules, error) {
	m := new(modules)
	var original, sum string
	if b.env.GOWORK != "" && b.env.GOWORK != "off" {
		original, m.path = b.env.GOWORK, filepath.Join(b.temp, "go.work")
		sum = original + ".sum"
	} else if b.env.GOMOD != "" && b.env.GOMOD != os.DevNull {
		original, m.path = b.abs(cmp.Or(b.values["modfile"], b.env.GOMOD)), filepath.Join(b.temp, "go.mod")
		sum = strings.TrimSuffix(original, ".mod") + ".sum"
	} else {
		return nil, nil
	}
	text, err := os.ReadFile(b.overlay.actual(original))
	if err != nil {
		return nil, err
	}
	root, sumCopy := filepath.Dir(b.env.GOMOD), "go.sum"
	if filepath.Base(m.path) == "go.work" {
		root, sumCopy = filepath.Dir(original), "go.work.sum"
		m.work, err = parseWork(original, text)
	} else {
		m.mod, err = modfile.Parse(original, text, nil)
	}
	if err != nil {
		return nil, err
	}
	// A vendor directory says in its first line whether it serves a workspace.
	list, err := os.ReadFile(filepath.Join(root, "vendor", "modules.txt"))
	if err == nil && cmp.Or(b.values["mod"], "vendor") == "vendor" && strings.HasPrefix(string(list), "## workspace") == (m.work != nil) {
		m.vendor = filepath.Join(root, "vendor")
	}
	if text, err = os.ReadFile(b.overlay.actual(sum)); errors.Is(err, fs.ErrNotExist) {
		return m, nil
	} else if err != nil {
		return nil, err
	}
	return m, writeFiles(b.temp, map[string][]byte{sumCopy: text})
}

// parseWork reads a go.work and makes its paths absolute, so that it can be moved.
func parseWork(path string, text []byte) (*modfile.WorkFile, error) {
	work, err := modfile.ParseWork(path, text, nil)
	if err != nil {
		return nil, err
	}
	var uses []*modfile.Use
	for _, use := range work.Use {
		uses = append(uses, &modfile.Use{Path: resolve(filepath.Dir(path), use.Path)})
	}
	work.SetUse(uses)
	for _, r := range slices.Clone(work.Replace) {
		if r.New.Version == "" && r.Old.Path != "" {
			err = errors.Join(err, work.AddReplace(r.Old.Path, r.Old.Version, resolve(filepath.Dir(path), r.New.Path), ""))
		}
	}
	return work, err
}

// replace has the go command find a module in dir, at every version if none is given.
func (m *modules) replace(path, version, dir string) error {
	if m.work != nil {
		return m.work.AddReplace(path, version, dir, "")
	}
	return m.mod.AddReplace(path, version, dir, "")
}

// add adds the module in dir to the build.
func (m *modules) add(path, dir string) error {
	if m.work != nil {
		return m.work.AddUse(dir, "")
	}
	return errors.Join(m.mod.AddRequire(path, "v0.0.0"), m.replace(path, "", dir))
}

// apply makes cmd use the copy.
func (m *modules) apply(cmd *exec.Cmd) error {
	var syntax *modfile.FileSyntax
	switch {
	case m.vendor != "":
		return nil // the go command writes nothing then, and finds the directory by the original
	case m.work != nil:
		m.work.Cleanup()
		syntax, cmd.Env = m.work.Syntax, append(cmd.Env, "GOWORK="+m.path)
	default:
		m.mod.Cleanup()
		syntax, cmd.Args = m.mod.Syntax, append(cmd.Args, "-modfile="+m.path)
	}
	return os.WriteFile(m.path, modfile.Format(syntax), 0o666)
}

// unvendor turns each vendored module into a replacement by its directory, with
// a go.mod in the overlay. In vendor mode no module could be added: the list of
// them is the one file that an overlay does not reach.
func (b *build) unvendor() error {
	m := b.modules
	list, err := os.ReadFile(filepath.Join(m.vendor, "modules.txt"))
	if err != nil {
		return err
	}
	// Each module has a line "# path version", then perhaps "## explicit; go 1.21",
	// then its packages.
	for _, section := range strings.Split("\n"+string(list), "\n# ")[1:] {
		words := strings.Fields(section)
		if len(words) < 2 || words[1] == "=>" {
			continue
		}
		path, version := words[0], words[1]
		text := "module " + path + "\n"
		if i := slices.Index(words, "go"); i > 0 && i+1 < len(words) {
			text += "go " + strings.TrimSuffix(words[i+1], ";") + "\n"
		}
		stub, err := b.cache.files("stub", map[string][]byte{"go.mod": []byte(text)})
		if err != nil {
			return err
		}
		dir := stub
		if slices.ContainsFunc(words[2:], func(w string) bool { return w == path || strings.HasPrefix(w, path+"/") }) {
			dir, version = filepath.Join(m.vendor, filepath.FromSlash(path)), ""
			b.overlay.Replace[filepath.Join(dir, "go.mod")] = filepath.Join(stub, "go.mod")
		}
		if err := m.replace(path, version, dir); err != nil {
			return err
		}
	}
	m.vendor, b.values["mod"] = "", "readonly"
	return nil
}
