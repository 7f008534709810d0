package lintest

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/stepper"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/printable"
)

// A trial is calls that one goroutine makes on a new queue, to learn whether its
// methods mean what those of the specification do. No trial holds two values, so
// any capacity will do.
type trial []binding[input]

var (
	// The second Close comes late, so that it is spared a Close that differs in
	// another way: that one may free something.
	closeTrial = trial{
		tryEnqueue, closeQueue, tryEnqueue, length, isEmpty, dequeue, tryEnqueue, dequeue, length, isEmpty,
		closeQueue, tryEnqueue, dequeue,
	}
	// Each of these is about its first method.
	waitTrials = []trial{
		{dequeueWait, tryEnqueue, dequeueWait, dequeue, tryEnqueue, closeQueue, dequeueWait, dequeue, dequeueWait},
		{enqueueWait, dequeue, closeQueue, enqueueWait, dequeue},
	}
)

// repeats is how often a trial is made. A select between a closed channel and
// another that is ready gets through one by chance.
const repeats = 64

// tryOutClosing reports whether the queues of tg can have a closing round, and
// returns the methods to leave out of it. It logs the reasons.
func tryOutClosing(t testing.TB, c constructor, tg *target[input, output]) (unfit []string, ok bool) {
	t.Helper()
	absent := func(b binding[input]) bool {
		return !slices.Contains(scenario.Names(tg.methods), b.Name) || slices.Contains(tg.without, b.Name)
	}
	patience := min(tg.hangAfter, time.Second)
	if why, _ := slices.DeleteFunc(slices.Clone(closeTrial), absent).objection(c, patience); why != "" {
		t.Logf(notClosed+"%s", why)
		return nil, false
	}
	for _, calls := range waitTrials {
		if absent(calls[0]) {
			continue
		}
		// If it is Dequeue that objects, a wait has lost or added a value, whatever
		// its errors mean. The round will show that.
		if why, by := calls.objection(c, patience); why != "" && by != dequeue.Name {
			t.Logf("lintest: %s is not tested: with a context that is done, %s", calls[0].Name, why)
			unfit = append(unfit, calls[0].Name)
		}
	}
	return unfit, true
}

// objection says how the queues that c makes depart from the specification in
// the trial, or returns "". If that is by a result, it also names the method.
func (calls trial) objection(c constructor, patience time.Duration) (why, method string) {
	crew := crew{hangAfter: patience}
	defer crew.dismiss()
	for range repeats {
		run := trialRun{calls: calls}
		var result string
		crashed, hung := crew.do(1, func(int) { result = run.on(c.new()) }, run.begun.Load)
		switch {
		case hung:
			return run.describe("does not return"), ""
		case crashed != nil:
			return run.describe("ends in " + crashed.text), ""
		case result != "":
			return run.describe(result), calls[run.begun.Load()-1].Name
		}
	}
	return "", ""
}

// A trialRun is a trial on one queue.
type trialRun struct {
	calls trial
	begun atomic.Int64
}

// input gives each call that adds a value of its own.
func (r *trialRun) input(i int) input {
	in := input{Method: history.Method(r.calls[i].Name)}
	for _, b := range r.calls[:i+1] {
		in.Value += len(b.Params)
	}
	return in
}

// on makes the calls, up to the first that goes wrong, and says what that one did.
// It leaves q closed.
func (r *trialRun) on(q any) (why string) {
	closed := false
	defer func() {
		if !closed {
			closer(q)()
		}
	}()
	queue := history.ModelOf(spec.Queue[int]())
	st := stepper.New(queue.Step, queue.Accept, queue.Match)
	state := queue.Init()
	for i, b := range r.calls {
		in := r.input(i)
		r.begun.Add(1)
		closed = closed || b.Closes
		var out output
		if c, ok := q.(io.Closer); !ok || !b.Closes {
			out = b.do(q, in)
		} else if err := c.Close(); err != nil {
			return fmt.Sprintf("returns the error %q", err)
		}
		next := st.Next(state, in, &out)
		if len(next) == 0 {
			return "returns " + queue.DescribeOutput(in, out)
		}
		state = next[0]
	}
	return ""
}

// describe lists the calls that have begun, and ends with what the last one did.
func (r *trialRun) describe(what string) string {
	var calls []string
	for i := range int(r.begun.Load()) {
		calls = append(calls, r.input(i).String())
	}
	if calls == nil {
		return printable.Line("making a queue " + what)
	}
	return printable.Line(fmt.Sprintf("the last call of %s %s", strings.Join(calls, ", "), what))
}
