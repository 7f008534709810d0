package main

import (
	"context"
	"encoding/json"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/catalog"
)

func linpoint(ctx context.Context, args ...string) (s status, stdout, stderr string) {
	return piped(ctx, strings.NewReader(""), args...)
}

func piped(ctx context.Context, in io.Reader, args ...string) (s status, stdout, stderr string) {
	var out, errs strings.Builder
	s = run(ctx, console{in, &out, &errs}, args)
	return s, out.String(), errs.String()
}

func TestStressConfirmsTheFiveAndItsFileChecksTheSame(t *testing.T) {
	file, page := filepath.Join(t.TempDir(), "run.jsonl"), filepath.Join(t.TempDir(), "run.html")
	s, out, _ := linpoint(t.Context(), "stress", "--json", "--goroutines", "7", "--ops", "500", "--out", file, "--html", page)
	require.Equal(t, statusOK, s, out)
	require.FileExists(t, page)
	stressed := decodeOutcomes(t, out)
	s, out, _ = linpoint(t.Context(), "check", "--json", file)
	require.Equal(t, statusOK, s, out)
	whole := decodeOutcomes(t, out)[0]
	require.Equal(t, history.Replay, whole.Engine)
	require.Equal(t, history.PointsConfirmed, whole.Points)
	checked := whole.Objects
	require.Len(t, stressed, 5)
	require.Len(t, checked, 5)
	for i, name := range []string{"treiber", "msqueue", "hsystack", "lazyset", "flatcombine"} {
		want := outcome{
			Name: name, Verdict: history.Linearizable, Spec: stressed[i].Spec, Operations: 500,
			Overlapping: stressed[i].Overlapping, Engine: history.Replay, Points: history.PointsConfirmed,
		}
		stressed[i].CheckSeconds, checked[i].CheckSeconds = 0, 0
		require.Equal(t, want, stressed[i])
		require.Equal(t, want, checked[i])
	}
}

func TestStressSaysWhenNothingOverlapped(t *testing.T) {
	s, out, _ := linpoint(t.Context(), "stress", "--goroutines=1", "--ops=100", "--progress", "treiber")
	require.Equal(t, statusOK, s)
	require.Regexp(t, `treiber +linearizable +confirmed +replay +100 +none +0 `, out)
	require.Contains(t, out, nothingOverlapped)
	require.Contains(t, out, "Progress of treiber")
}

func TestStressRunsTheKnownNamesAndListsTheOthers(t *testing.T) {
	s, out, errs := linpoint(t.Context(), "stress", "--json", "--ops=10", "trieber", "msqueue")
	require.Equal(t, statusUsage, s)
	require.Contains(t, errs, `unknown name "trieber"; the names are treiber, `)
	require.Equal(t, "msqueue", decodeOutcomes(t, out)[0].Name)
}

func TestStressRefusesBadUsageBeforeItRuns(t *testing.T) {
	for cause, args := range map[string][]string{
		"--goroutines is 0": {"--goroutines=0"},
		"--ops is -1":       {"--ops=-1"},
		"--out":             {"--out", filepath.Join(t.TempDir(), "missing", "run.jsonl")},
		"the same file":     {"--out=a", "--html=a"},
		"-threads":          {"--threads=2"},
	} {
		s, out, errs := linpoint(t.Context(), append([]string{"stress"}, args...)...)
		require.Equal(t, statusUsage, s)
		require.Empty(t, out)
		require.Contains(t, errs, cause)
	}
}

func TestAnInterruptedStressIsNoPass(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, ops := range []string{"--ops=1000", "--ops=100000000"} {
		s, _, _ := linpoint(ctx, "stress", ops, "treiber")
		require.Equal(t, statusInconclusive, s)
	}
}

func TestListNamesTheCatalog(t *testing.T) {
	_, text, _ := linpoint(t.Context(), "list")
	s, out, _ := linpoint(t.Context(), "list", "--json")
	require.Equal(t, statusOK, s)
	lines := json.NewDecoder(strings.NewReader(out))
	for _, e := range catalog.All() {
		var info catalog.Info
		require.NoError(t, lines.Decode(&info))
		require.Equal(t, e.Info(), info)
		require.Regexp(t, "(?m)^"+info.Name+" ", text)
	}
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	_, _, errs := linpoint(t.Context(), "chekc")
	require.Contains(t, errs, "the commands are stress, check, explore, infer, list, test")
	for _, cmd := range commands {
		s, out, _ := linpoint(t.Context(), cmd.name, "--help")
		require.Equal(t, statusOK, s)
		require.Contains(t, out, "Example:\n  linpoint "+cmd.name)
	}
}
