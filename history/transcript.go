package history

import "fmt"

// A Transcript builds a [History] from calls and returns, given in the order in
// which they happened. An id of type ID ties a return to its call, and may be
// used again after that return. The zero value is an empty transcript. It is not
// safe for concurrent use; a [Recorder] is.
type Transcript[ID comparable, I, O any] struct {
	ops   []Operation[I, O]
	open  map[ID]int
	free  []int // threads
	lanes int
	stamp int64
	err   error
}

// Call adds the call of an operation.
func (t *Transcript[ID, I, O]) Call(id ID, in I) {
	t.stamp++
	if _, ok := t.open[id]; ok {
		t.fail("calls %v, which has not returned", id)
		return
	}
	if t.open == nil {
		t.open = map[ID]int{}
	}
	thread := t.lanes
	if n := len(t.free); n > 0 {
		thread, t.free = t.free[n-1], t.free[:n-1]
	} else {
		t.lanes++
	}
	t.open[id] = len(t.ops)
	t.ops = append(t.ops, Operation[I, O]{Input: in, Call: t.stamp, Pending: true, Thread: thread})
}

// Return adds the return of an operation.
func (t *Transcript[ID, I, O]) Return(id ID, out O) {
	t.stamp++
	i, ok := t.open[id]
	if !ok {
		t.fail("returns from %v, which is not running", id)
		return
	}
	delete(t.open, id)
	op := &t.ops[i]
	op.Output, op.Return, op.Pending = out, t.stamp, false
	t.free = append(t.free, op.Thread)
}

func (t *Transcript[ID, I, O]) fail(format string, id ID) {
	if t.err == nil {
		t.err = fmt.Errorf("history: event %d %s", t.stamp, fmt.Sprintf(format, id))
	}
}

// History returns the operations so far, in the order of their calls; those that
// have not returned are pending. The error names the first event, counting from
// 1, that does not fit.
func (t *Transcript[ID, I, O]) History() (*History[I, O], error) {
	if t.err != nil {
		return nil, t.err
	}
	return &History[I, O]{Ops: append([]Operation[I, O](nil), t.ops...)}, nil
}
