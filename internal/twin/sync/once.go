package sync

import (
	"sync"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/seam"
	"github.com/linpoint/linpoint/internal/twin"
)

// Once has the original's layout but not its code, which would count a function
// as done whose thread the scheduler abandoned half way.
type Once struct {
	done atomic.Bool
	m    Mutex
}

func (o *Once) Do(f func()) {
	if twin.Step(seam.Load, "Once.Do", o); o.done.Load() {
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

// In these three a Once does the waiting, and the original keeps the results or
// the panic. Each attempt gets a new original, since an abandoned one is spoilt.

func OnceFunc(f func()) func() {
	var once Once
	var g func()
	return func() { once.Do(func() { g = sync.OnceFunc(f); g() }); g() }
}

func OnceValue[T any](f func() T) func() T {
	var once Once
	var g func() T
	return func() T { once.Do(func() { g = sync.OnceValue(f); g() }); return g() }
}

func OnceValues[T1, T2 any](f func() (T1, T2)) func() (T1, T2) {
	var once Once
	var g func() (T1, T2)
	return func() (T1, T2) { once.Do(func() { g = sync.OnceValues(f); g() }); return g() }
}
