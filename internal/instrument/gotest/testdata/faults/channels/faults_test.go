package channels

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
)

func fetch(work func() int) (int, bool) {
	result := make(chan int)
	go func() { // the worker starts
		result <- work() // the worker waits
	}()
	select {
	case v := <-result:
		return v, true
	case <-time.After(time.Hour):
		return 0, false
	}
}

func fetchOne(testing.TB) { fetch(func() int { return 1 }) }

func TestLeakAfterATimeOut(t *testing.T)   { lintest.Run(t, fetchOne) }
func TestSoundOnAFastMachine(t *testing.T) { lintest.Run(t, fetchOne, lintest.FastMachine()) }

// Its schedule was saved by a release.
func TestSavedLeak(t *testing.T) { lintest.Run(t, fetchOne, lintest.Replay("v3:body:0x4.2.0.1x2")) }

func TestErrorInAGoroutine(t *testing.T) {
	lintest.Run(t, func(t testing.TB) {
		c := make(chan int)
		go func() { c <- 1 }()
		go func() {
			select {
			case <-c:
				t.Log("the sender was there")
				t.Fatal("too soon") // the complaint
			default:
				<-c
			}
		}()
	})
}

func TestSendRacesWithClose(t *testing.T) {
	lintest.Run(t, func(testing.TB) {
		c := make(chan int, 1)
		go close(c)
		c <- 1
	})
}

func TestChildIsCancelledAfterItsParent(t *testing.T) {
	lintest.Run(t, func(t testing.TB) {
		parent, cancel := context.WithCancel(context.Background())
		child, stop := context.WithCancel(parent)
		defer stop()
		go cancel()
		if <-parent.Done(); child.Err() == nil {
			t.Error("the child is still alive")
		}
	})
}

func TestDeadlockAmongHundreds(t *testing.T) {
	lintest.Run(t, func(testing.TB) {
		var wg sync.WaitGroup
		tokens := make(chan int, 199)
		for range 200 {
			wg.Go(func() { tokens <- 1 })
		}
		wg.Wait()
	})
}

func TestEndlessSpin(t *testing.T) {
	lintest.Run(t, func(testing.TB) {
		var flag atomic.Bool
		for !flag.Load() {
			runtime.Gosched()
		}
	})
}

func TestEndlessTicker(t *testing.T) {
	lintest.Run(t, func(testing.TB) {
		go func() {
			for range time.Tick(time.Second) {
			}
		}()
	})
}

func unlucky(t testing.TB) {
	for first := range map[int]bool{1: true, 2: true, 3: true} {
		if first == 3 && rand.IntN(4) == 0 {
			t.Error("unlucky")
		}
		break
	}
}

func TestBadLuck(t *testing.T) { lintest.Run(t, unlucky) }

var requests = make(chan chan int, 1)

func init() {
	go func() {
		for reply := range requests {
			reply <- 1
		}
	}()
}

func TestAnswerFromOutside(t *testing.T) {
	lintest.Run(t, func(testing.TB) {
		reply := make(chan int, 1)
		requests <- reply
		<-reply
	}, lintest.Budget(20*time.Millisecond))
}

// A server is a stack that one goroutine keeps. With hangs set, Close waits for
// an answer that never comes.
type server struct {
	calls   chan func(*[]int)
	stopped chan struct{}
}

func newServer(hangs bool) *server {
	s := &server{make(chan func(*[]int)), make(chan struct{})}
	go func() {
		var values []int
		for call := range s.calls {
			call(&values)
		}
		if !hangs || len(values) == 0 {
			close(s.stopped)
		}
	}()
	return s
}

func (s *server) Push(v int) { s.calls <- func(values *[]int) { *values = append(*values, v) } }

func (s *server) Pop() (v int, ok bool) {
	done := make(chan struct{})
	s.calls <- func(values *[]int) {
		defer close(done)
		if n := len(*values); n > 0 {
			v, ok, *values = (*values)[n-1], true, (*values)[:n-1]
		}
	}
	<-done
	return v, ok
}

func (s *server) Close() {
	close(s.calls)
	<-s.stopped
}

func TestSoundServer(t *testing.T) {
	lintest.Stack(t, func() *server { return newServer(false) }, lintest.Budget(100*time.Millisecond))
}

func TestServerThatCannotBeClosed(t *testing.T) {
	lintest.Stack(t, func() *server { return newServer(true) }, lintest.Scenario("thread: Push(1)"))
}

func TestServerIsNotLockFree(t *testing.T) {
	lintest.Stack(t, func() *server { return newServer(false) }, lintest.Progress("lock-free"), lintest.Budget(100*time.Millisecond))
}

// A bell rings only for a taker that is already waiting.
type bell struct {
	mu     sync.Mutex
	values []int
	ring   chan struct{}
}

func (b *bell) Enqueue(v int) {
	b.mu.Lock()
	b.values = append(b.values, v)
	b.mu.Unlock()
	select {
	case b.ring <- struct{}{}:
	default:
	}
}

func (b *bell) Dequeue() (v int, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if ok = len(b.values) > 0; ok {
		v, b.values = b.values[0], b.values[1:]
	}
	return v, ok
}

func (b *bell) DequeueWait() int {
	for {
		if v, ok := b.Dequeue(); ok {
			return v
		}
		<-b.ring
	}
}

func TestLostRing(t *testing.T) {
	lintest.Queue(t, func() *bell { return &bell{ring: make(chan struct{})} })
}

// A mailbox does not wake its takers when it is closed.
type mailbox struct {
	mu     sync.Mutex
	values chan int
	closed bool
}

func (m *mailbox) Enqueue(v int) { m.TryEnqueue(v) }

func (m *mailbox) TryEnqueue(v int) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.closed {
		m.values <- v
	}
	return !m.closed
}

func (m *mailbox) Close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.closed = true
}

func (m *mailbox) Dequeue() (int, bool) {
	select {
	case v := <-m.values:
		return v, true
	default:
		return 0, false
	}
}

func (m *mailbox) DequeueWait(ctx context.Context) (int, error) {
	m.mu.Lock()
	closed := m.closed
	m.mu.Unlock()
	if v, ok := m.Dequeue(); ok {
		return v, nil
	}
	if closed {
		return 0, errors.New("closed")
	}
	select {
	case v := <-m.values:
		return v, nil
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func TestCloseWakesNobody(t *testing.T) {
	lintest.Queue(t, func() *mailbox { return &mailbox{values: make(chan int, 1<<12)} }, lintest.Without("Enqueue"))
}
