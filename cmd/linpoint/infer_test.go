package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func inferring(t *testing.T, args string) (s status, stdout, stderr string) {
	var out, err strings.Builder
	s = run(t.Context(), console{out: &out, err: &err}, strings.Fields("infer --preemptions 1 --schedules 100 "+args))
	return s, out.String(), err.String()
}

func TestInferPrintsOneObjectForEachName(t *testing.T) {
	s, stdout, _ := inferring(t, "--json dcas-stack hw-queue dglm-queue-mutant")
	require.Equal(t, statusViolation, s)
	var got []string
	for line := range strings.Lines(stdout) {
		var o map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &o))
		got = append(got, o["name"].(string), o["verdict"].(string), o["points"].(string))
	}
	require.Equal(t, "dcas-stack linearizable found hw-queue linearizable none dglm-queue-mutant violation none", strings.Join(got, " "))
}

func TestInferExitStatuses(t *testing.T) {
	for _, c := range []struct {
		args, says string
		want       status
	}{
		{"hw-queue", "hw-queue: linearizable, but no fixed points exist", statusOK},
		{"--timeout 1ns treiber", "treiber: inconclusive", statusInconclusive},
		{"nonesuch dcas-stack", "dcas-stack: linearizable, points found", statusUsage},
		{"--keys 0 lazyset", "keys must be between", statusUsage},
		{"--timeout -1s", "must not be negative", statusUsage},
	} {
		s, stdout, stderr := inferring(t, c.args)
		require.Equal(t, c.want, s, c.args)
		require.Contains(t, stdout+stderr, c.says)
	}
}
