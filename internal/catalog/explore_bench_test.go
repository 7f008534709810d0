package catalog

import (
	"fmt"
	"testing"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/explorer"
)

// BenchmarkExplore runs and checks the schedules of one scenario of 2 threads
// with 3 operations each. The reduction is how many times more schedules there
// are without it.
func BenchmarkExplore(b *testing.B) {
	for _, name := range []string{"treiber", "msqueue", "lazyset"} {
		s := subjectNamed(b, name)
		put, take := s.Methods[0].Input, s.Methods[1].Input
		scenario := explore.Scenario[input]{
			Prefix:  []input{put(1, 1)},
			Threads: [][]input{{put(2, 2), take(1, 0), put(3, 3)}, {take(2, 0), put(1, 4), take(3, 0)}},
		}
		for _, preemptions := range []int{2, 3, 4} {
			b.Run(fmt.Sprintf("name=%s/preemptions=%d", name, preemptions), func(b *testing.B) {
				schedules := func(unreduced bool) float64 {
					cfg := explorer.Defaults()
					cfg.Preemptions = preemptions
					cfg.Unreduced = unreduced
					r := observe(b, s, scenario, cfg, nil)
					if !r.Exhaustive {
						b.Fatal(r)
					}
					return float64(r.Schedules)
				}
				unreduced, reduced := schedules(true), 0.0
				for b.Loop() {
					reduced = schedules(false)
				}
				b.ReportMetric(reduced*float64(b.N)/b.Elapsed().Seconds(), "schedules/s")
				b.ReportMetric(reduced, "schedules")
				b.ReportMetric(unreduced/reduced, "reduction")
			})
		}
	}
}
