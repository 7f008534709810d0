package gotest

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
)

// CacheEnv names the environment variable that moves the cache.
const CacheEnv = "LINPOINT_CACHE"

// A cache is a directory whose entries never change once they are there, so that
// any number of runs can share it, and the go command's own cache keeps working.
type cache struct {
	dir string
	// version stands for the rewriter, by the executable that it is part of.
	version string
}

func openCache() (c cache, err error) {
	c.dir = os.Getenv(CacheEnv)
	if c.dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return c, fmt.Errorf("%w; set %s to a directory", err, CacheEnv)
		}
		c.dir = filepath.Join(base, "linpoint")
	}
	c.dir, err = filepath.Abs(c.dir)
	if err != nil {
		return c, err
	}
	self, err := os.Executable()
	if err != nil {
		return c, err
	}
	info, err := os.Stat(self)
	if err != nil {
		return c, err
	}
	c.version = fmt.Sprint(self, info.Size(), info.ModTime().UnixNano())
	return c, os.MkdirAll(c.dir, 0o777)
}

// entry returns the directory for key, and has fill make it if there is none.
func (c cache) entry(kind string, key []byte, fill func(dir string) error) (string, error) {
	dir := filepath.Join(c.dir, fmt.Sprintf("%s-%.12x", kind, sha256.Sum256(key)))
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	draft, err := os.MkdirTemp(c.dir, "draft-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(draft)
	if err := fill(draft); err != nil {
		return "", err
	}
	if err := os.Rename(draft, dir); err != nil {
		if _, raced := os.Stat(dir); raced != nil {
			return "", err
		}
	}
	return dir, nil
}

// files returns a directory that holds the given files, by their relative paths.
func (c cache) files(kind string, files map[string][]byte) (string, error) {
	return c.entry(kind, fmt.Appendf(nil, "%q", files), func(dir string) error { return writeFiles(dir, files) })
}

func writeFiles(dir string, files map[string][]byte) error {
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, text, 0o666); err != nil {
			return err
		}
	}
	return nil
}
