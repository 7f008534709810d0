package main

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// comfortableHeap is the size up to which the heap may double between collections.
const comfortableHeap = 280 << 20

// paceCollector makes the collector run more often as the live heap grows, until
// ctx is done. By default a long history would take twice its size, and a memory
// limit would make a search that needs more crawl.
func paceCollector(ctx context.Context) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	ticker := time.NewTicker(5 * time.Millisecond)
	defer ticker.Stop()
	for percent := 100; ctx.Err() == nil; <-ticker.C {
		metrics.Read(live)
		if p := gcPercent(live[0].Value.Uint64()); p != percent {
			debug.SetGCPercent(p)
			percent = p
		}
	}
}

func gcPercent(live uint64) int {
	return int(min(max(100*comfortableHeap/max(live, 1), 115), 200)) - 100
}
