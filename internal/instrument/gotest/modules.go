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
	mod            *modfile.File // one of the two is set
	work           *modfile.WorkFile
	original, path string // of the file, and of the copy
	vendor         string // the vendor directory, while it is in use
}

func (b *build) loadModules() (*modules, error) {
	m := new(modules)
	if b.env.GOWORK != "" && b.env.GOWORK != "off" {
		m.original = b.env.GOWORK
		m.path = filepath.Join(b.temp, "go.work")
	} else if b.env.GOMOD != "" && b.env.GOMOD != os.DevNull {
		m.original = b.abs(cmp.Or(b.values["modfile"], b.env.GOMOD))
		m.path = filepath.Join(b.temp, "go.mod")
	} else {
		return nil, nil
	}
	text, err := os.ReadFile(b.overlay.actual(m.original))
	if err != nil {
		return nil, err
	}
	root := filepath.Dir(b.env.GOMOD)
	if filepath.Base(m.path) == "go.work" {
		root = filepath.Dir(m.original)
		m.work, err = modfile.ParseWork(m.original, text, nil)
	} else {
		m.mod, err = modfile.Parse(m.original, text, nil)
	}
	if err != nil {
		return nil, err
	}
	// A vendor directory says in its first line whether it serves a workspace.
	list, err := os.ReadFile(filepath.Join(root, "vendor", "modules.txt"))
	if err == nil && cmp.Or(b.values["mod"], "vendor") == "vendor" && strings.HasPrefix(string(list), "## workspace") == (m.work != nil) {
		m.vendor = filepath.Join(root, "vendor")
	}
	if m.work != nil {
		return m, nil // an overlaid go.work.sum could not be updated, which is fatal
	}
	text, err = os.ReadFile(b.overlay.actual(strings.TrimSuffix(m.original, ".mod") + ".sum"))
	if errors.Is(err, fs.ErrNotExist) {
		return m, nil
	} else if err != nil {
		return nil, err
	}
	return m, writeFiles(b.temp, map[string][]byte{"go.sum": text})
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

// apply makes cmd use the copy. A go.work goes in the overlay, because GOWORK
// would also reach the go commands that the tests themselves run.
func (m *modules) apply(cmd *exec.Cmd, o overlay) error {
	var syntax *modfile.FileSyntax
	switch {
	case m.vendor != "":
		return nil // the go command writes nothing then, and finds the directory by the original
	case m.work != nil:
		m.work.Cleanup()
		syntax = m.work.Syntax
		o.Replace[m.original] = m.path
	default:
		m.mod.Cleanup()
		syntax = m.mod.Syntax
		cmd.Args = append(cmd.Args, "-modfile="+m.path)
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
			dir = filepath.Join(m.vendor, filepath.FromSlash(path))
			version = ""
			b.overlay.Replace[filepath.Join(dir, "go.mod")] = filepath.Join(stub, "go.mod")
		}
		if err := m.replace(path, version, dir); err != nil {
			return err
		}
	}
	m.vendor = ""
	b.values["mod"] = "readonly"
	return nil
}
