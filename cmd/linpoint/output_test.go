package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const earlierHistory = `{"format":"linpoint","version":1}` + "\n"

// filesHere returns the name and the text of each file in the working directory.
func filesHere(t *testing.T) map[string]string {
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	files := map[string]string{}
	for _, e := range entries {
		text, _ := os.ReadFile(e.Name())
		files[e.Name()] = string(text)
	}
	return files
}

func TestOutputsThatWouldCostAFileAreRefused(t *testing.T) {
	inHistories(t)
	require.NoError(t, os.WriteFile("saved.html", []byte(earlierHistory), 0o666))
	require.NoError(t, os.WriteFile("in.html", []byte(historyFiles["pass.log"]), 0o666))
	before := filesHere(t)
	for args, want := range map[string]string{
		"stress --ops 9 --out pass.log":                "is not a linpoint history",
		"stress --ops 9 --html saved.html":             "is not a page",
		"stress --ops 9 --out new --html ./new":        "the same file",
		"stress --ops 9 --out - --html -":              "the same file",
		"stress --ops 9 --html new.html --out absent/": "--out",
		"stress --ops 9 --out .":                       "directory",
		"check --html in.html -":                       `would overwrite the input "-"`,
	} {
		in, err := os.Open("in.html")
		require.NoError(t, err)
		s, _, stderr := piped(t.Context(), in, strings.Fields(args)...)
		require.NoError(t, in.Close())
		require.Equal(t, statusUsage, s, args)
		require.Contains(t, stderr, want)
		require.Equal(t, before, filesHere(t), args)
	}
}

func TestAHistoryOnStandardOutputStandsAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	s, stdout, stderr := linpoint(t.Context(), "stress", "--ops=50", "--json", "--out=-", "treiber")
	require.Equal(t, statusOK, s)
	require.Equal(t, 50, decodeOutcomes(t, stderr)[0].Operations)
	s, _, _ = runCheck(t.Context(), strings.NewReader(stdout), "-")
	require.Equal(t, statusOK, s)
	require.Empty(t, filesHere(t))
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space") }

func TestAResultThatCannotBePrintedIsNoSuccess(t *testing.T) {
	inHistories(t)
	for _, args := range []string{
		"help", "list", "list --json", "test --help", "check pass.log", "check --json pass.log", "stress --ops 9 treiber",
		"explore --threads 2 --ops 1 --timeout 1ns treiber", "infer --timeout 1ns treiber",
	} {
		var stderr strings.Builder
		require.Equal(t, statusUsage, run(t.Context(), console{nil, fullDisk{}, &stderr}, strings.Fields(args)), args)
		require.Contains(t, stderr.String(), "standard output: no space")
	}
}

func TestUsersTextCannotCommandTheTerminal(t *testing.T) {
	t.Chdir(t.TempDir())
	const hostile = "\x1b[2J\u009b\u202e\x7f"
	for _, args := range [][]string{
		{hostile}, {"check", "--" + hostile}, {"check", "---" + hostile}, {"check", "--json", hostile}, {"check", hostile},
		{"check", "--html", hostile + "/page", "-"}, {"stress", "--out", hostile + "/run"}, {"stress", "--ops", hostile},
		{"stress", hostile}, {"explore", "--json", "--replay", hostile, "treiber"}, {"infer", hostile}, {"check", "--json", "-"},
	} {
		in := strings.NewReader("# queue\ndeq a" + hostile + " 1 2\n")
		_, stdout, stderr := piped(t.Context(), in, args...)
		require.False(t, strings.ContainsAny(stdout+stderr, "\x1b\u009b\u202e\x7f"), "%q prints %q", args, stdout+stderr)
	}
	_, stdout, _ := linpoint(t.Context(), "check", "--json", hostile)
	require.Equal(t, hostile, decodeOutcomes(t, stdout)[0].Name)
}

func TestStressKeepsNoMoreThanCheckReads(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, args := range []string{"--ops 16000001 --html a.html treiber", "--ops 16000001 --progress", "--ops 8000001 --out a treiber msqueue"} {
		s, stdout, stderr := linpoint(ended(t), strings.Fields("stress "+args)...)
		require.Equal(t, statusUsage, s)
		require.Contains(t, stderr, "16000000")
		require.Empty(t, stdout)
	}
	for count, want := range map[int]string{16_000_000: "cut short", 16_000_001: "the limit"} {
		head := fmt.Sprintf(`{"object":{"spec":"set","values":"int","operations":%d}}`, count)
		_, _, stderr := runCheck(t.Context(), strings.NewReader(earlierHistory+head), "-")
		require.Contains(t, stderr, want)
	}
}

// ended returns a context in which no long work begins.
func ended(t *testing.T) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	return ctx
}
