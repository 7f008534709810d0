package catalog

import (
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

// The counters of Liang, Hoffmann, Feng and Shao, "Observing progress properties
// via contextual refinements", figure 2. Read is added, so that outputs can be
// checked.
func counters() []Entry {
	return []Entry{
		newEntry("counter-atomic", Published, "a counter that adds in one step (Liang et al., figure 2a)",
			counterOf(func() counter { return new(atomicCounter) })),
		newEntry("counter-cas", Published, "a counter with a CAS loop (figure 2b)",
			counterOf(func() counter { return new(casCounter) })),
		newEntry("counter-obstruction", Published, "a counter whose Inc and Dec pull at one variable (figure 2c)",
			counterOf(func() counter { return new(obstructionCounter) })),
		newEntry("counter-tas", Published, "a counter under a test-and-set lock (figure 2d)",
			counterOf(func() counter { return &lockedCounter{lock: new(tasLock).acquire} })),
		newEntry("counter-bakery", Published, "a counter under Lamport's bakery lock (figure 2e)",
			counterOf(func() counter { return &lockedCounter{lock: new(bakery).acquire} })),
	}
}

type counter interface {
	add(op *history.Op, delta int32)
	read(op *history.Op) int32
}

func counterOf(newCounter func() counter) subject {
	return recorded(spec.Counter(), func() body {
		c := newCounter()
		return func(op *history.Op, in input) (out output) {
			switch in.Method {
			case history.Inc:
				c.add(op, 1)
			case history.Dec:
				c.add(op, -1)
			default:
				out.Value = int(c.read(op))
			}
			return out
		}
	}, history.Inc, history.Dec, history.Read)
}

type atomicCounter struct {
	x word
}

func (c *atomicCounter) add(op *history.Op, delta int32) {
	op.Point("add", &c.x, nil, nil)
	c.x.n.Add(delta)
	op.Done(true)
}

func (c *atomicCounter) read(op *history.Op) int32 { return c.x.load(op) }

type casCounter struct {
	atomicCounter
}

func (c *casCounter) add(op *history.Op, delta int32) {
	for ; ; op.Retry() {
		t := c.x.load(op)
		op.Point("add", &c.x, nil, nil)
		if op.Done(c.x.n.CompareAndSwap(t, t+delta)) {
			return
		}
	}
}

type obstructionCounter struct {
	atomicCounter
	i word
}

func (c *obstructionCounter) add(op *history.Op, delta int32) {
	for delta > 0 && c.i.load(op) < 10 || delta < 0 && c.i.load(op) > 0 {
		c.i.add(op, delta)
	}
	c.atomicCounter.add(op, delta)
}

type lockedCounter struct {
	atomicCounter
	lock func(op *history.Op) (unlock func())
}

func (c *lockedCounter) add(op *history.Op, delta int32) {
	unlock := c.lock(op)
	x := c.x.load(op)
	op.Point("add", &c.x, nil, nil)
	c.x.n.Store(x + delta)
	op.Done(true)
	unlock()
}

func (c *lockedCounter) read(op *history.Op) int32 {
	unlock := c.lock(op)
	x := c.x.load(op)
	unlock()
	return x
}

type tasLock struct {
	held word
}

func (l *tasLock) acquire(op *history.Op) (release func()) {
	for !l.held.cas(op, "test-and-set", 0, 1) {
		op.Yield()
	}
	return func() { l.held.store(op, 0) }
}

// A bakery is Lamport's lock. It needs a number for each thread, which Go does
// not have, so a caller borrows a customer for the length of its call. Borrowing
// is one step, and so no part of the algorithm.
type bakery struct {
	mu        sync.Mutex
	customers []*customer
}

type customer struct {
	choosing, ticket word
	borrowed         bool // guarded by bakery.mu
}

func (b *bakery) acquire(op *history.Op) (release func()) {
	i, all := b.borrow(op)
	me := all[i]
	me.choosing.store(op, 1)
	var ticket int32
	for _, other := range b.everyone(op) {
		ticket = max(ticket, other.ticket.load(op)+1)
	}
	me.ticket.store(op, ticket)
	me.choosing.store(op, 0)
	for j, other := range b.everyone(op) {
		for j != i && other.choosing.load(op) != 0 {
			op.Yield()
		}
		for j != i {
			if t := other.ticket.load(op); t == 0 || t > ticket || t == ticket && j > i {
				break
			}
			op.Yield()
		}
	}
	return func() {
		me.ticket.store(op, 0)
		op.Store(b)
		b.mu.Lock()
		defer b.mu.Unlock()
		me.borrowed = false
	}
}

func (b *bakery) borrow(op *history.Op) (i int, all []*customer) {
	op.Store(b)
	b.mu.Lock()
	defer b.mu.Unlock()
	for i < len(b.customers) && b.customers[i].borrowed {
		i++
	}
	if i == len(b.customers) {
		b.customers = append(b.customers, new(customer))
	}
	b.customers[i].borrowed = true
	return i, b.customers
}

func (b *bakery) everyone(op *history.Op) []*customer {
	op.Load(b)
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.customers
}
