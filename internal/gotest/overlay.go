package gotest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// An overlay is the file that the go command's -overlay flag takes.
type overlay struct {
	// Replace maps the path that the go command asks for to the one that it reads.
	Replace map[string]string
}

func readOverlay(path string, abs func(string) string) (overlay, error) {
	var given overlay
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &given)
	}
	if err != nil {
		return given, fmt.Errorf("reading the overlay %s: %w", path, err)
	}
	o := overlay{map[string]string{}}
	for from, to := range given.Replace {
		if o.Replace[abs(from)] = to; to != "" {
			o.Replace[abs(from)] = abs(to)
		}
	}
	return o, nil
}

func (o overlay) write(path string) error {
	text, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}

func (o overlay) actual(path string) string { return cmp.Or(o.Replace[path], path) }

// Tool runs a tool of the Go toolchain for -toolexec. Its arguments are the path
// of the overlay and then the tool's command line.
//
// The go command hands the cover tool the original files and not the overlay's,
// which would leave the covered packages outside the scheduler's control.
func Tool(ctx context.Context, args []string, std Streams) (status int, err error) {
	if len(args) < 2 {
		return 0, errors.New("an overlay and a tool are needed")
	}
	command := slices.Clone(args[1:])
	isCover := func(arg string) bool { return strings.TrimSuffix(filepath.Base(arg), ".exe") == "cover" }
	if slices.Contains(command, "-pkgcfg") && slices.ContainsFunc(command, isCover) {
		o, err := readOverlay(args[0], filepath.Clean)
		if err != nil {
			return 0, err
		}
		for i, arg := range command {
			command[i] = o.actual(arg)
		}
	}
	return wait(exec.CommandContext(ctx, command[0], command[1:]...), std)
}
