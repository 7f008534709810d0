package main

import (
	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
)

// A combined is a flat combiner seen as a library: its public method is Do, and
// its abstract method is apply, which here adds to a total.
type combined struct {
	combiner *flatcombine.Combiner[request, int]
	// These belong to whoever runs apply.
	leader *thread // the thread that holds the combiner
	served uint64  // Stats().Combined at the last apply
	total  int
}

type request struct {
	from *thread
	n    int
}

func newCombined(rec *history.Recorder) *combined {
	c := new(combined)
	c.combiner = flatcombine.New(c.apply)
	c.combiner.Record(rec) // so that the explorer sees its steps
	return c
}

func (c *combined) do(t *thread, n int) int {
	t.Call("Do", n)
	total := c.combiner.Do(request{t, n})
	t.Return(total)
	return total
}

// apply records itself in the thread that runs it. A thread that takes the
// combiner serves its own request first, and Stats counts those that follow.
func (c *combined) apply(r request) int {
	served := c.combiner.Stats().Combined
	if served == c.served {
		c.leader = r.from
	}
	c.served = served
	c.leader.Call("apply", r.n)
	c.total += r.n
	c.leader.Return(c.total)
	return c.total
}

// lockedLibrary specifies Do as a call of apply under a lock.
var lockedLibrary = callback.Library[bool, int]{
	Name:     "lock",
	Public:   []string{"Do"},
	Abstract: []string{"apply"},
	Init:     func() bool { return false },
	Step: func(locked bool, _ []move, in move, allow func(bool, move)) {
		if in.Return {
			allow(false, move{Return: true, Value: in.Value})
		} else if !locked {
			allow(true, move{Method: "apply", Value: in.Value})
		}
	},
}
