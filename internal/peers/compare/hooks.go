package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// hookFiles are those that ask whether recording is on.
var hookFiles = []string{"history/log.go", "history/op.go", "history/op_wait.go", "internal/lockfree/waiters/waiters.go"}

// withoutHooks writes, in dir, an overlay for the module at root in which every
// such question has the constant answer no, so that the compiler removes the
// hooks. It returns the overlay's path.
func withoutHooks(root, dir string) (string, error) {
	off := strings.NewReplacer("op != nil", "false", "op == nil", "true", "l == nil", "true")
	replace := map[string]string{}
	for _, name := range hookFiles {
		path, err := filepath.Abs(filepath.Join(root, name))
		if err != nil {
			return "", err
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		bare := off.Replace(string(text))
		if bare == string(text) {
			return "", fmt.Errorf("%s has no hooks to remove", name)
		}
		replace[path] = filepath.Join(dir, filepath.Base(name))
		if err := os.WriteFile(replace[path], []byte(bare), 0o666); err != nil {
			return "", err
		}
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "overlay.json")
	return path, os.WriteFile(path, overlay, 0o666)
}
