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

// In these three a Once does the waiting, and the original keeps the results
// or the panic.

func OnceFunc(f func()) func() {
	once, g := new(Once), sync.OnceFunc(f)
	return func() { once.Do(g); g() }
}

func OnceValue[T any](f func() T) func() T {
	once, g := new(Once), sync.OnceValue(f)
	return func() T { once.Do(func() { g() }); return g() }
}

func OnceValues[T1, T2 any](f func() (T1, T2)) func() (T1, T2) {
	once, g := new(Once), sync.OnceValues(f)
	return func() (T1, T2) { once.Do(func() { g() }); return g() }
}
