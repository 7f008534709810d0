package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// results holds the runs of each benchmark, by name and unit.
type results map[string]map[string][]float64

var resultLine = regexp.MustCompile(`(?m)^Benchmark(\S+?)(-\d+)?(\s+\d+\s+)(.*)$`)

// add reads the output of a benchmark run, with suffix added to each name, and
// copies the results to log.
func (r results) add(text, suffix string, log io.Writer) {
	for _, m := range resultLine.FindAllStringSubmatch(text, -1) {
		name := m[1] + suffix
		fmt.Fprintf(log, "Benchmark%s%s%s%s\n", name, m[2], m[3], m[4])
		if r[name] == nil {
			r[name] = map[string][]float64{}
		}
		for pair := range slices.Chunk(strings.Fields(m[4]), 2) {
			if v, err := strconv.ParseFloat(pair[0], 64); err == nil && len(pair) == 2 {
				r[name][pair[1]] = append(r[name][pair[1]], v)
			}
		}
	}
}

// median returns NaN for what was not measured.
func (r results) median(name, unit string) float64 {
	runs := slices.Sorted(slices.Values(r[name][unit]))
	if len(runs) == 0 {
		return math.NaN()
	}
	return (runs[len(runs)/2] + runs[(len(runs)-1)/2]) / 2
}

// A target compares the times of two benchmarks.
type target struct {
	what       string
	ours, base string
	// speedUp is the least allowed ratio of throughputs. If it is 0, slowDown
	// is the greatest allowed ratio of times.
	speedUp, slowDown float64
}

const (
	stackPairs = "StackPairs/work=0"
	queuePairs = "QueuePairs/work=0"
	heapPairs  = "HeapPairs/work=0"
	largeSet   = "Set/keys=100000/lookups=90/work=0"
	smallSet   = "Set/keys=32/lookups=90/work=0"
)

func at(workload string, goroutines int, impl string) string {
	return fmt.Sprintf("%s/goroutines=%d/impl=%s", workload, goroutines, impl)
}

func targets() (list []target) {
	versus := func(workload string, goroutines int, ours, base string, speedUp, slowDown float64) {
		what := fmt.Sprintf("`%s` against %s, %d goroutines", ours, base, goroutines)
		list = append(list, target{strings.Replace(what, " 1 goroutines", " 1 goroutine", 1), at(workload, goroutines, ours), at(workload, goroutines, base), speedUp, slowDown})
	}
	for _, stack := range []string{"treiber", "hsystack"} {
		versus(stackPairs, 8, stack, "mutex-slice", 1.5, 0)
		versus(stackPairs, 1, stack, "mutex-slice", 0, 1.25)
	}
	versus(queuePairs, 8, "msqueue", "channel", 1.3, 0)
	versus(queuePairs, 8, "msqueue", "lscq", 2, 0)
	versus(queuePairs, 8, "msqueue", "xsync", 2, 0)
	versus(largeSet, 8, "lazyset-skip", "skipset", 1.2, 0)
	versus(heapPairs, 8, "flatcombine", "mutex", 1, 0)
	versus(heapPairs, 1, "flatcombine", "mutex", 0, 1.3)
	structures := [][2]string{
		{"treiber", stackPairs}, {"hsystack", stackPairs}, {"msqueue", queuePairs},
		{"lazyset", smallSet}, {"lazyset-skip", largeSet}, {"flatcombine", heapPairs},
	}
	for _, s := range structures {
		list = append(list, target{"`" + s[0] + "`, 1,000 goroutines against 8", at(s[1], 1000, s[0]), at(s[1], 8, s[0]), 0.5, 0})
	}
	for _, s := range structures {
		off := at("Recording", 1, s[0]) + "/recording=off"
		list = append(list, target{"`" + s[0] + "`, recording off against no hooks", off, off + "/hooks=none", 0, 1.05})
	}
	for _, s := range structures {
		name := at("Recording", 1, s[0]) + "/recording="
		list = append(list, target{"`" + s[0] + "`, recording on against a harness", name + "on", name + "harness", 0, 1})
	}
	return list
}

func (r results) printTargets(w io.Writer) {
	fmt.Fprint(w, "| What | ns | Baseline, ns | Ratio | Target | |\n|---|--:|--:|---|---|---|\n")
	for _, t := range targets() {
		ours, base := r.median(t.ours, "ns/op"), r.median(t.base, "ns/op")
		ratio, goal, met := fmt.Sprintf("%.2f× the time", ours/base), fmt.Sprint("at most ", t.slowDown), ours/base <= t.slowDown
		if t.speedUp > 0 {
			ratio, goal, met = fmt.Sprintf("%.2f× the throughput", base/ours), fmt.Sprint("at least ", t.speedUp), base/ours >= t.speedUp
		}
		fmt.Fprintf(w, "| %s | %.0f | %.0f | %s | %s | %s |\n", t.what, ours, base, ratio, goal, map[bool]string{true: "met", false: "**missed**"}[met])
	}
}

// printDetail prints every metric at 8 goroutines.
func (r results) printDetail(w io.Writer) {
	fmt.Fprint(w, "\n| Workload | Implementation | ns | Lost races | Fairness | p99.9, µs | p99.99, µs | |\n|---|---|--:|--:|--:|--:|--:|---|\n")
	for _, name := range slices.Sorted(maps.Keys(r)) {
		workload, impl, ok := strings.Cut(name, "/goroutines=8/impl=")
		if !ok {
			continue
		}
		lost, note := "", ""
		if v := r.median(name, "lost/op"); v > 0 {
			lost = fmt.Sprintf("%.2g", v)
		}
		if v := r.median(name, "eliminated/op"); !math.IsNaN(v) {
			note = fmt.Sprintf("%.2g%% eliminated", 100*v)
		} else if v := r.median(name, "batch"); !math.IsNaN(v) {
			note = fmt.Sprintf("batches of %.2f", v)
		}
		fmt.Fprintf(w, "| %s | %s | %.0f | %s | %.2f | %.1f | %.0f | %s |\n", workload, impl, r.median(name, "ns/op"), lost,
			r.median(name, "fairness"), r.median(name, "p99.9-ns")/1e3, r.median(name, "p99.99-ns")/1e3, note)
	}
}
