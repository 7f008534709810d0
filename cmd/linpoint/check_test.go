package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
)

var historyFiles = map[string]string{
	"pass.log":      "# queue\nenq 1 1 3\ndeq 1 2 4\n",
	"violation.log": "# queue\nenq 1 1 2\nenq 2 3 4\ndeq 2 5 6\n",
	"malformed.log": "# queue\nenq 1 1 2\nshuffle\x1b[2J 1 3 4\n",
	"empty.log":     "# queue\n",
	"bare.log":      "enq 1 1 2\n",
}

// inHistories moves to a directory that holds historyFiles.
func inHistories(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range historyFiles {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

func runCheck(ctx context.Context, in io.Reader, args string) (s status, stdout, stderr string) {
	return piped(ctx, in, strings.Fields("check "+args)...)
}

func decodeOutcomes(t *testing.T, stdout string) (outcomes []outcome) {
	for line := range strings.Lines(stdout) {
		var o outcome
		require.NoError(t, json.Unmarshal([]byte(line), &o))
		outcomes = append(outcomes, o)
	}
	return outcomes
}

func TestCheckHandlesEveryFileAndExitsWithTheWorstStatus(t *testing.T) {
	inHistories(t)
	for files, want := range map[string]status{
		"pass.log":                              0,
		"empty.log pass.log":                    3,
		"violation.log empty.log":               1,
		"malformed.log violation.log empty.log": 2,
		"absent.log pass.log":                   2,
		". pass.log":                            2,
	} {
		got, stdout, _ := runCheck(t.Context(), nil, "--json "+files)
		require.Equal(t, want, got, files)
		var names []string
		for _, o := range decodeOutcomes(t, stdout) {
			names = append(names, o.Name)
		}
		require.Equal(t, strings.Fields(files), names)
	}
}

func TestCheckPrintsTheFixedFields(t *testing.T) {
	_, stdout, _ := runCheck(t.Context(), strings.NewReader(historyFiles["pass.log"]), "- --json")
	var fields map[string]any
	require.NoError(t, json.Unmarshal([]byte(stdout), &fields))
	require.IsType(t, 0.0, fields["check_seconds"])
	require.Subset(t, fields, map[string]any{
		"name": "-", "verdict": "linearizable", "operations": 2.0, "overlapping": 2.0, "engine": "monitor", "points": "none",
	})
}

func TestCheckGivesTheLinesOfAViolationAndOfAnError(t *testing.T) {
	inHistories(t)
	_, stdout, _ := runCheck(t.Context(), nil, "--json violation.log malformed.log")
	outcomes := decodeOutcomes(t, stdout)
	require.Subset(t, outcomes[0].Lines, []int{2, 4})
	require.Equal(t, []int{3}, outcomes[1].Lines)
	require.Equal(t, history.Malformed, outcomes[1].Verdict)

	_, stdout, stderr := runCheck(t.Context(), nil, "violation.log malformed.log bare.log empty.log")
	require.Regexp(t, `\| 4 +\| Dequeue\(\) -> 2 +\| <- cannot happen`, stdout)
	require.Regexp(t, `empty.log: inconclusive.*no operations`, stdout)
	require.Contains(t, stderr, `malformed.log:3: unknown method "shuffle\x1b[2J"`)
	require.Regexp(t, `bare.log: .*--spec`, stderr)
}

func TestCheckRefusesBadUsage(t *testing.T) {
	inHistories(t)
	for args, want := range map[string]string{
		"":                              "name a file",
		"--spec qeue pass.log":          "stack, queue, set",
		"--spec stack pass.log":         `"queue", not "stack"`,
		"--timeout 5 pass.log":          "such as 30s",
		"--timeout -1s pass.log":        "such as 30s",
		"--max-memory lots pass.log":    "such as 512MB",
		"--html pass.log pass.log":      "would overwrite",
		"--html pass.log empty.log":     "is not a page",
		"--html absent/a.html pass.log": "absent",
	} {
		got, _, stderr := runCheck(t.Context(), nil, args)
		require.Equal(t, statusUsage, got, args)
		require.Contains(t, stderr, want)
	}
	kept, err := os.ReadFile("pass.log")
	require.NoError(t, err)
	require.Equal(t, historyFiles["pass.log"], string(kept))
}

func TestCheckStopsWaitingForSilentInput(t *testing.T) {
	silent, w := io.Pipe()
	defer w.Close()
	got, stdout, _ := runCheck(t.Context(), silent, "--timeout 1ms -")
	require.Equal(t, statusInconclusive, got)
	require.Contains(t, stdout, "the timeout of 1ms passed")

	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	got, stdout, _ = runCheck(interrupted, silent, "--json -")
	require.Equal(t, statusInconclusive, got)
	require.Equal(t, history.Inconclusive, decodeOutcomes(t, stdout)[0].Verdict)
}

func TestCheckKeepsToItsMemoryBudget(t *testing.T) {
	// Which appends came first shows only at the end, so the search needs memory.
	var file strings.Builder
	for _, kind := range []string{"invoke", "ok"} {
		for p := range 40 {
			fmt.Fprintf(&file, "{:process %d :type :%s :f :append :key 1 :value \"%s\"}\n", p, kind, strings.Repeat("a", p+1))
		}
	}
	fmt.Fprintf(&file, "{:process 0 :type :invoke :f :get :key 1} {:process 0 :type :ok :f :get :key 1 :value \"%s\"}", strings.Repeat("a", 819))
	got, stdout, _ := runCheck(t.Context(), strings.NewReader(file.String()), "--max-memory 1MB --timeout 1m -")
	require.Equal(t, statusInconclusive, got)
	require.Contains(t, stdout, "memory")
}

func TestCheckSumsUpAFileOfSeveralObjects(t *testing.T) {
	stored := filepath.Join("..", "..", "history", "format", "testdata", "version1.jsonl")
	got, stdout, _ := runCheck(t.Context(), nil, "--json "+stored)
	require.Equal(t, statusViolation, got)
	o := decodeOutcomes(t, stdout)[0]
	require.Equal(t, history.Violation, o.Verdict)
	require.Equal(t, 9, o.Operations)
	require.Contains(t, o.Reason, "stale register: ")
	require.Len(t, o.Objects, 3)

	_, stdout, _ = runCheck(t.Context(), nil, stored)
	require.Contains(t, stdout, "\n  hsystack: linearizable")
	require.Regexp(t, "\n  combined queue: inconclusive.*dropped 2", stdout)
}

func TestPageHasRoomForAViolationAfterManyPasses(t *testing.T) {
	inHistories(t)
	got, _, stderr := runCheck(t.Context(), nil, "--html out.html "+strings.Repeat("pass.log ", maxReports)+"violation.log malformed.log")
	require.Equal(t, statusUsage, got)
	require.Contains(t, stderr, "32 of 34")
	page, err := os.ReadFile("out.html")
	require.NoError(t, err)
	require.Contains(t, string(page), `"title":"violation.log"`)
	require.Contains(t, string(page), `"verdict":"malformed"`)
}

func TestCollectorRunsMoreOftenOnALargeHeap(t *testing.T) {
	require.Equal(t, []int{100, 100, 40, 15}, []int{gcPercent(0), gcPercent(100 << 20), gcPercent(200 << 20), gcPercent(8 << 30)})
}

func TestSizesAreRead(t *testing.T) {
	for text, want := range map[string]int64{"100": 100, "512MB": 512e6, "1.5GiB": 3 << 29, "64m": 64 << 20, "2 kb": 2000} {
		got, err := parseSize(text)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, text := range []string{"", "0", "-1MB", "MB", "1bm", "NaN", "1e30"} {
		_, err := parseSize(text)
		require.Error(t, err, text)
	}
}

func TestProgressLineIsRewrittenAndErased(t *testing.T) {
	var screen bytes.Buffer
	ticks, done := make(chan time.Time), make(chan struct{})
	go func() {
		ticks <- time.Now()
		close(done)
	}()
	showTicks(&screen, 30, ticks, done, func() string { return "a\x1b.log" })
	require.Regexp(t, `^\ra\\x1b\.log \(.*\) +\r {30}\r$`, screen.String())
}
