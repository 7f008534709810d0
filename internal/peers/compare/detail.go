package main

import (
	"fmt"
	"io"
	"math"
)

// A group is some implementations under one workload.
type group struct {
	title, workload string
	goroutines      int
	impls           []string
}

var (
	waitingQueues = []string{"channel", "msqueue", "segmented", "bounded", "bounded-batch"}
	pollingQueues = []string{"channel", "lscq", "xsync", "msqueue", "segmented", "bounded"}
	stacks        = []string{"mutex-slice", "textbook", "treiber", "hsystack"}
	heaps         = []string{"mutex", "flatcombine"}
)

var groups = []group{
	{"Queue, 1 to 1 waiting", queueWaiting, 2, waitingQueues},
	{"Queue, 4 to 4 waiting", queueWaiting, 8, waitingQueues},
	{"The same with a pointer", "QueueWaiting/payload=pointer", 8, waitingQueues},
	{"The same with 64 bytes", "QueueWaiting/payload=64B", 8, waitingQueues},
	{"Queue, 4 to 4 polling", queueHandoff, 8, pollingQueues},
	{"Queue, pairs alone", queuePairs, 1, waitingQueues[:4]},
	{"Queue, pairs by 2", queuePairs, 2, waitingQueues[:4]},
	{"Queue, pairs by 8", queuePairs, 8, pollingQueues},
	{"Stack, pairs alone", stackPairs, 1, stacks},
	{"Stack, pairs by 2", stackPairs, 2, stacks},
	{"Stack, pairs by 8", stackPairs, 8, stacks},
	{"Stack, 4 to 4 polling", stackHandoff, 8, stacks},
	{"Heap, pairs alone", heapPairs, 1, heaps},
	{"Heap, pairs by 2", heapPairs, 2, heaps},
	{"Heap, pairs by 8", heapPairs, 8, heaps},
	{"Set of 100,000 by 8", largeSet, 8, []string{"rwmutex-map", "sync-map", "skipset", "lazyset-skip"}},
}

// printDetail prints time, processor time and p99 at each amount of work.
func (r results) printDetail(w io.Writer) {
	fmt.Fprint(w, "\n| Workload | | No work | 200 cycles | 2,000 cycles | Fairness | |\n|---|---|--:|--:|--:|--:|---|\n")
	for _, g := range groups {
		title := g.title
		for _, impl := range g.impls {
			fmt.Fprintf(w, "| %s | %s |", title, impl)
			for _, work := range []int{tight, busy, slack} {
				fmt.Fprintf(w, " %s |", r.costs(at(g.workload, work, g.goroutines, impl)))
			}
			name := at(g.workload, tight, g.goroutines, impl)
			fmt.Fprintf(w, " %.2f | %s |\n", r.median(name, "fairness"), r.counters(name))
			title = ""
		}
	}
	fmt.Fprint(w, "\n| Callers of a commit | mutex | cond | `New` | | `NewBatch` | |\n|--:|--:|--:|--:|---|--:|---|\n")
	for _, callers := range []int{1, 8, 64, 1000} {
		name := fmt.Sprintf("Commit/goroutines=%d/impl=", callers)
		fmt.Fprintf(w, "| %d | %s | %s | %s | %s | %s | %s |\n", callers, r.costs(name+"mutex"), r.costs(name+"cond"),
			r.costs(name+"unbatched"), r.counters(name+"unbatched"), r.costs(name+"flatcombine"), r.counters(name+"flatcombine"))
	}
	fmt.Fprint(w, "\nA parked consumer's share of a core:")
	for _, impl := range waitingQueues[:4] {
		fmt.Fprintf(w, " %s %.2f%%", impl, r.median("QueueParked/impl="+impl, "cpu-ns/op")/10)
	}
	fmt.Fprint(w, "\nIn bursts, ns for a value in or out:")
	for _, impl := range waitingQueues {
		fmt.Fprintf(w, " %s %.0f", impl, r.median("QueueBursts/impl="+impl, "ns/op"))
	}
	fmt.Fprintln(w)
}

func (r results) costs(name string) string {
	return fmt.Sprintf("%s / %s / %s", short(r.median(name, "ns/op")), short(r.median(name, "cpu-ns/op")), short(r.median(name, "p99-ns")))
}

// short writes nanoseconds bare, and longer times with their unit.
func short(ns float64) string {
	switch {
	case ns >= 1e7:
		return fmt.Sprintf("%.0f ms", ns/1e6)
	case ns >= 1e4:
		return fmt.Sprintf("%.0f µs", ns/1e3)
	}
	return fmt.Sprintf("%.0f", ns)
}

// counters says how much the benchmark eliminated or combined.
func (r results) counters(name string) string {
	if share := r.median(name, "eliminated/op"); !math.IsNaN(share) {
		return fmt.Sprintf("%.2g%% eliminated", 100*share)
	}
	if share := r.median(name, "combined/op"); !math.IsNaN(share) {
		return fmt.Sprintf("%.3g%% combined", 100*share)
	}
	return ""
}
