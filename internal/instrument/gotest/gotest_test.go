package gotest_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/instrument/gotest"
	"github.com/linpoint/linpoint/internal/testkit/outside"
)

// A session is what one run printed.
type session struct {
	status          int
	notices         string
	output, verdict map[string]string // by test
}

func run(t *testing.T, dir string, args ...string) session {
	t.Helper()
	var out, errs strings.Builder
	status, err := gotest.Run(t.Context(), append([]string{"-C", dir, "-json"}, args...), nil, gotest.Streams{Out: &out, Err: &errs})
	require.NoError(t, err)
	s := session{status, errs.String(), map[string]string{}, map[string]string{}}
	for d := json.NewDecoder(strings.NewReader(out.String())); d.More(); {
		var event struct{ Action, Test, Output string }
		require.NoError(t, d.Decode(&event))
		s.output[event.Test] += event.Output
		if event.Action == "pass" || event.Action == "fail" {
			s.verdict[event.Test] = event.Action
		}
	}
	return s
}

func TestExploresAModuleOutsideTheCheckout(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles the module and its dependencies")
	}
	t.Setenv(gotest.CacheEnv, outside.TempDir(t))
	dir := outside.Module(t, "testdata/faults")
	before := outside.Snapshot(t, dir)
	s := run(t, dir, "-count=1", "-tags", "tagged", "./...")
	require.Equal(t, 1, s.status, s)
	assert.Equal(t, before, outside.Snapshot(t, dir))

	const replayed = "Found after 0 schedules"
	line := func(name, text string) string { return outside.Line(t, dir, name, text) }
	for test, wants := range map[string][]string{
		"TestStackABA":             {"violation", "Pool.Get", line("faults/pooled.go", "the CAS that ABA fools")},
		"TestQueueABA":             {"Pool.Get"},
		"TestCheckThenAct":         {"violation", line("dep/set.go", "the second locking")},
		"TestLockOrder":            {"deadlock", line("faults/locked.go", "waits for the other end")},
		"TestSpinLock":             {"not lock-free", line("faults/locked.go", "the spin")},
		"TestRaceInAGoroutine":     {"violation", line("faults/language_test.go", "the lost update")},
		"TestGoOfNil":              {"go of nil func value"},
		"TestStepOfAStartedMethod": {"(Add) | " + line("faults/go_test.go", "the only line")},
		"TestOpReadLock":           {"violation", "for reading"},
		"TestSavedGoFirst":         {"violation", replayed},
		"TestSavedStepsInOperands": {"violation", replayed},
		"TestSavedNestedGo":        {"violation", replayed},
	} {
		assert.Equal(t, "fail", s.verdict[test], test)
		for _, want := range append(wants, "lintest.Replay(") {
			assert.Contains(t, strings.Join(strings.Fields(s.output[test]), " "), want)
		}
	}
	for test, want := range map[string]string{
		"TestLocksBehindAFunctionValue": "os.Getenv at .*" + line("faults/blocking_test.go", "the function value"),
		"TestLocksBehindAnInterface":    `log.\(\*Logger\).Print at`,
		"TestLocksInAHandler":           `log/slog.\(\*Logger\).Info at`,
		"TestLocksOfATimer":             "time.NewTimer at",
		"TestLocksOfAFile":              "fmt.Fprint at",
	} {
		assert.Equal(t, "fail", s.verdict[test], test)
		assert.Regexp(t, "not shown to be lock-free: it calls "+want, s.output[test])
	}
	assert.Equal(t, "fail", s.verdict["TestLoopsAndIsNotWaitFree"])
	assert.Contains(t, s.output["TestLoopsAndIsNotWaitFree"], "not shown to be wait-free: it calls expvar.(*Float).Add")
	assert.Equal(t, "pass", s.verdict["TestPlainLibraryCalls"], s.output["TestPlainLibraryCalls"])
	assert.Contains(t, s.output["TestPlainLibraryCalls"], "wait-free within these bounds")
	const searched = `searched in full, up to \d preemptions?: [1-9]`
	for test, want := range map[string]string{
		"TestMended":                     "lock-free within these bounds",
		"TestLoopsAndIsLockFree":         "lock-free within these bounds",
		"TestLibraryQueuesClose":         "(?s)(queue with Close: no violation in [1-9][0-9]* schedules.*){3}",
		"TestOrdinary":                   "",
		"TestGoStatements":               searched,
		"TestRangeOverAnArrayBehindNil":  searched,
		"TestEveryFormOfGo":              searched,
		"TestUnreachedChannelOperations": searched,
		"TestChannel":                    searched,
		"TestRangeOverChannel":           searched,
		"TestRangeOverACall":             searched,
		"TestRandom":                     searched,
		"TestOpWriteLock":                searched,
		"TestGoNeverBlocks":              "wait-free within these bounds",
		"TestPlainAllocations":           "",
		"TestPlainClosureNames":          "",
		"TestPlainRanges":                "",
	} {
		assert.Equal(t, "pass", s.verdict[test], s.output[test])
		assert.Regexp(t, want, s.output[test])
		assert.NotContains(t, s.notices, test)
	}
	judgeChannels(t, dir, s)
}

func TestSaysWhenThereIsNothingToExplore(t *testing.T) {
	dir := t.TempDir()
	outside.Write(t, dir, "go.mod", "module plain\n")
	outside.Write(t, dir, "plain.go", "package plain\n")
	s := run(t, dir)
	assert.Zero(t, s.status)
	assert.Contains(t, s.notices, "nothing to explore")
}

func TestAFlagThatIsTakenOutStillEndsThePackages(t *testing.T) {
	dir := t.TempDir()
	outside.Write(t, dir, "go.mod", "module plain\n")
	outside.Write(t, dir, "a/a.go", "package a\n")
	assert.Zero(t, run(t, dir, "./a", "-mod=mod", "./absent").status)
}

func TestAVendoredModuleKeepsItsModfile(t *testing.T) {
	dir := t.TempDir()
	outside.Write(t, dir, "go.mod", "module plain\n\ngo 1.26\n\nrequire example.test/unvendored v1.0.0\n")
	outside.Write(t, dir, "other.mod", "module plain\n\ngo 1.26\n")
	outside.Write(t, dir, "vendor/modules.txt", "")
	outside.Write(t, dir, "plain.go", "package plain\n")
	assert.Zero(t, run(t, dir, "-modfile=other.mod").status)
}

func TestNamesAFileThatItCannotRead(t *testing.T) {
	dir := t.TempDir()
	outside.Write(t, dir, "go.mod", "module plain\n")
	_, err := gotest.Run(t.Context(), []string{"-C", dir, "-overlay", "absent.json"}, nil, gotest.Streams{})
	assert.ErrorIs(t, err, os.ErrNotExist)
	assert.ErrorContains(t, err, "absent.json")
}

func TestRefusesAModuleWithOlderHooks(t *testing.T) {
	dir := t.TempDir()
	outside.Write(t, dir, "go.mod", "module github.com/linpoint/linpoint\n")
	outside.Write(t, dir, "internal/twin/twin.go", "package twin\n")
	outside.Write(t, dir, "internal/twin/hook/hook.go", "package hook\n")
	t.Setenv(gotest.CacheEnv, t.TempDir())
	_, err := gotest.Run(t.Context(), []string{"-C", dir, "./..."}, nil, gotest.Streams{})
	assert.ErrorContains(t, err, "an older linpoint")
}
