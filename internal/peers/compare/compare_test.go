package main

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTargetsAreJudgedOnMedians(t *testing.T) {
	r := results{}
	r.add(`goos: linux
BenchmarkStackPairs/work=0/goroutines=8/impl=treiber-2 	 100	 50 ns/op	 1 allocs/op
BenchmarkStackPairs/work=0/goroutines=8/impl=treiber-2 	 100	 900 ns/op
BenchmarkStackPairs/work=0/goroutines=8/impl=treiber-2 	 100	 60 ns/op
BenchmarkStackPairs/work=200/goroutines=2/impl=hsystack-2 	 100	 100 ns/op	 300 p99-ns
BenchmarkStackPairs/work=200/goroutines=2/impl=mutex-slice-2 	 100	 80 ns/op	 200 p99-ns
BenchmarkStackPairs/work=0/goroutines=8/impl=mutex-slice 	 100	 120 ns/op
`, "", io.Discard)
	var out strings.Builder
	r.printTargets(&out, serviceTargets())
	require.Contains(t, out.String(), "| 60 | 120 | 2.00× the throughput | at least 1.5 | met |")
	require.Contains(t, out.String(), "| 100 | 80 | 1.25× the time | at most 1 | **missed** |")
	require.Contains(t, out.String(), "| 300 | 200 | 1.50× the p99 | at most 1 | **missed** |")
	require.Equal(t, 1, strings.Count(out.String(), "| met |"), "what was not measured is not met")
	require.Error(t, r.draw(filepath.Join(t.TempDir(), "chart.png")))
}

func TestTheBuildWithoutHooksCompiles(t *testing.T) {
	overlay, err := withoutHooks("../../..", t.TempDir())
	require.NoError(t, err)
	_, err = output("go", "build", "-overlay", overlay, "github.com/linpoint/linpoint/internal/testkit/bench")
	require.NoError(t, err)
}
