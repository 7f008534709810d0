package main

import (
	"fmt"
	"io"
)

// A target bounds the ratio of one metric in two benchmarks.
type target struct {
	what       string
	ours, base string
	goal
}

// A goal is the greatest ratio allowed, or for throughput the least.
type goal struct {
	metric string
	ratio  float64
}

const throughput = "throughput"

// units gives the unit of each metric that a goal can name.
var units = map[string]string{throughput: "ns/op", "time": "ns/op", "CPU": "cpu-ns/op", "p99": "p99-ns", "p99.9": "p99.9-ns"}

// The amounts of private work after each call, in cycles.
const (
	tight = 0
	busy  = 200
	slack = 2000
)

const (
	stackPairs   = "StackPairs"
	stackHandoff = "StackHandoff"
	queuePairs   = "QueuePairs"
	queueHandoff = "QueueHandoff"
	queueWaiting = "QueueWaiting/payload=int"
	heapPairs    = "HeapPairs"
	largeSet     = "Set/keys=100000/lookups=90"
	smallSet     = "Set/keys=32/lookups=90"
)

func at(workload string, work, goroutines int, impl string) string {
	return fmt.Sprintf("%s/work=%d/goroutines=%d/impl=%s", workload, work, goroutines, impl)
}

// serviceTargets compares the structures with what a service would use otherwise.
func serviceTargets() (list []target) {
	versus := func(what, workload string, work, goroutines int, ours, base string, goals ...goal) {
		for _, g := range goals {
			list = append(list, target{
				fmt.Sprintf("`%s` against %s, %s", ours, base, what),
				at(workload, work, goroutines, ours), at(workload, work, goroutines, base), g,
			})
		}
	}
	versus("1 to 1 waiting", queueWaiting, tight, 2, "segmented", "channel", goal{throughput, 3}, goal{"CPU", 0.5})
	versus("4 to 4 waiting", queueWaiting, tight, 8, "segmented", "channel", goal{throughput, 2}, goal{"CPU", 0.5})
	versus("1 to 1 waiting", queueWaiting, tight, 2, "bounded", "channel", goal{throughput, 1})
	versus("4 to 4 waiting", queueWaiting, tight, 8, "bounded", "channel", goal{throughput, 1})
	for _, ours := range []string{"segmented", "bounded"} {
		for _, peer := range []string{"lscq", "xsync"} {
			versus("1 to 1 polling", queueHandoff, tight, 2, ours, peer, goal{throughput, 1})
			versus("4 to 4 polling", queueHandoff, tight, 8, ours, peer, goal{throughput, 1})
		}
	}
	versus("pairs alone", queuePairs, tight, 1, "segmented", "channel", goal{throughput, 1.3})
	versus("pairs by 8", queuePairs, tight, 8, "segmented", "channel", goal{throughput, 1.3})
	versus("pairs by 2, busy", queuePairs, busy, 2, "msqueue", "channel", goal{"p99", 1.5})
	for _, stack := range []string{"treiber", "hsystack"} {
		versus("2 busy", stackPairs, busy, 2, stack, "mutex-slice", goal{"time", 1}, goal{"p99", 1})
	}
	versus("8 in a tight loop", stackPairs, tight, 8, "treiber", "mutex-slice", goal{throughput, 1.5})
	versus("8 busy", stackPairs, busy, 8, "treiber", "textbook", goal{"time", 1.2})
	versus("alone", stackPairs, tight, 1, "treiber", "textbook", goal{"time", 1.2})
	for _, n := range []int{2, 8} {
		versus(fmt.Sprint(n, " busy"), heapPairs, busy, n, "flatcombine", "mutex", goal{"time", 1}, goal{"p99", 1.5}, goal{"p99.9", 1.5})
	}
	const commit = "Commit/goroutines=64/impl="
	list = append(list, target{"`NewBatch` against mutex, 64 callers of a commit", commit + "flatcombine", commit + "mutex", goal{throughput, 20}})
	versus("8 in a tight loop", largeSet, tight, 8, "lazyset-skip", "skipset", goal{throughput, 1.2})
	return list
}

// overheadTargets compares each structure with itself: in a crowd, and recording.
func overheadTargets() (list []target) {
	structures := []struct{ impl, workload string }{
		{"treiber", stackPairs}, {"hsystack", stackPairs}, {"msqueue", queuePairs}, {"segmented", queuePairs},
		{"lazyset", smallSet}, {"lazyset-skip", largeSet}, {"flatcombine", heapPairs},
	}
	for _, s := range structures {
		list = append(list, target{
			"`" + s.impl + "`, 1,000 goroutines against 8",
			at(s.workload, tight, 1000, s.impl), at(s.workload, tight, 8, s.impl), goal{throughput, 0.5},
		})
	}
	recording := func(impl, mode string) string { return "Recording/goroutines=1/impl=" + impl + "/recording=" + mode }
	for _, s := range structures {
		list = append(list, target{
			"`" + s.impl + "`, recording off against no hooks",
			recording(s.impl, "off"), recording(s.impl, "off/hooks=none"), goal{"time", 1.05},
		})
	}
	for _, s := range structures {
		list = append(list, target{
			"`" + s.impl + "`, recording on against a harness",
			recording(s.impl, "on"), recording(s.impl, "harness"), goal{"time", 1},
		})
	}
	return list
}

func (r results) printTargets(w io.Writer, targets []target) {
	fmt.Fprint(w, "\n| What | ns | Baseline, ns | Ratio | Target | |\n|---|--:|--:|---|---|---|\n")
	for _, t := range targets {
		ours, base := r.median(t.ours, units[t.metric]), r.median(t.base, units[t.metric])
		ratio, bound := ours/base, "at most"
		met := ratio <= t.ratio
		if t.metric == throughput {
			ratio, bound = base/ours, "at least"
			met = ratio >= t.ratio
		}
		verdict := "**missed**"
		if met {
			verdict = "met"
		}
		fmt.Fprintf(w, "| %s | %.0f | %.0f | %.2f× the %s | %s %v | %s |\n", t.what, ours, base, ratio, t.metric, bound, t.ratio, verdict)
	}
}
