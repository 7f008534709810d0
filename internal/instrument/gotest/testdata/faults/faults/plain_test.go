//go:build tagged

package faults

import (
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"example.test/dep"
)

var nobody chan int

//go:noinline
func total(values []int, hand bool) (sum int) {
	for i := range values {
		sum += values[i]
	}
	if hand {
		go func(int) {}(sum)
		go identity(sum)
		nobody <- sum
	}
	return sum
}

type job struct{ done sync.WaitGroup }

func (j *job) run(int) { j.done.Done() }

func TestPlainAllocations(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { total(make([]int, 8), false) }); n != 0 {
		t.Errorf("%v allocations without a go statement", n)
	}
	var j job
	if n := testing.AllocsPerRun(100, func() { j.done.Add(1); go j.run(1); j.done.Wait() }); n > 1 {
		t.Errorf("%v allocations for a go statement, which takes one", n)
	}
}

func name() string {
	pc, _, _, _ := runtime.Caller(1)
	return runtime.FuncForPC(pc).Name()
}

func TestPlainClosureNames(t *testing.T) {
	names := make(chan string)
	go identity(func() {})
	go close(make(chan int))
	go func(func()) {}(func() {})
	for range t.Name() {
	}
	go func() { names <- name() }()
	if got := <-names; !strings.HasSuffix(got, ".func4") {
		t.Error(got)
	}
}

func TestPlainRanges(t *testing.T) {
	var u uint64
	for u = range math.MaxUint64 {
		break
	}
	if got := dep.Drain(); u != 0 || got != 3 {
		t.Error(u, got)
	}
}

func TestUnreachedChannelOperations(t *testing.T) {
	count(t, func(n *atomic.Int64) int64 {
		if nobody != nil && <-nobody > 0 {
			return 0
		}
		for i := 0; i < 0; nobody <- i {
		}
		switch zero := 0; zero {
		case 0:
		case <-nobody:
		}
		if nobody == nil {
		} else if runtime.LockOSThread(); true {
		}
		select {
		default:
		}
		return n.Add(1)
	}, alone)
}

func drain[C ~chan int](c func() C) {
	for range c() { // the generic loop
	}
}

func TestRangeOverACall(t *testing.T) {
	closed := make(chan int)
	close(closed)
	count(t, func(n *atomic.Int64) int64 {
		drain(func() chan int { return closed })
		return n.Add(1)
	}, alone)
}
