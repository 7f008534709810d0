package gotest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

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
	if flagValue(command, "-pkgcfg") == "" || !slices.ContainsFunc(command, isCover) {
		return wait(exec.CommandContext(ctx, command[0], command[1:]...), std)
	}
	var covered struct{ ModulePath, PkgName string }
	config, err := os.ReadFile(flagValue(command, "-pkgcfg"))
	if err == nil {
		err = json.Unmarshal(config, &covered)
	}
	if err != nil {
		return 0, fmt.Errorf("reading the cover tool's configuration: %w", err)
	}
	if covered.ModulePath == twin.Module {
		return coverNothing(ctx, command, covered.PkgName, std)
	}
	o, err := readOverlay(args[0], filepath.Clean)
	if err != nil {
		return 0, err
	}
	for i, arg := range command {
		command[i] = o.actual(arg)
	}
	return wait(exec.CommandContext(ctx, command[0], command[1:]...), std)
}

func flagValue(command []string, name string) string {
	if i := slices.Index(command, name); i >= 0 && i+1 < len(command) {
		return command[i+1]
	}
	return ""
}

// coverNothing keeps a package of the twins out of the profile, since their
// module is gone when "go tool cover" comes to read it. The tool is shown empty
// files, and the real ones take the place of what it makes of them.
func coverNothing(ctx context.Context, command []string, pkgName string, std Streams) (status int, err error) {
	list, err := os.ReadFile(flagValue(command, "-outfilelist"))
	if err != nil {
		return 0, err
	}
	// The first output has the counters, and the others match the last arguments.
	outputs := strings.Split(strings.TrimSpace(string(list)), "\n")[1:]
	first := len(command) - len(outputs)
	sources := slices.Clone(command[first:])
	for i, output := range outputs {
		command[first+i] = output + ".empty"
		if err := os.WriteFile(command[first+i], []byte("package "+pkgName+"\n"), 0o666); err != nil {
			return 0, err
		}
	}
	status, err = wait(exec.CommandContext(ctx, command[0], command[1:]...), std)
	if status != 0 || err != nil {
		return status, err
	}
	for i, output := range outputs {
		text, err := os.ReadFile(sources[i])
		if err == nil {
			err = os.WriteFile(output, text, 0o666)
		}
		if err != nil {
			return 0, err
		}
	}
	return 0, nil
}
