package hook

import (
	"iter"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// Pull stands in for [iter.Pull], whose goroutine would not be a thread.
func Pull[V any](seq iter.Seq[V]) (next func() (V, bool), stop func()) {
	e := twin.Current()
	if e == nil {
		return iter.Pull(seq)
	}
	var (
		value    V
		stopping bool
	)
	resume := coroutine(e, func(suspend func()) {
		if stopping {
			return
		}
		seq(func(v V) bool {
			if !stopping {
				value = v
				suspend()
			}
			return !stopping
		})
	})
	next = func() (V, bool) {
		value = *new(V)
		more := resume()
		return value, more
	}
	return next, func() { stopping = true; resume() }
}

// Pull2 stands in for [iter.Pull2].
func Pull2[K, V any](seq iter.Seq2[K, V]) (next func() (K, V, bool), stop func()) {
	if !Controlled() {
		return iter.Pull2(seq)
	}
	var value V
	nextKey, stop := Pull(func(yield func(K) bool) {
		seq(func(k K, v V) bool { value = v; return yield(k) })
	})
	return func() (K, V, bool) {
		value = *new(V)
		k, ok := nextKey()
		return k, value, ok
	}, stop
}

// coroutine runs body on a thread that takes turns with the caller of resume, which
// reports whether body has suspended and not ended. A panic is passed on to that caller.
func coroutine(e *twin.Exploration, body func(suspend func())) (resume func() bool) {
	turn := Made(make(chan struct{}))
	pass := func() { To(turn).Send(struct{}{}); <-From(turn) }
	var ended bool
	var failure any
	e.Go(func() {
		<-From(turn)
		defer func() {
			ended, failure = true, recover()
			Close(turn)
		}()
		body(pass)
	})
	return func() bool {
		if ended {
			return false
		}
		pass()
		if failure != nil {
			panic(failure)
		}
		return !ended
	}
}
