package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// comfortableHeap is the size up to which the heap may double between collections.
const comfortableHeap = 280 << 20

// paceCollector makes the collector run more often as the live heap grows. By
// default a long history would take twice its size, and a memory limit would
// make a search that needs more crawl.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(gcPercent(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{}) // after the next collection
}

func gcPercent(live uint64) int {
	return int(min(max(100*comfortableHeap/max(live, 1), 115), 200)) - 100
}
