package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

// An output is where a flag such as --out sends a result. A file is replaced in
// one step, so that whatever goes wrong it holds either all of what it held or
// all of the result.
type output struct {
	flag, path string
	// target is the file to replace, with links followed. It is empty for a pipe,
	// a device or a standard stream, which can only be written as they are.
	target string
	stream io.Writer   // the standard stream that path names, or nil
	info   fs.FileInfo // of what is there now, or nil
}

// A kind is what an output holds, and so the only thing that it may replace.
type kind struct {
	name    string
	matches func(path string, start []byte) bool
}

var historyStart = regexp.MustCompile(`^\x{feff}?[\s\[]*\{\s*"format"\s*:\s*"linpoint"`)

var historyKind = kind{"a linpoint history", func(_ string, start []byte) bool { return historyStart.Match(start) }}

// newOutput makes sure, before any long work, that path can be written and holds
// nothing of another kind. It changes nothing, and returns nil if path is empty.
// If path is "-" or otherwise names standard output, the result must stand alone
// there, so c is changed to print on standard error.
func newOutput(c *console, flag, path string, k kind) (*output, error) {
	if path == "" {
		return nil, nil
	}
	outliveClosedPipes()
	o := &output{flag: flag, path: path}
	stdout := statStream(c.out)
	info, err := os.Stat(path)
	switch {
	case path == "-", os.SameFile(info, stdout) && info.Mode()&fs.ModeDevice == 0:
		o.stream = c.out
		o.info = stdout
		c.out = c.err
		return o, nil
	case os.SameFile(info, statStream(c.err)):
		o.stream = c.err
		o.info = info
		return o, nil
	case err == nil, errors.Is(err, fs.ErrNotExist):
		o.info = info
		err = o.locate(k)
	}
	if err != nil {
		return nil, o.explain(err)
	}
	return o, nil
}

// locate sets o.target if there is a file to create or replace, and tries whether it can be.
func (o *output) locate(k kind) (err error) {
	switch {
	case o.info == nil:
	case o.info.IsDir():
		return errors.New("it is a directory")
	case !o.info.Mode().IsRegular():
		return nil
	default:
		if err := o.mayReplace(k); err != nil {
			return err
		}
	}
	o.target, err = followLinks(o.path)
	if err != nil || o.target == "" {
		return err
	}
	f, discard, err := o.createBeside()
	if err != nil {
		return err
	}
	defer discard()
	return f.Close()
}

func (o *output) mayReplace(k kind) error {
	// Renaming would get past a file's own protection, so ask for it here.
	f, err := os.OpenFile(o.path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	start, err := io.ReadAll(io.LimitReader(f, 256))
	if err == nil && len(start) > 0 && !k.matches(o.path, start) {
		return fmt.Errorf("it exists and is not %s; it was left as it is", k.name)
	}
	return err
}

// descriptors matches the directories in which a name stands for an open file.
var descriptors = regexp.MustCompile(`^(/dev|/proc/.*)/fd$`)

// followLinks returns the file that path leads to, which need not exist, or ""
// if it leads to a descriptor: who holds that would not see a new file.
func followLinks(path string) (string, error) {
	for range 255 {
		// Package filepath would clean "link/.." away, which the system does not.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil || descriptors.MatchString(dir) {
			return "", err
		}
		path = filepath.Join(dir, name)
		to, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		path = to
		if !filepath.IsAbs(to) {
			path = dir + string(filepath.Separator) + to
		}
	}
	return "", errors.New("too many links")
}

// createBeside creates a temporary file in the target's directory. Discard, or a
// signal that ends the process, removes it unless it has been renamed.
func (o *output) createBeside() (f *os.File, discard func(), err error) {
	mode := fs.FileMode(0o666)
	if o.info != nil {
		mode = o.info.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(o.target), ".linpoint-"+rand.Text()[:10]+".tmp")
	f, discard, err = temporaries.create(name, mode)
	if at, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("no file can be created in its directory: %v", at.Err)
	}
	return f, discard, err
}

// write writes the result with fill.
func (o *output) write(fill func(io.Writer) error) error {
	switch {
	case o.stream != nil:
		return o.explain(fill(o.stream))
	case o.target != "":
		return o.explain(o.replace(fill))
	}
	f, err := os.OpenFile(o.path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return o.explain(err)
	}
	return o.explain(cmp.Or(fill(f), f.Close()))
}

func (o *output) replace(fill func(io.Writer) error) error {
	f, discard, err := o.createBeside()
	if err != nil {
		return err
	}
	defer discard()
	if o.info != nil {
		// This restores what the umask took. Not every file system has modes.
		_ = f.Chmod(o.info.Mode().Perm())
	}
	if err := cmp.Or(fill(f), f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), o.target)
}

// explain words err for the user, who never heard of the temporary file.
func (o *output) explain(err error) error {
	if at, ok := errors.AsType[*fs.PathError](err); ok {
		err = at.Err
	} else if at, ok := errors.AsType[*os.LinkError](err); ok {
		err = at.Err
	}
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %q: %w", o.flag, o.path, err)
}

// collides reports whether o and other are one file, however they are spelled.
func (o *output) collides(other *output) bool {
	switch {
	case o.path == other.path || os.SameFile(o.info, other.info) && o.info.Mode().IsRegular():
		return true
	case o.target == "" || other.target == "":
		return false
	}
	a, b := filepath.Base(o.target), filepath.Base(other.target)
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		a, b = strings.ToLower(a), strings.ToLower(b)
	}
	dir, _ := os.Stat(filepath.Dir(o.target))
	otherDir, _ := os.Stat(filepath.Dir(other.target))
	return a == b && os.SameFile(dir, otherDir)
}
