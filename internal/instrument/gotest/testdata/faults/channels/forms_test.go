package channels

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"math/rand"
	randv2 "math/rand/v2"
	"net"
	"os"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
)

// both runs a correct body outside the scheduler and under it.
func both(t *testing.T, body func(testing.TB), opts ...lintest.Option) {
	body(t)
	lintest.Run(t, body, opts...)
}

func want[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func panicOf(f func()) (text string) {
	defer func() { text = fmt.Sprint(recover()) }()
	f()
	return
}

type (
	named  chan fmt.Stringer
	truth  bool
	ticker struct{ *time.Ticker }
)

func drain[C ~<-chan E, E any](c C) (all []E) {
	for v := range c {
		all = append(all, v)
	}
	return all
}

func fill[C ~chan E, E any](values ...E) C {
	c := make(C, len(values))
	defer close(c)
	for _, v := range values {
		c <- v
	}
	return c
}

func shut[C chan int | chan string](c C) { close(c) }

func TestSoundForms(t *testing.T) {
	both(t, func(t testing.TB) {
		c := make(named, 2)
		c <- time.Second
		c <- nil
		want(t, len(c), 2)
		var v any
		var ok truth
		v, ok = <-c
		want(t, fmt.Sprint(v, ok, <-c), "1s true <nil>")
		want(t, drain((<-chan int64)(fill[chan int64](1, 2))), []int64{1, 2})

		var last [1]any
		for last[0] = range fill[chan int](3, 4) {
		}
		want(t, last[0], any(4))
		var rounds []func() int
	outer:
		for v := range fill[chan int](5, 6, 7) {
			for range fill[chan int](0, 0) {
				rounds = append(rounds, func() int { return v })
				continue outer
			}
		}
		want(t, rounds[0]()+rounds[2](), 12)

		var box struct{ c chan int }
		replace := func() int { box.c = make(chan int, 1); return 1 }
		box.c <- replace()
		shut(box.c)

		done := make(chan struct{})
		go close(done)
		<-done
		want(t, panicOf(func() { close(done) }), "close of closed channel")
		want(t, panicOf(func() { done <- struct{}{} }), "send on closed channel")
		want(t, panicOf(func() { close(named(nil)) }), "close of nil channel")
	})
}

func terminates(c chan uint8, shift uint) string {
	select {
	case c <- 1 << shift:
		return "sent"
	case (<-named(nil)):
		panic("nil")
	}
}

func TestSoundSelects(t *testing.T) {
	both(t, func(t testing.TB) {
		var order []int
		note := func(n int, c chan int) chan int { order = append(order, n); return c }
		c := make(chan int, 1)
		var into [4]int
	again:
		select {
		case into[len(order)-1] = <-note(1, c):
			break again
		case note(2, c) <- len(order):
			goto again
		}
		want(t, order, []int{1, 2, 1, 2})
		want(t, into[3], 2)
		want(t, terminates(make(chan uint8, 1), 3), "sent")

		go func() { c <- 7 }()
		cases := []reflect.SelectCase{{Dir: reflect.SelectRecv}, {Dir: reflect.SelectRecv, Chan: reflect.ValueOf(c)}}
		chosen, v, ok := reflect.Select(cases)
		want(t, fmt.Sprint(chosen, v, ok), "1 7 true")
		go reflect.ValueOf(c).Send(reflect.ValueOf(8))
		v, _ = reflect.ValueOf(c).Recv()
		want(t, v.Int(), 8)

		// Go tosses a coin, so this ends.
		for closed, stop := fill[chan int](), false; !stop; {
			select {
			case <-closed:
			case _, open := <-fill[chan int]():
				stop = !open
			}
		}
	})
}

func TestSoundPipesAndIterators(t *testing.T) {
	both(t, func(t testing.TB) {
		r, w := io.Pipe()
		broken := errors.New("broken")
		go func() {
			io.WriteString(w, "abc")
			w.CloseWithError(broken)
		}()
		two := make([]byte, 2)
		io.ReadFull(r, two)
		rest, err := io.ReadAll(r)
		want(t, fmt.Sprintf("%s %s %v", two, rest, err), "ab c broken")
		_, err = w.Write(two)
		want(t, err, io.ErrClosedPipe)

		var mu sync.Mutex
		next, stop := iter.Pull2(func(yield func(int, string) bool) {
			mu.Lock()
			defer mu.Unlock()
			_ = yield(1, "a") && yield(2, "b")
		})
		want(t, fmt.Sprintln(next()), "1 a true\n")
		stop()
		want(t, fmt.Sprintln(next()), "0  false\n")
		mu.Lock()
	})
}

func TestSoundConnections(t *testing.T) {
	both(t, func(t testing.TB) {
		near, far := net.Pipe()
		b := make([]byte, 4)
		near.SetReadDeadline(time.Now().Add(time.Millisecond))
		_, err := near.Read(b)
		want(t, errors.Is(err, os.ErrDeadlineExceeded), true)
		near.SetDeadline(time.Time{})
		go func() {
			io.WriteString(far, "ab")
			far.Close()
		}()
		all, err := io.ReadAll(near)
		want(t, fmt.Sprint(string(all), " ", err, near.LocalAddr()), "ab <nil> pipe")
		_, err = near.Write(b)
		want(t, err, io.ErrClosedPipe)
	}, lintest.Budget(100*time.Millisecond))
}

func TestSoundMaps(t *testing.T) {
	both(t, func(t testing.TB) {
		type key struct{ p *int }
		m, visits := map[key]int{}, 0
		for i := range 4 {
			m[key{new(i)}] = i
		}
		var n atomic.Int64
		go n.Add(1)
	entries:
		for k, v := range m {
			for range v {
				n.Add(1)
			}
			visits++
			for other := range m {
				if other != k {
					delete(m, other)
				}
				if len(m) == 1 {
					continue entries
				}
			}
		}
		want(t, visits, 1)
		want(t, slices.Sorted(maps.Keys(map[int]bool{2: true, 1: true})), []int{1, 2})
		for range rand.Intn(3) + randv2.N(2) {
			n.Add(1)
		}
	})
}

func TestSoundTime(t *testing.T) {
	lintest.Run(t, func(t testing.TB) {
		start := time.Now()
		tick := ticker{time.NewTicker(time.Minute)}
		var stopper interface{ Stop() bool } = time.AfterFunc(2*time.Hour, func() { t.Error("stopped") })
		stale := time.NewTimer(time.Second)
		time.Sleep(time.Hour + time.Second)
		want(t, stopper.Stop(), true)
		want(t, (<-tick.C).Sub(start), time.Minute)
		want(t, (<-tick.C).Sub(start), 61*time.Minute)
		want(t, len(stale.C)+cap(stale.C), 0)
		want(t, stale.Reset(time.Second), true)
		<-stale.C
		want(t, time.Since(start), 61*time.Minute+time.Second)
		want(t, stale.Stop(), false)
	}, lintest.FastMachine())
}

func TestSoundWaitingWithoutBlocking(t *testing.T) {
	lintest.Run(t, func(t testing.TB) {
		var fired atomic.Bool
		time.AfterFunc(time.Hour, func() { fired.Store(true) })
		for !fired.Load() {
			runtime.Gosched()
		}
		for end := time.Now().Add(time.Minute); time.Now().Before(end); {
		}
	}, lintest.Budget(50*time.Millisecond))
}

func TestSoundContexts(t *testing.T) {
	both(t, func(t testing.TB) {
		late := errors.New("late")
		parent, cancel := context.WithTimeoutCause(t.Context(), time.Millisecond, late)
		defer cancel()
		child, cancel := context.WithCancel(context.WithValue(parent, t, 1))
		defer cancel()
		called := make(chan struct{})
		stop := context.AfterFunc(child, func() { close(called) })
		<-called
		want(t, fmt.Sprint(child.Err(), context.Cause(child), child.Value(t), stop()), "context deadline exceeded late 1 false")
		go func() { <-t.Context().Done() }()
	})
}

func TestSoundLateContext(t *testing.T) {
	lintest.Run(t, func(t testing.TB) {
		done := make(chan int)
		go func() { <-t.Context().Done(); close(done) }()
		t.Cleanup(func() { <-done })
	})
}

func TestSoundHundredsOfGoroutines(t *testing.T) {
	both(t, func(t testing.TB) {
		const n = 300
		start, results := make(chan struct{}), make(chan int)
		var stop atomic.Bool
		for i := range n {
			go func() {
				<-start
				for i < 70 && !stop.Load() {
					runtime.Gosched()
				}
				stop.Store(true)
				results <- i
			}()
		}
		close(start)
		sum := 0
		for range n {
			sum += <-results
		}
		want(t, sum, n*(n-1)/2)
	}, lintest.Budget(50*time.Millisecond))
}

func TestSoundBackground(t *testing.T) {
	lintest.Run(t, func(testing.TB) {
		go func() {
			for range time.Tick(time.Second) {
			}
		}()
		time.Sleep(3 * time.Second)
	}, lintest.Background())
}
