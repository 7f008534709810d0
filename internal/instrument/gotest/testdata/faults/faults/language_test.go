//go:build tagged

package faults

import (
	_ "embed"
	"math/rand/v2"
	"runtime"
	. "sync"
	at "sync/atomic"
	"testing"
	. "time"

	"github.com/linpoint/linpoint/history/lintest"
)

//go:embed pooled.go
var embedded string

var briefly = lintest.Budget(100 * Millisecond)

type plainCounter struct{ n int64 }

func (c *plainCounter) Inc() int64 { c.n++; return c.n }

func newPlain() *plainCounter { return new(plainCounter) }

// A counter's Inc runs the function that the counter is.
type counter struct {
	n   at.Int64
	inc func(n *at.Int64) int64
}

func (c *counter) Inc() int64 { return c.inc(&c.n) }

func count(t *testing.T, inc func(n *at.Int64) int64, opts ...lintest.Option) {
	lintest.Object(t, func() *counter { return &counter{inc: inc} }, newPlain, append([]lintest.Option{briefly}, opts...)...)
}

func add[T ~int64](wg *WaitGroup, n *at.Int64, by T, results ...*int64) {
	defer wg.Done()
	if sum := n.Add(int64(by)); len(results) > 0 {
		*results[0] = sum
	}
}

func TestGoStatements(t *testing.T) {
	count(t, func(n *at.Int64) (sum int64) {
		var wg WaitGroup
		wg.Add(2)
		by := int64(1)
		go add(&wg, n,
			by, &sum)
		by = 0 // too late for the call above
		go func(p *int, zero int64) {
			add(&wg, n, zero)
		}(nil,
			0)
		Sleep(Nanosecond)
		wg.Wait()
		return sum + by
	}, lintest.Preemptions(0)) // with any, six goroutines have too many schedules to search in full
	if _, _, line, _ := runtime.Caller(0); line != 63 || embedded == "" {
		t.Errorf("this is line %d, and %d bytes are embedded", line, len(embedded))
	}
}

func TestRaceInAGoroutine(t *testing.T) {
	count(t, func(n *at.Int64) (sum int64) {
		var done at.Bool
		go func() {
			sum = n.Load() + 1
			n.Store(sum) // the lost update
			done.Store(true)
		}()
		for !done.Load() {
		}
		return sum
	}, untilFound)
}

func TestChannel(t *testing.T) {
	tokens := make(chan bool, 1)
	count(t, func(n *at.Int64) int64 {
		tokens <- true // the send
		defer func() { <-tokens }()
		return n.Add(1)
	})
}

func TestRangeOverChannel(t *testing.T) {
	closed := make(chan bool)
	close(closed)
	count(t, func(n *at.Int64) int64 {
		for range closed { // the loop
		}
		return n.Add(1)
	})
}

func TestRangeOverAnArrayBehindNil(t *testing.T) {
	var none *struct{ slots [1]int }
	count(t, func(n *at.Int64) (sum int64) {
		for range none.slots {
			sum = n.Add(1)
		}
		return sum
	})
}

func TestRandom(t *testing.T) {
	count(t, func(n *at.Int64) int64 {
		for range rand.IntN(3) { // the dice
			n.Load()
		}
		return n.Add(1)
	})
}
