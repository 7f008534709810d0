package unmodified

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/instrument/gotest"
	"github.com/linpoint/linpoint/internal/testkit/outside"
)

// linpoint is the path of the built command.
var linpoint string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "unmodified-")
	if err == nil {
		linpoint = filepath.Join(dir, "linpoint.exe")
		build := exec.Command("go", "build", "-C", "../../..", "-o", linpoint, "./cmd/linpoint")
		build.Stderr = os.Stderr
		err = errors.Join(build.Run(), os.Setenv(gotest.CacheEnv, filepath.Join(dir, "cache")))
	}
	status := 1
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		status = m.Run()
	}
	os.RemoveAll(dir)
	os.Exit(status)
}

// run runs a command in dir, and returns what it printed and its exit status.
func run(t *testing.T, dir string, command ...string) (string, int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		require.NoError(t, err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func goCommand(t *testing.T, dir string, args ...string) {
	t.Helper()
	out, status := run(t, dir, append([]string{"go"}, args...)...)
	require.Zero(t, status, out)
}

func TestRunsPublishedLibrariesFromTheModuleCacheToAVerdict(t *testing.T) {
	out, status := run(t, ".", linpoint, "test", "-count=1", "-v", "./testdata/published")
	require.Equal(t, 1, status, out)
	assert.Regexp(t, `(?s)--- PASS: TestXsyncMap.*violation.*lintest.Replay.*--- FAIL: TestXsyncClear.*--- PASS: TestSkipset`, out)
	assert.NotContains(t, out, "falling back")
	assert.Regexp(t, `TestXsyncMap: map: no violation in \d+ schedules.*not exhaustive.*xsync/v4@v[^/]*/map.go:\d+`, out)
	assert.Regexp(t, `TestSkipset: set: no violation in \d+ schedules.*not exhaustive.*gopkg@v[^/]*/.*\.go:\d+`, out)
}

// explores checks that "linpoint test", run in the directory from, finds the fault
// in the module in dir and that in its dependency, and writes nothing there.
func explores(t *testing.T, dir, from string, args ...string) string {
	t.Helper()
	before := outside.Snapshot(t, dir)
	out, status := run(t, filepath.Join(dir, from), append([]string{linpoint, "test"}, args...)...)
	assert.Equal(t, 1, status, out)
	assert.Contains(t, out, outside.Line(t, dir, "user/user.go", "the lost update"))
	assert.Contains(t, out, outside.Line(t, dir, "dep/counter.go", "the lost update"))
	assert.Equal(t, before, outside.Snapshot(t, dir))
	return out
}

func TestFlagsAndNativeCode(t *testing.T) {
	dir := outside.Module(t, "testdata/layouts")
	profile := filepath.Join(t.TempDir(), "cover.out")
	// Like "all", the last pattern takes in the twins.
	out := explores(t, dir, "user", "-mod=mod", "-coverprofile", profile, "-coverpkg=.,github.com/linpoint/linpoint/twin/...")
	assert.Contains(t, out, "coverage: 100.0%")
	assert.Contains(t, string(outside.Read(t, "", profile)), "user/user/user.go:8.")
	goCommand(t, dir, "tool", "cover", "-func", profile)

	if cgo, _ := run(t, dir, "go", "env", "CGO_ENABLED"); runtime.GOARCH != "amd64" || strings.TrimSpace(cgo) != "1" {
		t.Skip("the native code is for amd64 with cgo")
	}
	assert.Regexp(t, "falling back to stress.*assembly function next at .*"+outside.Line(t, dir, "asm/counter_amd64.go", "the call"), out)
	assert.Regexp(t, "falling back to stress.*cgo call of C.next at .*"+outside.Line(t, dir, "cgo/counter.go", "the call"), out)
}

func TestWorkspace(t *testing.T) {
	dir := outside.Module(t, "testdata/layouts")
	goCommand(t, dir, "mod", "edit", "-dropreplace=example.test/dep", "-droprequire=example.test/dep")
	goCommand(t, dir, "work", "init", ".", filepath.Join(dir, "dep"))
	outside.Write(t, dir, "user/env_test.go", `package user

import ("os"; "testing")

func TestEnv(t *testing.T) { t.Logf("GOWORK=%q", os.Getenv("GOWORK")) }
`)
	out := explores(t, dir, "dep", "-v", "-run", "Own|Dep|Env", "user/user")
	assert.Contains(t, out, `GOWORK=""`)
}

func TestAMainModuleInTheModuleCacheIsRefused(t *testing.T) {
	dir := outside.Module(t, "testdata/layouts")
	goCommand(t, dir, "mod", "vendor")
	t.Setenv("GOMODCACHE", filepath.Dir(dir))
	out, status := run(t, dir, linpoint, "test", "./user")
	assert.Equal(t, 2, status, out)
	assert.Contains(t, out, "test a copy")
}

// It takes the toolchain from the module cache too, as after a download: that
// needs an empty cache as well, and a second build in one takes long.
func TestVendoredModule(t *testing.T) {
	dir := outside.Module(t, "testdata/layouts")
	modules := t.TempDir()
	goCommand(t, dir, "mod", "vendor")
	goroot, _ := run(t, dir, "go", "env", "GOROOT")
	if toolchain := filepath.Join(modules, "toolchain"); os.Symlink(strings.TrimSpace(goroot), toolchain) == nil {
		t.Setenv("GOROOT", toolchain)
	}
	// Nothing but the vendor directory is to be had.
	t.Setenv("GOPROXY", "off")
	t.Setenv("GOMODCACHE", modules)
	out := explores(t, dir, ".", "-tags=instrumented,claims", "-v", "-run", "Own|Dep|Instrumented|Claim", "./...")
	assert.Regexp(t, `set: no violation in \d+ schedules.*\n--- PASS: TestInstrumented`, out)
	assert.Contains(t, out, "not shown to be wait-free: it calls os.Getenv")
}
