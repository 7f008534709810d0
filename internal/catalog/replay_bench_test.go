package catalog

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/catalog/stress"
)

func eachStructure(b *testing.B, body func(b *testing.B, s subject)) {
	for _, e := range library() {
		b.Run("impl="+e.Info().Name, func(b *testing.B) { body(b, e.(entry[input, output]).subject) })
	}
}

// BenchmarkReplay checks a recording of 8 goroutines. x-sort is the time for
// each million operations, over that of slices.Sort on two million random int64.
func BenchmarkReplay(b *testing.B) {
	for _, ops := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint("ops=", ops), func(b *testing.B) {
			eachStructure(b, func(b *testing.B, s subject) {
				h, _ := stress.Run(b.Context(), s, stress.Config{Goroutines: 8, Ops: ops})
				numbers := make([]int64, 2_000_000)
				var sorting time.Duration
				for b.Loop() {
					b.StopTimer()
					for i := range numbers {
						numbers[i] = rand.Int64()
					}
					runtime.GC()
					start := time.Now()
					slices.Sort(numbers)
					sorting += time.Since(start)
					b.StartTimer()
					r := history.Check(b.Context(), s.Spec, h)
					require.Equal(b, history.Replay, r.Engine)
					require.Equal(b, history.Linearizable, r.Verdict)
				}
				b.ReportMetric(b.Elapsed().Seconds()/sorting.Seconds()/(float64(ops)/1e6), "x-sort")
			})
		})
	}
}

// BenchmarkWatch checks 50 million operations live. peak-MB is the most memory
// that the runtime held from the system.
func BenchmarkWatch(b *testing.B) {
	eachStructure(b, func(b *testing.B, s subject) {
		debug.FreeOSMemory()
		stop, peak := make(chan struct{}), make(chan uint64)
		go func() {
			samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
			for most := uint64(0); ; {
				metrics.Read(samples)
				most = max(most, samples[0].Value.Uint64()-samples[1].Value.Uint64())
				select {
				case <-time.After(10 * time.Millisecond):
				case <-stop:
					peak <- most
					return
				}
			}
		}()
		for b.Loop() {
			_, r := stress.Run(b.Context(), s, stress.Config{Goroutines: 8, Ops: 50_000_000, Live: true})
			require.Equal(b, history.Linearizable, r.Verdict, r.Reason)
		}
		close(stop)
		b.ReportMetric(float64(<-peak)/1e6, "peak-MB")
	})
}
