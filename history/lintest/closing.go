package lintest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"testing"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/explore/scenario"
)

// The methods of the closing round. Close is costly to a long scenario, since
// little can happen after it.
var (
	tryEnqueue = bind(scenario.Method{Role: explore.Produces, Params: []scenario.Param{scenario.ValueParam}, Round: scenario.ClosingRound},
		func(q interface{ TryEnqueue(int) bool }, in input) output { return output{OK: q.TryEnqueue(in.Value)} })
	enqueueWait = bind(scenario.Method{Role: explore.Produces, Params: []scenario.Param{scenario.ValueParam}, Round: scenario.ClosingRound},
		func(q enqueueWaiter, in input) output { return waited(0, q.EnqueueWait(cancelled(), in.Value)) })
	dequeueWait = bind(scenario.Method{Role: explore.Consumes, Round: scenario.ClosingRound},
		func(q dequeueWaiter, in input) output {
			if in == blockingDequeue {
				return waited(q.DequeueWait(context.Background()))
			}
			return waited(q.DequeueWait(cancelled()))
		})
	// blockingDequeue is the input of DequeueBlocking. The specification ignores its value,
	// which no other call has.
	blockingDequeue = input{Method: history.DequeueWait, Value: -1}

	closeMethod = scenario.Method{Role: explore.Updates, Closes: true, Costly: true, Round: scenario.ClosingRound}
	closeQueue  = bind(closeMethod, func(q interface{ Close() }, _ input) (_ output) { q.Close(); return })
	closeCloser = bind(closeMethod, func(q io.Closer, _ input) (_ output) { _ = q.Close(); return })
)

type (
	enqueueWaiter interface {
		EnqueueWait(context.Context, int) error
	}
	dequeueWaiter interface {
		DequeueWait(context.Context) (int, error)
	}
)

// cancelled returns a context that is done. It is a new one, whose channel belongs
// to the caller's synctest bubble, if any.
func cancelled() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// waited takes any error but the context's to say that the queue is closed.
func waited(v int, err error) output {
	if err != nil {
		return output{Closed: !errors.Is(err, context.Canceled)}
	}
	return output{Value: v, OK: true}
}

// dequeueBlocking is how a scenario writes DequeueWait with a context that is never done.
const dequeueBlocking = "DequeueBlocking"

const notClosed = "lintest: Close is not tested, and only called after a queue's last use: "

// closable reports whether q has Close and TryEnqueue, and logs a near miss.
func closable(t testing.TB, q any) bool {
	t.Helper()
	if closer(q) == nil {
		return false
	}
	if reflect.TypeOf(q).Implements(tryEnqueue.receiver) {
		return true
	}
	if why := tryEnqueue.nearMiss(q); why != "" {
		t.Logf(notClosed+"TryEnqueue cannot be used: %s", why)
	}
	return false
}

// testClosable tests a queue that has TryEnqueue and Close, in two rounds. The
// first calls neither, so nothing that they do, such as using a channel that the
// scheduler cannot control, takes away from it.
func testClosable(t testing.TB, c constructor, sample any, opts []Option) {
	t.Helper()
	shut := closeQueue
	if _, ok := sample.(io.Closer); ok {
		shut = closeCloser
	}
	open := bound(t, "Queue", spec.Queue[int](), c, sample, toInput,
		enqueue, tryEnqueue, dequeue, length, isEmpty, shut, dequeueWait, enqueueWait)
	if _, ok := sample.(dequeueWaiter); ok {
		m := waiting
		m.Name = dequeueBlocking
		open.add(m, func(scenario.Call) input { return blockingDequeue })
	}
	closing := closingTarget(*open)
	open.config = defaults()
	own, err := open.read(opts)
	if err == nil {
		err = enqueuesWhileOpen(own)
	}
	leftOut := func(b binding[input]) bool { return slices.Contains(open.without, b.Name) }
	switch {
	case err != nil:
		t.Errorf("lintest: %v", err)
		return
	case slices.ContainsFunc(own, callsClosingMethod):
		closing.test(t, append(slices.Clip(opts), func(c *config) { c.round = scenario.ClosingRound }))
		return
	case len(own) > 0 || leftOut(shut) || leftOut(tryEnqueue) || leftOut(dequeue):
		open.test(t, opts)
		return
	}
	// Without Enqueue the first round would have only an empty queue to look at.
	skipped := leftOut(enqueue) && open.progress == ""
	if !skipped && !open.test(t, opts) {
		return
	}
	unfit, ok := tryOutClosing(t, c, open)
	if ok {
		closing.test(t, append(slices.Clip(opts), Without(unfit...), func(c *config) {
			c.round = scenario.ClosingRound
			c.progress = ""
			c.replay = ""
		}))
	} else if skipped {
		open.test(t, opts)
	}
}

// closingTarget makes tg that of the closing round. There TryEnqueue may fail at
// any time: to some it means "unless that takes a wait", for a lock or for memory,
// and no trial on one goroutine can tell.
func closingTarget(tg target[input, output]) *target[input, output] {
	newQueue := tg.new
	tg.name = "queue with Close"
	tg.spec = spec.Queue[int](spec.SpuriousFull())
	tg.new = func() object[input, output] {
		q := newQueue()
		return object[input, output]{close: q.close, do: func(in input) output {
			out := q.do(in)
			out.OK = out.OK || in.Method == history.Enqueue // which then has to say that it succeeded
			return out
		}}
	}
	return &tg
}

// callsClosingMethod reports whether s calls a method of the closing round.
func callsClosingMethod(s scenario.Scenario) bool {
	return slices.ContainsFunc(slices.Concat(s...), func(c scenario.Call) bool { return c.Round == scenario.ClosingRound })
}

// enqueuesWhileOpen returns an error if some Enqueue may come after a Close. It
// cannot say that it was refused, except by a panic.
func enqueuesWhileOpen(scripts []scenario.Scenario) error {
	closes := func(c scenario.Call) bool { return c.Closes }
	for _, s := range scripts {
		for l, lane := range s {
			elsewhere := slices.Concat(s[:l]...)
			if l > 0 && l < len(s)-1 {
				elsewhere = append(elsewhere, slices.Concat(s[l+1:len(s)-1]...)...)
			}
			closed := slices.ContainsFunc(elsewhere, closes)
			for _, c := range lane {
				if closed && c.Round == scenario.OpenRound {
					return fmt.Errorf("Scenario: %v may find the queue closed; use TryEnqueue", c)
				}
				closed = closed || c.Closes
			}
		}
	}
	return nil
}
