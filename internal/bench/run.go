// Package bench holds the workloads that the root benchmarks and the comparison
// with other libraries share. Only benchmarks import it.
package bench

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/internal/backoff"
	"github.com/linpoint/linpoint/internal/pad"
)

const (
	// Goroutines claim iterations this many at a time, so a fast one does more
	// of them and unfairness shows.
	chunk = 512
	// One iteration in this many is timed; a clock read costs as much as an operation.
	sampleEvery = 64
)

// A role is a group of goroutines that together do b.N iterations.
type role struct {
	goroutines int
	// newBody returns one goroutine's iteration.
	newBody func(goroutine int) func(i int)
}

// run times the roles, with work cycles of private work after each iteration.
// Beside the time it reports:
//
//   - lost/op: races that this library's structures lost and backed off from;
//   - fairness: Jain's index of the goroutines' shares, where 1 is equal shares
//     and 1/n is one goroutine of n doing everything;
//   - p99.9-ns and p99.99-ns: the latency of an iteration.
func run(b *testing.B, work uint32, roles ...role) {
	var lost atomic.Uint64
	backoff.Count.Store(&lost)
	defer backoff.Count.Store(nil)
	var workers sync.WaitGroup
	var mu sync.Mutex
	var latencies []time.Duration
	var sum, squares, count float64
	start := make(chan struct{})
	for _, r := range roles {
		claimed := new(struct {
			atomic.Int64
			_ pad.Line
		})
		for g := range r.goroutines {
			body := r.newBody(g)
			workers.Go(func() {
				<-start
				done, samples := iterate(body, work, &claimed.Int64, int64(b.N))
				mu.Lock()
				defer mu.Unlock()
				share := float64(done * r.goroutines)
				latencies, sum, squares, count = append(latencies, samples...), sum+share, squares+share*share, count+1
			})
		}
	}
	b.ReportAllocs()
	b.ResetTimer()
	close(start)
	workers.Wait()
	b.StopTimer()
	slices.Sort(latencies)
	b.ReportMetric(float64(lost.Load())/float64(b.N), "lost/op")
	b.ReportMetric(sum*sum/(count*squares), "fairness")
	b.ReportMetric(float64(latencies[int(0.999*float64(len(latencies)))]), "p99.9-ns")
	b.ReportMetric(float64(latencies[int(0.9999*float64(len(latencies)))]), "p99.99-ns")
}

func iterate(body func(int), work uint32, claimed *atomic.Int64, n int64) (done int, samples []time.Duration) {
	base := time.Now()
	for {
		end := claimed.Add(chunk)
		if end-chunk >= n {
			return done, samples
		}
		for i := int(end - chunk); i < int(min(end, n)); i++ {
			if i%sampleEvery == 0 {
				began := time.Since(base)
				body(i)
				samples = append(samples, time.Since(base)-began)
			} else {
				body(i)
			}
			if done++; work > 0 {
				backoff.Spin(work)
			}
		}
	}
}
