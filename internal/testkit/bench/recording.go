package bench

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/hsystack"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

// session is how many iterations one recording holds before a new one starts.
const session = 1 << 15

// recordable lists the structures, each as a pair of operations that records in rec.
var recordable = []struct {
	name string
	new  func(rec *history.Recorder) (put, take func(int) int)
}{
	{"treiber", func(rec *history.Recorder) (put, take func(int) int) {
		s := new(treiber.Stack[int])
		s.Record(rec)
		return bagPair(s.Push, s.Pop)
	}},
	{"hsystack", func(rec *history.Recorder) (put, take func(int) int) {
		s := new(hsystack.Stack[int])
		s.Record(rec)
		return bagPair(s.Push, s.Pop)
	}},
	{"msqueue", func(rec *history.Recorder) (put, take func(int) int) {
		q := new(msqueue.Queue[int])
		q.Record(rec)
		return bagPair(q.Enqueue, q.Dequeue)
	}},
	{"segmented", func(rec *history.Recorder) (put, take func(int) int) {
		q := new(msqueue.Segmented[int])
		q.Record(rec)
		return bagPair(q.Enqueue, q.Dequeue)
	}},
	{"lazyset", func(rec *history.Recorder) (put, take func(int) int) {
		s := new(lazyset.Set[int])
		s.Record(rec)
		return setPair(s)
	}},
	{"lazyset-skip", func(rec *history.Recorder) (put, take func(int) int) {
		s := new(lazyset.SkipSet[int])
		s.Record(rec)
		return setPair(s)
	}},
	{"flatcombine", func(rec *history.Recorder) (put, take func(int) int) {
		c := flatcombine.New(newHeap().apply)
		c.Record(rec)
		return c.Do, func(int) int { return c.Do(pop) }
	}},
}

func bagPair(add func(int), remove func() (int, bool)) (put, take func(int) int) {
	return func(v int) int { add(v); return 0 }, func(int) int { v, _ := remove(); return v }
}

// setPair adds and removes a key among 16 others.
func setPair(s Set) (put, take func(int) int) {
	for k := range 16 {
		s.Add(2 * k)
	}
	return func(i int) int { s.Add(i%16*2 + 1); return 1 }, func(i int) int { s.Remove(i%16*2 + 1); return 1 }
}

// A harness is the usual way to record a structure that cannot record itself.
type harness struct {
	mu    sync.Mutex
	start time.Time
	ops   []boxedOp
}

type boxedOp struct {
	client    int
	in, out   any
	call, ret int64
}

func (h *harness) wrap(method history.Method, do func(int) int) func(int) int {
	return func(v int) int {
		call := time.Since(h.start)
		result := do(v)
		op := boxedOp{0, history.Input[int]{Method: method, Value: v}, result, int64(call), int64(time.Since(h.start))}
		h.mu.Lock()
		h.ops = append(h.ops, op)
		h.mu.Unlock()
		return result
	}
}

// Recording times a pair of operations on each structure: with recording off,
// with the usual harness around it, and with recording on. Each session gets a
// new harness or a new ring with room for all of it, inside the timing.
func Recording(b *testing.B) {
	for _, goroutines := range []int{1, 2, 8, 64} {
		for _, s := range recordable {
			for _, mode := range []string{"off", "harness", "on"} {
				b.Run(fmt.Sprintf("goroutines=%d/impl=%s/recording=%s", goroutines, s.name, mode), func(b *testing.B) {
					b.ReportAllocs()
					for left := b.N; left > 0; left -= session {
						var rec *history.Recorder
						if mode == "on" {
							rec = history.NewRecorder(16 * min(left, session))
						}
						put, take := s.new(rec)
						if mode == "harness" {
							h := &harness{start: time.Now()}
							put = h.wrap(history.Add, put)
							take = h.wrap(history.Remove, take)
						}
						var workers sync.WaitGroup
						for g := range goroutines {
							workers.Go(func() {
								for i := g; i < min(left, session); i += goroutines {
									put(i)
									take(i)
								}
							})
						}
						workers.Wait()
					}
				})
			}
		}
	}
}
