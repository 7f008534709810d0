package realtime

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/linpoint/linpoint/internal/explore/goroutine"
)

// tick is how often work that is late gets looked at. Ticks are counted, not
// timed, and each waits its turn behind whatever else can run. A busy machine, or
// a process that was suspended, then slows the watch as it slows the work.
const tick = 25 * time.Millisecond

// These are in a bubble's time. Work that sleeps for longer than maxSlept hangs.
const shortestNap, longestNap, maxSlept = time.Millisecond, 30 * 24 * time.Hour, 365 * 24 * time.Hour

// A Watchdog tells work that hangs from work that is slow.
//
// In a bubble no single way to wait will do. A real timer wakes the watcher
// whatever the work does, but the bubble's clock stands still meanwhile, so work
// that sleeps never wakes. A fake timer lets the clock move, but never fires if the
// work spins or waits for a mutex. So the watcher waits on a real one, and naps on
// a fake one once it has seen the whole bubble wait for time to pass.
type Watchdog struct {
	patience time.Duration
	ticker   *time.Ticker
	bubble   string        // the watcher's, or ""
	sleeps   bool          // whether naps have helped the work along
	nap      time.Duration // what passes in the bubble in about a tick
}

// NewWatchdog returns a watchdog for the calling goroutine, which must stop it.
func NewWatchdog(patience time.Duration) *Watchdog {
	w := &Watchdog{patience: patience, nap: shortestNap}
	if Bubbled() {
		w.bubble = goroutine.Bubble()
	}
	outside(func() { w.ticker = time.NewTicker(tick) })
	return w
}

// Stop releases the watchdog.
func (w *Watchdog) Stop() { w.ticker.Stop() }

// Await receives from done, or reports false once progress has given the same
// number for as long as w has patience. Progress is called about every tick, from
// any goroutine.
func Await[T any](w *Watchdog, done <-chan T, progress func() int64) (v T, ok bool) {
	var still, slept time.Duration
	last := progress()
	napping := w.sleeps
	for still <= w.patience {
		before := w.nap
		if napping {
			slept += w.nap
			v, ok = doze(w, done, progress)
		} else {
			still += tick
			v, ok = watch(w, done)
		}
		now := progress()
		w.sleeps = w.sleeps || napping && (ok || now != last)
		switch {
		case ok:
			return v, true
		case now != last:
			last = now
			still = 0
			slept = 0
		case napping:
			napping = w.nap > before
		default:
			napping = w.bubble != "" && slept < maxSlept && goroutine.Idle(w.bubble)
		}
	}
	return v, false
}

// watch waits for done for a tick of real time.
func watch[T any](w *Watchdog, done <-chan T) (v T, ok bool) {
	select {
	case v = <-done:
		return v, true
	case <-w.ticker.C:
		runtime.Gosched()
		return v, false
	}
}

// doze waits for done for a nap of the bubble's time.
func doze[T any](w *Watchdog, done <-chan T, progress func() int64) (v T, ok bool) {
	var awake chan struct{}
	outside(func() {
		awake = make(chan struct{})
		go standIn(w.bubble, w.patience, awake, progress)
	})
	defer close(awake)
	start := Now()
	timer := time.NewTimer(w.nap)
	defer timer.Stop()
	select {
	case v = <-done:
		return v, true
	case <-timer.C:
	}
	if Since(start) < tick {
		w.nap = min(2*w.nap, longestNap)
	} else {
		w.nap = max(w.nap/2, shortestNap)
	}
	return v, false
}

// standIn watches from outside during a nap. It cannot wake the watcher, so all
// that it can do about a hang is to end the process.
func standIn(bubble string, patience time.Duration, awake <-chan struct{}, progress func() int64) {
	w := NewWatchdog(max(patience, time.Second))
	defer w.Stop()
	if _, ok := Await(w, awake, progress); !ok {
		abort(bubble, fmt.Sprintf("linpoint: hang: no operation returned for %v", w.patience))
	}
}

// grace is how long a bubble may take to end after its test.
const grace = 5 * time.Second

// ExpectEnd ends the process with the given report unless the caller's bubble ends
// soon. A goroutine that is left spinning or waiting for a mutex would keep it from
// ever ending, and the test from showing why it failed.
func ExpectEnd(report string) {
	bubble := goroutine.Bubble()
	outside(func() { time.AfterFunc(grace, func() { abort(bubble, report) }) })
}

// abort panics with the report and the stacks of a bubble, if that is still there.
func abort(bubble, report string) {
	if stacks := goroutine.InBubble(bubble); len(stacks) > 0 {
		panic(report + "\n\nThe synctest bubble is stuck. While one of its goroutines spins or waits for a mutex, its time does not pass and it cannot end.\n\n" +
			strings.Join(stacks, "\n\n"))
	}
}
