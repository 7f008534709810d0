//go:build unix

package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

const childEnv = "LINPOINT_TEST_CHILD"

// child returns a process that runs only the calling test, in which inChild holds.
func child(t *testing.T) *exec.Cmd {
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self, "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childEnv+"=1")
	return cmd
}

func inChild() bool { return os.Getenv(childEnv) != "" }

func becomeLinpoint(args string) {
	os.Args = strings.Fields("linpoint " + args)
	main()
}

func withEarlierHistory(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("run", []byte(earlierHistory), 0o666))
}

func TestAFailedWriteLeavesTheEarlierFile(t *testing.T) {
	if inChild() {
		signal.Ignore(syscall.SIGXFSZ)
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: 1000}))
		becomeLinpoint("stress --ops 100 --out run --html page treiber")
	}
	withEarlierHistory(t)
	out, err := child(t).CombinedOutput()
	require.EqualError(t, err, "exit status 2")
	require.Contains(t, string(out), "too large")
	require.Equal(t, map[string]string{"run": earlierHistory}, filesHere(t))
}

func TestAClosedPipeDoesNotCostTheHistory(t *testing.T) {
	if inChild() {
		becomeLinpoint("stress --ops 100 --out run treiber")
	}
	t.Chdir(t.TempDir())
	r, w, err := os.Pipe()
	require.NoError(t, err)
	defer w.Close()
	require.NoError(t, r.Close())
	cmd := child(t)
	cmd.Stdout = w
	require.EqualError(t, cmd.Run(), "exit status 2")
	s, _, _ := linpoint(t.Context(), "check", "run")
	require.Equal(t, statusOK, s)
}

func TestTerminationInMidWriteLeavesOnlyTheEarlierFile(t *testing.T) {
	if inChild() {
		watchSignals()
		o, err := newOutput(&console{}, "--out", "run", historyKind)
		require.NoError(t, err)
		o.write(func(w io.Writer) error {
			fmt.Fprint(w, "half")
			require.NoError(t, syscall.Kill(os.Getpid(), syscall.SIGTERM))
			select {}
		})
	}
	withEarlierHistory(t)
	require.EqualError(t, child(t).Run(), "signal: terminated")
	require.Equal(t, map[string]string{"run": earlierHistory}, filesHere(t))
}

func TestAReplacedFileKeepsItsLinksAndItsMode(t *testing.T) {
	withEarlierHistory(t)
	require.NoError(t, os.Chmod("run", 0o662))
	require.NoError(t, os.Mkdir("links", 0o777))
	require.NoError(t, os.Symlink("../run", "links/run"))
	require.NoError(t, os.Symlink("../page", "links/page"))

	s, _, stderr := linpoint(t.Context(), strings.Fields("stress --ops 9 --out page --html links/page treiber")...)
	require.Equal(t, statusUsage, s)
	require.Contains(t, stderr, "the same file")

	s, _, _ = linpoint(t.Context(), strings.Fields("stress --ops 9 --out links/run --html links/page treiber")...)
	require.Equal(t, statusOK, s)
	files := filesHere(t)
	require.Len(t, files, 3)
	require.Contains(t, files["run"], `"operations":9`)
	require.Contains(t, files["page"], "<html")
	info, err := os.Stat("run")
	require.NoError(t, err)
	require.Equal(t, os.FileMode(0o662), info.Mode())
}

func TestPipesAndDevicesAreWrittenAsTheyAre(t *testing.T) {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	defer r.Close()
	stressed := make(chan status, 1)
	go func() {
		defer w.Close()
		s, _, _ := linpoint(t.Context(), "stress", "--ops=9", "--html", os.DevNull, "--out", fmt.Sprint("/dev/fd/", w.Fd()), "treiber")
		stressed <- s
	}()
	s, _, _ := runCheck(t.Context(), r, "-")
	require.Equal(t, statusOK, s)
	require.Equal(t, statusOK, <-stressed)
}
