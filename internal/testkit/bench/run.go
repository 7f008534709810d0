// Package bench holds the workloads that the root benchmarks and the comparison
// with other libraries share. Only benchmarks import it.
package bench

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/internal/lockfree/backoff"
	"github.com/linpoint/linpoint/internal/pad"
)

// A load says how goroutines share out the iterations of a benchmark.
type load struct {
	// work is the cycles of private work after each iteration.
	work uint32
	// Goroutines claim chunk iterations at a time, so a fast one does more of
	// them and unfairness shows.
	chunk int
	// One iteration in sampleEvery is timed.
	sampleEvery int
}

const shortChunk = 512

// shortCalls is the load for calls that cost about as much as a clock read. The
// chunk is even and the period of sampling odd, for workloads that alternate
// between two calls.
func shortCalls(work uint32) load { return load{work: work, chunk: shortChunk, sampleEvery: 63} }

// A role is a group of goroutines that together do b.N iterations.
type role struct {
	goroutines int
	// newBody returns one goroutine's iteration.
	newBody func() func(i int)
}

// run times the roles. Beside the time it reports:
//
//   - cpu-ns/op: the process's user and system time, collector included;
//   - backoffs/op: delays that this library's structures took after losing races;
//   - fairness: Jain's index of the goroutines' shares, where 1 is equal shares
//     and 1/n is one goroutine of n doing everything;
//   - p99-ns, p99.9-ns and p99.99-ns: the latency of an iteration.
func (l load) run(b *testing.B, roles ...role) {
	var backoffs atomic.Uint64
	backoff.Count.Store(&backoffs)
	defer backoff.Count.Store(nil)
	var workers sync.WaitGroup
	var mu sync.Mutex
	var samples [][]time.Duration
	var sum, squares float64
	start := make(chan struct{})
	for _, r := range roles {
		claimed := new(struct {
			atomic.Int64
			_ pad.Line
		})
		for range r.goroutines {
			body := r.newBody()
			own := make([]time.Duration, 0, b.N/l.sampleEvery/r.goroutines*2)
			workers.Go(func() {
				<-start
				done, own := l.iterate(body, &claimed.Int64, b.N, own)
				mu.Lock()
				defer mu.Unlock()
				share := float64(done * r.goroutines)
				samples = append(samples, own)
				sum += share
				squares += share * share
			})
		}
	}
	b.ReportAllocs()
	timed(b, func() {
		close(start)
		workers.Wait()
	})
	b.ReportMetric(float64(backoffs.Load())/float64(b.N), "backoffs/op")
	b.ReportMetric(sum*sum/(float64(len(samples))*squares), "fairness")
	latencies := slices.Concat(samples...)
	slices.Sort(latencies)
	for unit, share := range map[string]float64{"p99-ns": 0.99, "p99.9-ns": 0.999, "p99.99-ns": 0.9999} {
		b.ReportMetric(float64(latencies[int(share*float64(len(latencies)))]), unit)
	}
}

// timed makes f all that b times, by the wall clock and in processor time.
func timed(b *testing.B, f func()) {
	b.ResetTimer()
	before := cpuTime()
	f()
	used := cpuTime() - before
	b.StopTimer()
	if before > 0 {
		b.ReportMetric(float64(used)/float64(b.N), "cpu-ns/op")
	}
}

// iterate claims and does iterations until all n are claimed. It returns how
// many it did, and appends the times of some to samples.
func (l load) iterate(body func(int), claimed *atomic.Int64, n int, samples []time.Duration) (int, []time.Duration) {
	base := time.Now()
	done, untilSample := 0, 0
	for {
		first := int(claimed.Add(int64(l.chunk))) - l.chunk
		if first >= n {
			return done, samples
		}
		for i := first; i < min(first+l.chunk, n); i++ {
			if untilSample == 0 {
				untilSample = l.sampleEvery
				began := time.Since(base)
				body(i)
				samples = append(samples, time.Since(base)-began)
			} else {
				body(i)
			}
			untilSample--
			done++
			if l.work > 0 {
				backoff.Spin(l.work)
			}
		}
	}
}
