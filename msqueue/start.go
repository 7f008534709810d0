package msqueue

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
)

// notFresh is the panic of a Record that comes too late.
const notFresh = "msqueue: Record on a queue that is not empty, or is closed"

// start gives a zero queue its first node, which holds no value, or finishes
// doing so for another goroutine. It returns the tail.
func start[N any](op *history.Op, head, tail *atomic.Pointer[N]) *N {
	op.CAS("init", head)
	op.Done(head.CompareAndSwap(nil, new(N)))
	op.Load(head)
	first := head.Load() // still the first, if the next CAS succeeds
	op.CAS("init", tail)
	op.Done(tail.CompareAndSwap(nil, first))
	op.Load(tail)
	return tail.Load()
}
