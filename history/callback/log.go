package callback

import (
	"context"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
)

// A Log records the moves of one library. A nil *Log records nothing.
type Log[V any] struct {
	segments       *history.Log[Move[V], Move[V]]
	threads, funcs atomic.Int64
}

// NewLog returns a log on rec for a library that is in its initial state. It
// returns nil if rec is nil.
func NewLog[V any](rec *history.Recorder, name string) *Log[V] {
	if rec == nil {
		return nil
	}
	return &Log[V]{segments: history.NewLog[Move[V], Move[V]](rec, name)}
}

// Thread returns a new thread. Go does not name goroutines, so the library has
// to be handed one, and hands it on to callbacks that may call it again. Make
// one for each goroutine, or for each outermost call.
func (l *Log[V]) Thread() *Thread[V] {
	if l == nil {
		return nil
	}
	return &Thread[V]{log: l, id: int(l.threads.Add(1) - 1)}
}

// History returns the moves that have been recorded so far. Each operation is a
// segment: its Input is an [Opponent] move made at its Call stamp, and its Output
// the next move of that thread, made at its Return stamp. No two moves have the
// same stamp.
func (l *Log[V]) History() *history.History[Move[V], Move[V]] {
	if l == nil {
		return &history.History[Move[V], Move[V]]{}
	}
	h := l.segments.History()
	// A function may be called by another thread than the one that passed it, so
	// sides are worked out here, where that takes no lock.
	sides := map[string]Side{}
	for _, m := range movesOf(context.Background(), h) {
		if side, ok := sides[m.Method]; ok {
			m.Side = side
		}
		for _, f := range m.Funcs {
			sides[f] = m.Side
		}
		h.Ops[m.op].Thread = m.Thread
	}
	return h
}

// A Thread records the moves of one goroutine at a time. They take turns: the
// first goes into the library, the next comes out of it, and so on. So the
// thread knows each move's polarity, and from its method its side.
//
// After a panic has skipped a Return, use a new thread. A nil *Thread records
// nothing.
type Thread[V any] struct {
	log     *Log[V]
	id      int
	segment *history.Op // nil while the environment runs
	open    []string    // the methods of the calls that have not returned
}

// Func returns a fresh name for a function that is about to be passed, to give
// to Call or Return. The receiver calls the function by that name.
func (t *Thread[V]) Func() string {
	if t == nil {
		return ""
	}
	return "f" + strconv.FormatInt(t.log.funcs.Add(1), 10)
}

// Call records a call of method, into the library or out of it.
func (t *Thread[V]) Call(method string, arg V, funcs ...string) {
	if t != nil {
		t.move(false, method, arg, funcs)
	}
}

// Return records the return of the thread's innermost open call. It panics if
// there is none.
func (t *Thread[V]) Return(result V, funcs ...string) {
	if t != nil {
		t.move(true, "", result, funcs)
	}
}

// Op returns the handle through which the library announces its steps, until
// the thread's next move. It is nil while the environment runs.
func (t *Thread[V]) Op() *history.Op {
	if t == nil {
		return nil
	}
	return t.segment
}

func (t *Thread[V]) move(ret bool, method string, v V, funcs []string) {
	if !ret {
		t.open = append(t.open, method)
	} else if n := len(t.open); n > 0 {
		method = t.open[n-1]
		t.open = t.open[:n-1]
	} else {
		panic("callback: Return with no open call")
	}
	m := Move[V]{Thread: t.id, Return: ret, Method: method, Value: v, Funcs: slices.Clone(funcs)}
	// Unless it is a function, what the library calls is an abstract method, and
	// the same goes for what returns to it.
	if inside := t.segment != nil; inside != ret {
		m.Side = Parameter
	}
	if t.segment == nil {
		t.segment = t.log.segments.Call(m)
		return
	}
	m.Polarity = Proponent
	t.log.segments.Return(t.segment, m)
	t.segment = nil
}
