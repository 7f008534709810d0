package bench

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

type bagLog = history.Log[history.Input[int], history.Output[int]]

// watchable lists containers, each with its specification.
var watchable = []struct {
	name string
	spec history.Spec[history.Input[int], history.Output[int]]
	new  func(rec *history.Recorder) (log *bagLog, put func(int), take func() (int, bool))
}{
	{"msqueue", spec.Queue[int](), func(rec *history.Recorder) (*bagLog, func(int), func() (int, bool)) {
		q := new(msqueue.Queue[int])
		return q.Record(rec), q.Enqueue, q.Dequeue
	}},
	{"segmented", spec.Queue[int](), func(rec *history.Recorder) (*bagLog, func(int), func() (int, bool)) {
		q := new(msqueue.Segmented[int])
		return q.Record(rec), q.Enqueue, q.Dequeue
	}},
	{"treiber", spec.Stack[int](), func(rec *history.Recorder) (*bagLog, func(int), func() (int, bool)) {
		s := new(treiber.Stack[int])
		return s.Record(rec), s.Push, s.Pop
	}},
}

// Watching times a pair of operations with recording off, under a watcher that the
// goroutines pace, and between the windows of one. The recorder is made and the watcher
// is stopped inside the timing, so fresh memory and all checking count.
func Watching(b *testing.B) {
	modes := []struct {
		name     string
		capacity int
		opts     []history.Option
	}{
		{"off", 0, nil},
		{"default-ring", history.DefaultCapacity, nil},
		{"small-ring", 1 << 12, nil},
		{"between-windows", history.DefaultCapacity, []history.Option{history.Windows(time.Nanosecond, time.Hour)}},
	}
	for _, goroutines := range []int{1, 8} {
		for _, s := range watchable {
			for _, mode := range modes {
				b.Run(fmt.Sprintf("goroutines=%d/impl=%s/watch=%s", goroutines, s.name, mode.name), func(b *testing.B) {
					b.ReportAllocs()
					if mode.capacity == 0 {
						_, put, take := s.new(nil)
						pairs(b.N, goroutines, put, take, nil)
						return
					}
					rec := history.NewRecorder(mode.capacity)
					log, put, take := s.new(rec)
					w := history.Watch(b.Context(), s.spec, log, mode.opts...)
					pairs(b.N, goroutines, put, take, rec)
					if r := w.Stop(); r.Verdict != history.Linearizable && mode.opts == nil {
						b.Fatal(r)
					}
				})
			}
		}
	}
}

// pairs shares n pairs among the goroutines, which pace rec unless it is nil.
func pairs(n, goroutines int, put func(int), take func() (int, bool), rec *history.Recorder) {
	var workers sync.WaitGroup
	for g := range goroutines {
		workers.Go(func() {
			for i := g; i < n; i += goroutines {
				put(i)
				take()
				if rec != nil {
					rec.Pace(context.Background())
				}
			}
		})
	}
	workers.Wait()
}

// Service runs producers and parked consumers on a watched queue at 500,000 operations
// a second for a minute, and nobody calls Pace. It reports how many operations went
// unchecked, and how much of a core checking took.
func Service(b *testing.B) {
	const rate, length, producers, consumers = 500_000, time.Minute, 2, 4
	for b.Loop() {
		var q msqueue.Queue[int]
		w := history.Watch(b.Context(), spec.Queue[int](), q.Record(history.NewRecorder(history.DefaultCapacity)))
		var producing, consuming sync.WaitGroup
		for range consumers {
			consuming.Go(func() {
				for range q.Consume(b.Context()) {
				}
			})
		}
		start := time.Now()
		for range producers {
			producing.Go(func() {
				for sent := 0; time.Since(start) < length; time.Sleep(100 * time.Microsecond) {
					for due := int(time.Since(start).Seconds() * rate / 2 / producers); sent < due; sent++ {
						q.Enqueue(sent)
					}
				}
			})
		}
		producing.Wait()
		q.Close()
		consuming.Wait()
		r := w.Stop()
		b.ReportMetric(float64(r.Operations)/length.Seconds(), "ops/s")
		b.ReportMetric(float64(r.Unchecked), "unchecked")
		b.ReportMetric(r.Elapsed.Seconds()/length.Seconds(), "cores-checking")
		if r.Verdict != history.Linearizable {
			b.Error(r)
		}
	}
}
