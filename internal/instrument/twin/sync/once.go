package sync

import (
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// Once has the original's layout but not its code, which would count a function
// as done whose thread the scheduler abandoned half way.
type Once struct {
	done atomic.Bool
	m    Mutex
}

func (o *Once) Do(f func()) {
	twin.Step(seam.Load, "Once.Do", o)
	if o.done.Load() {
		return
	}
	o.m.Lock()
	defer o.m.Unlock()
	if o.done.Load() {
		return
	}
	defer func() {
		if e := twin.Step(seam.Store, "Once.Do", o); e == nil || !e.Unwinding() {
			o.done.Store(true)
		}
	}()
	f()
}

// A result is how a function of type F ended, which is called at most once.
type result[F, T1, T2 any] struct {
	once            Once
	f               F
	ended, returned bool
	first           T1
	second          T2
	panicked        any
}

// get has call make the call if that is still to be done, and returns or panics
// as it did.
func (r *result[F, T1, T2]) get(call func(F) (T1, T2)) (T1, T2) {
	r.once.Do(func() {
		if r.ended {
			return // its thread was abandoned just afterwards
		}
		defer r.end()
		r.first, r.second = call(r.f)
		r.returned = true
	})
	if !r.returned {
		panic(r.panicked)
	}
	return r.first, r.second
}

// end lets go of the function, and passes its panic on from where the stack
// still shows the cause.
func (r *result[F, T1, T2]) end() {
	if e := twin.Current(); e != nil && e.Unwinding() && !r.returned {
		return // a later run calls it again
	}
	var none F
	r.f = none
	r.ended = true
	if !r.returned {
		r.panicked = recover()
		panic(r.panicked)
	}
}

func OnceFunc(f func()) func() {
	r := &result[func(), struct{}, struct{}]{f: f}
	return func() { r.get(func(f func()) (_, _ struct{}) { f(); return }) }
}

func OnceValue[T any](f func() T) func() T {
	r := &result[func() T, T, struct{}]{f: f}
	return func() T {
		v, _ := r.get(func(f func() T) (T, struct{}) { return f(), struct{}{} })
		return v
	}
}

func OnceValues[T1, T2 any](f func() (T1, T2)) func() (T1, T2) {
	r := &result[func() (T1, T2), T1, T2]{f: f}
	return func() (T1, T2) { return r.get(func(f func() (T1, T2)) (T1, T2) { return f() }) }
}
