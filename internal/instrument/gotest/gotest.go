// Package gotest runs "go test" on code that is rewritten to use the twins.
//
// The rewritten files reach the go command as an overlay. An overlay may not
// touch the module cache, so a module that lies there is copied, and put in its
// own place by a private go.mod or go.work. That file also brings in the twins,
// as a module of their own. We write nothing outside our cache and a temporary
// directory.
package gotest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/printable"
)

// Streams are the standard streams of the go command.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// A build is one run of "go test".
type build struct {
	arguments
	dir     string // where the go command runs
	temp    string
	env     struct{ GOMOD, GOWORK, GOMODCACHE, GOFLAGS, GOROOT, GOVERSION, GOOS, GOARCH string }
	cache   cache
	overlay overlay
	modules *modules // nil outside a module
	goroot  string   // a link to GOROOT, if the go command must go by one
}

// Run runs "go test" with the given arguments and returns its exit status. Self
// is a command that passes the arguments that follow it to [Tool].
func Run(ctx context.Context, args, self []string, std Streams) (status int, err error) {
	b := &build{arguments: parseArguments(args), overlay: overlay{map[string]string{}}}
	b.dir, err = filepath.Abs(b.values["C"])
	if err != nil {
		return 0, err
	}
	b.temp, err = os.MkdirTemp("", "linpoint-test-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(b.temp)
	if err := b.prepare(ctx, std.Err); err != nil {
		return 0, err
	}
	if b.covers() {
		command := append(slices.Clip(self), b.overlayPath())
		for i, word := range command {
			command[i] = `"` + word + `"`
		}
		b.values["toolexec"] = strings.Join(command, " ") + " " + b.values["toolexec"]
	}
	// A flag ends the list of packages, as one that was taken out may have done.
	cmd, err := b.command(ctx, "test", slices.Insert(b.rest, b.afterPackages, "-overlay="+b.overlayPath())...)
	if err != nil {
		return 0, err
	}
	notices := filepath.Join(b.temp, "notices")
	cmd.Env = append(cmd.Env, twin.NoticesEnv+"="+notices)
	// The terminal interrupts the tests as well; give them time to say so.
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 5 * time.Second
	status, err = wait(cmd, std)
	if text, err := os.ReadFile(notices); err == nil {
		fmt.Fprint(std.Err, printable.Block(string(text)))
	}
	return status, err
}

// wait runs cmd and returns its exit status.
func wait(cmd *exec.Cmd, std Streams) (int, error) {
	cmd.Stdin, cmd.Stdout, cmd.Stderr = std.In, std.Out, std.Err
	err := cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return max(exit.ExitCode(), 1), nil
	}
	return 0, err
}

// prepare fills in the overlay and the modules.
func (b *build) prepare(ctx context.Context, warn io.Writer) error {
	env := exec.CommandContext(ctx, "go", "env", "-json", "GOMOD", "GOWORK", "GOMODCACHE", "GOFLAGS", "GOROOT", "GOVERSION", "GOOS", "GOARCH")
	env.Dir = b.dir
	out, err := output(env)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(out, &b.env); err != nil {
		return fmt.Errorf("go env: %w", err)
	}
	b.inherit(b.env.GOFLAGS)
	if path := b.values["overlay"]; path != "" {
		b.overlay, err = readOverlay(b.abs(path), b.abs)
		if err != nil {
			return err
		}
	}
	b.modules, err = b.loadModules()
	if err != nil {
		return err
	}
	packages, err := b.list(ctx)
	if err != nil {
		return err
	}
	if err := checkHooks(packages); err != nil {
		return err
	}
	if b.modules == nil || find(packages, twinPath) == nil {
		fmt.Fprintf(warn, "linpoint: none of these packages imports %s, so there is nothing to explore\n", lintestPath)
		return nil
	}
	b.cache, err = openCache()
	if err != nil {
		return err
	}
	return b.rewrite(ctx, packages, warn)
}

// abs resolves a path that was given to the go command.
func (b *build) abs(path string) string { return resolve(b.dir, path) }

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

func (b *build) overlayPath() string { return filepath.Join(b.temp, "overlay.json") }

// command returns a go command that sees the overlay and the modules as they are now.
func (b *build) command(ctx context.Context, verb string, args ...string) (*exec.Cmd, error) {
	program := "go"
	if b.goroot != "" {
		program = filepath.Join(b.goroot, "bin", "go")
	}
	cmd := exec.CommandContext(ctx, program, verb, "-overlay="+b.overlayPath())
	cmd.Dir = b.dir
	cmd.Env = cmd.Environ()
	if b.goroot != "" {
		cmd.Env = append(cmd.Env, "GOROOT="+b.goroot)
	}
	for _, name := range []string{"mod", "modfile", "toolexec"} {
		if value, ok := b.values[name]; ok {
			cmd.Args = append(cmd.Args, "-"+name+"="+value)
		}
	}
	if b.modules != nil {
		if err := b.modules.apply(cmd, b.overlay); err != nil {
			return nil, err
		}
	}
	cmd.Args = append(cmd.Args, args...)
	return cmd, b.overlay.write(b.overlayPath())
}

// output runs a go command. If it fails, the error is what it said.
func output(cmd *exec.Cmd) ([]byte, error) {
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		return nil, errors.New(string(bytes.TrimSpace(exit.Stderr)))
	}
	return out, err
}
