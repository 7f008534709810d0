package flatcombine

import (
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/lockfree/backoff"
)

// A pace says how long callers keep at each stage.
type pace struct {
	patience int // looks at a busy object, before publishing
	polls    int // looks at a published request, before parking
	batches  int // batches of others' requests, before handing the role to a waiter
}

var (
	// The polls take about as long as parking and waking would.
	shipped = pace{patience: 16, polls: 16, batches: 4}
	// Once each lets the scheduler reach every path with a few calls.
	scheduled = pace{patience: 1, polls: 1, batches: 1}
)

func (c *Combiner[Req, Resp]) pace(op *history.Op) pace {
	p := shipped
	if op.Controlled() {
		p = scheduled
	}
	if c.group != nil {
		p.patience, p.batches = 0, 0 // waiting to go alone would defeat it
	} else if backoff.FirstRelease(op) {
		p.patience, p.batches = 0, shipped.batches
		if op.Controlled() {
			p.polls = 0
		}
	}
	return p
}

// pause lasts about as long as a short operation, with its cache misses.
func pause(op *history.Op) {
	if !op.Controlled() {
		backoff.Spin(256)
	}
}

// pauseBefore comes before each look at a busy object. If a few looks in a row find
// it busy, callers come faster than it can move between cores, so the one that has
// it gets to make some dozens of calls alone. That delay does not grow as a stack's
// does, because a caller can publish instead.
func pauseBefore(op *history.Op, look int) {
	const looksInARow, rest = 4, 1 << 13
	pause(op)
	if look%looksInARow == looksInARow-1 && !op.Controlled() {
		backoff.Spin(rest)
	}
}
