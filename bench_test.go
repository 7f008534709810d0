package linpoint_test

import (
	"testing"

	"github.com/linpoint/linpoint/internal/testkit/bench"
)

// Sub-benchmarks are named key=value, so that "benchstat -col /impl" puts the
// implementations side by side. docs/benchmarks.md explains the metrics.

func BenchmarkStackPairs(b *testing.B)   { bench.Pairs(b, bench.Stacks()) }
func BenchmarkStackHandoff(b *testing.B) { bench.Handoff(b, bench.Stacks()) }
func BenchmarkHeapPairs(b *testing.B)    { bench.Pairs(b, bench.Heaps()) }
func BenchmarkCommit(b *testing.B)       { bench.Commit(b) }
func BenchmarkQueuePairs(b *testing.B)   { bench.Pairs(b, bench.Queues(1)) }
func BenchmarkQueueHandoff(b *testing.B) { bench.Handoff(b, bench.Queues(1)) }
func BenchmarkQueueBursts(b *testing.B)  { bench.Bursts(b, bench.WaitingQueues(1)) }
func BenchmarkQueueParked(b *testing.B)  { bench.Parked(b, bench.Queues(1)) }
func BenchmarkQueueWaiting(b *testing.B) { bench.Pipelines(b) }
func BenchmarkWatching(b *testing.B)     { bench.Watching(b) }
func BenchmarkService(b *testing.B)      { bench.Service(b) }
func BenchmarkRecording(b *testing.B)    { bench.Recording(b) }

func BenchmarkSet(b *testing.B) {
	bench.Sets(b, 32, bench.SmallSets())
	bench.Sets(b, 100_000, bench.LargeSets())
}
