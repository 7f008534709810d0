package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// exploring runs a short "linpoint explore".
func exploring(t *testing.T, args ...string) (s status, stdout, stderr string) {
	return linpoint(t.Context(), append([]string{"explore", "--schedules=30", "--max-steps=200", "--threads=2", "--ops=1"}, args...)...)
}

func TestExploreCallsARefutationAFinding(t *testing.T) {
	s, out, _ := exploring(t, "--json", "counter-cas")
	assert.Equal(t, statusOK, s)
	var line map[string]any
	require.NoError(t, json.Unmarshal([]byte(out), &line))
	assert.Equal(t, []any{"counter-cas", "linearizable", true}, []any{line["name"], line["verdict"], line["exhaustive"]})
	assert.Positive(t, line["schedules"])
	assert.Equal(t, map[string]any{
		"wait-free": "refuted", "lock-free": "holds", "obstruction-free": "holds", "starvation-free": "refuted", "deadlock-free": "holds",
	}, line["progress"])

	_, out, _ = exploring(t, "--json", "--sample=5", "counter-atomic")
	assert.Contains(t, out, `"exhaustive":false`)
}

func TestExplorePrintsCommandsThatReplay(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.html")
	s, out, _ := exploring(t, "--html", page, "counter-tas", "broken-impatient-pop")
	assert.Equal(t, statusViolation, s)
	html, err := os.ReadFile(page)
	require.NoError(t, err)
	commands := regexp.MustCompile(`linpoint explore (--replay) (\S+) (\S+)`).FindAllStringSubmatch(out, -1)
	require.Len(t, commands, 4)
	for _, command := range commands {
		want := statusOK
		if strings.HasPrefix(command[2], "v1:run:") {
			want = statusViolation
		}
		s, out, _ := exploring(t, command[1:]...)
		assert.Equal(t, want, s)
		assert.Regexp(t, `catalog/\w+\.go:\d+`, out)
		assert.Contains(t, string(html), command[2][strings.LastIndex(command[2], "/")+1:])
	}
}

func TestExploreNamesWhatIsWrong(t *testing.T) {
	for want, args := range map[string][]string{
		"the names are":            {"nosuch"},
		"preemptions must be":      {"--preemptions=-1", "treiber"},
		"want I/N":                 {"--shard=1"},
		"the shard must be":        {"--shard=3/2", "treiber"},
		"needs the one name":       {"--replay=v1:run"},
		"is not among the methods": {"--replay=v1:loop:/Inc.1.1/:0", "treiber"},
	} {
		s, _, errs := exploring(t, args...)
		assert.Equal(t, statusUsage, s, want)
		assert.Contains(t, errs, want)
	}
	s, out, _ := exploring(t, "--timeout=1ns", "--json", "treiber")
	assert.Equal(t, statusInconclusive, s)
	assert.NotContains(t, out, "holds")
}
