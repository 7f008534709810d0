package lintest_test

import (
	"testing"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/instrument/twin/hook"
)

// faults has a structure for each fault that published libraries have shipped.
var faults = []struct {
	name  string
	check func(t testing.TB, w window, opts ...lintest.Option)
}{
	{"empty-after-lost-CAS", func(t testing.TB, w window, opts ...lintest.Option) {
		lintest.Stack(t, func() *impatientStack { return &impatientStack{window: w} }, opts...)
	}},
	{"two-winners", func(t testing.TB, w window, opts ...lintest.Option) {
		lintest.Map(t, func() *twoWinnersMap { return &twoWinnersMap{window: w} }, opts...)
	}},
	{"store-revives-key", func(t testing.TB, w window, opts ...lintest.Option) {
		lintest.Map(t, func() *revivingMap { return &revivingMap{window: w} }, opts...)
	}},
	{"resize-revives-key", func(t testing.TB, w window, opts ...lintest.Option) {
		lintest.Map(t, func() *tableMap { return newTableMap(revivesDeleted, w) }, opts...)
	}},
	{"clear-lost-in-resize", func(t testing.TB, w window, opts ...lintest.Option) {
		lintest.Map(t, func() *tableMap { return newTableMap(losesClear, w) }, opts...)
	}},
}

// BenchmarkCatchRate reports how often the default options catch each fault, and
// the size of the shrunk scenario. Run it with -benchtime 20x.
func BenchmarkCatchRate(b *testing.B) {
	for _, fault := range faults {
		b.Run("fault="+fault.name, func(b *testing.B) {
			caught, largest := 0, 0
			for b.Loop() {
				if p := observe(b, func(t testing.TB) { fault.check(t, nil) }); p.failed {
					caught, largest = caught+1, max(largest, p.calls())
				}
			}
			b.ReportMetric(100*float64(caught)/float64(b.N), "%caught")
			b.ReportMetric(float64(largest), "max-calls")
		})
	}
}

// BenchmarkRun searches a pipeline of four goroutines, written as the rewriter would.
func BenchmarkRun(b *testing.B) {
	twin.Rewritten = true
	defer func() { twin.Rewritten = false }()
	schedules := 0
	pipeline := func(testing.TB) {
		schedules++
		jobs, results, done := hook.Made(make(chan int)), hook.Made(make(chan int, 1)), hook.Made(make(chan struct{}))
		for range 2 {
			hook.NewThread().Start(func() {
				for jobs, job, ok := hook.First(jobs); ok; job, ok = hook.Next(jobs, job) {
					hook.To(results).Send(job)
				}
			})
		}
		hook.NewThread().Start(func() {
			<-hook.From(results)
			<-hook.From(results)
			hook.Close(done)
		})
		hook.To(jobs).Send(1)
		hook.To(jobs).Send(2)
		hook.Close(jobs)
		<-hook.From(done)
	}
	for b.Loop() {
		if p := observe(b, func(t testing.TB) { lintest.Run(t, pipeline) }); p.failed {
			b.Fatal(p)
		}
	}
	b.ReportMetric(float64(schedules)/b.Elapsed().Seconds(), "schedules/s")
}
