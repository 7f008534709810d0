package hook

import (
	"reflect"
	"time"
	"unsafe"

	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// epoch is when every run begins. It is ahead of any real time that the program has kept.
var epoch = time.Unix(4102444800, 0) // 2100-01-01 UTC

// timed returns the exploration whose clock the caller is on, or nil if it is on the real one.
func timed(what string) *twin.Exploration {
	e := twin.Current()
	if e == nil || !e.Timeless && e.Adopts(3) {
		return e
	}
	if what != "" {
		e.Clock(what + " at " + twin.Caller())
	}
	return nil
}

// locks notes that the caller uses a real timer, and so the runtime's lock on those.
func locks(what string) {
	if e := twin.Current(); e != nil {
		e.Locks("calls " + what + " at " + twin.Caller())
	}
}

func Now() time.Time {
	if e := timed("time.Now"); e != nil {
		return epoch.Add(e.Now())
	}
	return time.Now()
}

func Since(t time.Time) time.Duration {
	if timed("time.Since") != nil {
		return Now().Sub(t)
	}
	return time.Since(t)
}

func Until(t time.Time) time.Duration {
	if timed("time.Until") != nil {
		return t.Sub(Now())
	}
	return time.Until(t)
}

func Sleep(d time.Duration) {
	switch e := twin.Current(); {
	case e == nil:
		time.Sleep(d)
	case d <= 0 || timed("") == nil:
		e.Yield()
	default:
		awake := false
		cell := unsafe.Pointer(&awake)
		e.Do(seam.Named, "sleep "+d.String(), e.ClockCell(), nil)
		e.Set(&sched.Timer{Fire: func() { awake = true; e.Write(cell) }}, d)
		e.Do(seam.Named, "wake from sleep", cell, func() bool { return awake })
	}
}

// A Timer stands in for [time.Timer]. One that was made on a real clock stays on it.
type Timer struct {
	C       <-chan time.Time
	real    *time.Timer
	virtual *alarm
}

func NewTimer(d time.Duration) *Timer {
	if e := timed(""); e != nil {
		a := newAlarm(e, "NewTimer", d, 0, nil)
		return &Timer{C: a.ch, virtual: a}
	}
	locks("time.NewTimer")
	t := time.NewTimer(d)
	return &Timer{C: t.C, real: t}
}

func After(d time.Duration) <-chan time.Time {
	if timed("") != nil {
		return NewTimer(d).C
	}
	locks("time.After")
	return time.After(d)
}

func AfterFunc(d time.Duration, f func()) *Timer {
	if e := timed(""); e != nil {
		return &Timer{virtual: newAlarm(e, "AfterFunc", d, 0, f)}
	}
	if Controlled() {
		Uncontrolled("time.AfterFunc at " + twin.Caller())
	}
	return &Timer{real: time.AfterFunc(d, f)}
}

func (t *Timer) Stop() bool {
	if t.virtual != nil {
		return t.virtual.stop()
	}
	locks("Timer.Stop")
	return orZero(t.real).Stop()
}

func (t *Timer) Reset(d time.Duration) bool {
	if t.virtual != nil {
		return t.virtual.reset(d, 0)
	}
	locks("Timer.Reset")
	return orZero(t.real).Reset(d)
}

// orZero lets the original say what is wrong with a timer that was never made.
func orZero[T any](p *T) *T {
	if p == nil {
		return new(T)
	}
	return p
}

// A Ticker stands in for [time.Ticker].
type Ticker struct {
	C       <-chan time.Time
	real    *time.Ticker
	virtual *alarm
}

func NewTicker(d time.Duration) *Ticker {
	if e := timed(""); e != nil && d > 0 {
		a := newAlarm(e, "NewTicker", d, d, nil)
		return &Ticker{C: a.ch, virtual: a}
	}
	locks("time.NewTicker")
	t := time.NewTicker(d)
	return &Ticker{C: t.C, real: t}
}

func Tick(d time.Duration) <-chan time.Time {
	if timed("") != nil && d > 0 {
		return NewTicker(d).C
	}
	locks("time.Tick")
	return time.Tick(d)
}

func (t *Ticker) Stop() {
	if t.virtual != nil {
		t.virtual.stop()
	} else {
		locks("Ticker.Stop")
		orZero(t.real).Stop()
	}
}

func (t *Ticker) Reset(d time.Duration) {
	if t.virtual != nil && d > 0 {
		t.virtual.reset(d, d)
	} else {
		locks("Ticker.Reset")
		orZero(t.real).Reset(d)
	}
}

// An alarm is a timer or a ticker on the virtual clock, as Go has them since 1.23: no
// stale value is received after Stop or Reset.
//
// A ticker is set again only when its tick has been taken. Ticks in between would be
// dropped anyway, and so one that nobody listens to does not keep a run going.
type alarm struct {
	timer  sched.Timer
	ch     chan time.Time // nil if it calls f
	f      func()
	last   time.Duration // when it was set or last fired
	period time.Duration
	// outlived serves an alarm that a package has kept beyond the exploration.
	outlived *time.Timer
}

func newAlarm(e *twin.Exploration, site string, d, period time.Duration, f func()) *alarm {
	a := &alarm{f: f}
	if site != "AfterFunc" {
		a.ch = make(chan time.Time, 1)
	}
	e.Do(seam.Named, site+" "+d.String(), e.ClockCell(), nil)
	a.set(e, d, period)
	return a
}

func (a *alarm) set(e *twin.Exploration, d, period time.Duration) {
	a.last, a.period = e.Time(), period
	if a.ch == nil {
		origin := e.Here()
		a.timer.Fire = func() { e.GoFrom(origin, a.f) }
		e.Set(&a.timer, d)
		return
	}
	c := e.Made(reflect.ValueOf(a.ch))
	c.Taken = func() {
		if a.period > 0 {
			e.Set(&a.timer, a.period-(e.Time()-a.last)%a.period)
		}
	}
	a.timer.Fire = func() {
		a.last = e.Time()
		e.Offer(c, twin.Case{Chan: reflect.ValueOf(a.ch), Send: reflect.ValueOf(epoch.Add(a.last))})
	}
	if d <= 0 {
		a.timer.Fire()
	} else {
		e.Set(&a.timer, d)
	}
}

// stop reports whether the alarm had yet to be heard.
func (a *alarm) stop() (pending bool) {
	if e := twin.Current(); e != nil {
		e.Do(seam.Named, "stop timer", e.ClockCell(), nil)
		pending = e.Unset(&a.timer)
		if a.ch != nil {
			e.Write(reflect.ValueOf(a.ch).UnsafePointer())
		}
	} else if a.outlived != nil {
		pending = a.outlived.Stop()
	}
	select {
	case <-a.ch:
		return true
	default:
		return pending
	}
}

func (a *alarm) reset(d, period time.Duration) (pending bool) {
	pending = a.stop()
	if e := twin.Current(); e != nil {
		e.Did("reset timer "+d.String(), e.ClockCell(), true)
		a.set(e, d, period)
		return pending
	}
	var t *time.Timer
	made := make(chan struct{})
	t = time.AfterFunc(d, func() {
		<-made
		if period > 0 {
			t.Reset(period)
		}
		if a.ch == nil {
			a.f()
		}
		select {
		case a.ch <- time.Now():
		default:
		}
	})
	a.outlived = t
	close(made)
	return pending
}
