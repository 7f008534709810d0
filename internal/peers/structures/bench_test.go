// Package structures_test runs the library's workloads beside other libraries.
package structures_test

import (
	"runtime"
	"testing"

	"github.com/bytedance/gopkg/collection/lscq"
	"github.com/bytedance/gopkg/collection/skipset"
	"github.com/puzpuzpuz/xsync/v4"

	"github.com/linpoint/linpoint/internal/testkit/bench"
)

func queues() []bench.Impl[bench.Bag] {
	return append(bench.Queues(1),
		bench.Impl[bench.Bag]{Name: "lscq", New: func() bench.Bag {
			q := lscq.NewUint64()
			return bench.Bag{
				Put:  func(v int) { q.Enqueue(uint64(v)) },
				Take: func() bool { _, ok := q.Dequeue(); return ok },
			}
		}},
		bench.Impl[bench.Bag]{Name: "xsync", New: func() bench.Bag {
			q := xsync.NewMPMCQueue[int](bench.Capacity)
			return bench.Bag{Take: func() bool { _, ok := q.TryDequeue(); return ok }, Put: func(v int) {
				for !q.TryEnqueue(v) {
					runtime.Gosched()
				}
			}}
		}})
}

func BenchmarkStackPairs(b *testing.B)   { bench.Pairs(b, bench.Stacks()) }
func BenchmarkQueuePairs(b *testing.B)   { bench.Pairs(b, queues()) }
func BenchmarkQueueHandoff(b *testing.B) { bench.Handoff(b, queues()) }
func BenchmarkQueueWaiting(b *testing.B) { bench.Pipelines(b) }
func BenchmarkQueueBursts(b *testing.B)  { bench.Bursts(b, bench.WaitingQueues(1)) }
func BenchmarkQueueParked(b *testing.B)  { bench.Parked(b, bench.Queues(1)) }
func BenchmarkStackHandoff(b *testing.B) { bench.Handoff(b, bench.Stacks()) }
func BenchmarkCommit(b *testing.B)       { bench.Commit(b) }
func BenchmarkHeapPairs(b *testing.B)    { bench.Pairs(b, bench.Heaps()) }
func BenchmarkRecording(b *testing.B)    { bench.Recording(b) }

func BenchmarkSet(b *testing.B) {
	peer := bench.Impl[bench.Set]{Name: "skipset", New: func() bench.Set { return skipset.NewInt() }}
	// Skipset spins without yielding. With 1,000 goroutines on few keys it has
	// stalled for minutes, so it runs only on many.
	bench.Sets(b, 32, bench.SmallSets())
	bench.Sets(b, 100_000, append(bench.LargeSets(), peer))
}
