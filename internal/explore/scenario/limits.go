package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Usable returns an error unless the options leave calls that two threads can race with.
func (g *Generator) Usable() error {
	idle := func(thread int) bool {
		return !slices.ContainsFunc(g.methods, func(m *Method) bool { return g.may(thread, m) })
	}
	const alone = "%s: only one thread may call %s, and no method is left for another"
	switch left := strings.Join(Names(g.methods), ", "); {
	case len(g.methods) == 0:
		return errors.New("there is no method to call")
	case g.SingleProducer && len(g.withRole(Produces)) == 0:
		return errors.New("SingleProducer: no method has the role explore.Produces")
	case g.SingleConsumer && len(g.withRole(Consumes)) == 0:
		return errors.New("SingleConsumer: no method has the role explore.Consumes")
	case idle(0):
		return fmt.Errorf(alone, "SingleConsumer", left)
	case idle(1):
		return fmt.Errorf(alone, "SingleProducer", left)
	case g.Capacity == 1 && len(Where(g.methods, g.takesRoom)) == len(g.methods):
		return fmt.Errorf(alone, "Capacity(1)", left)
	}
	return nil
}

// may reports whether the roles let a thread call m. A single producer is
// thread 0 and a single consumer thread 1.
func (g *Generator) may(thread int, m *Method) bool {
	produces := m.Role == Produces || m.Role == Updates
	consumes := m.Role == Consumes || m.Role == Updates && !m.Closes || m.Peeks
	return !(produces && g.SingleProducer && thread != 0 || consumes && g.SingleConsumer && thread != 1)
}

// takesRoom reports whether each call of m may make the object hold one more value.
func (c *Limits) takesRoom(m *Method) bool {
	return m.Role == Produces && (c.Bag || !m.Keyed())
}

// Fit drops the calls that could overfill the object in some interleaving.
func (c *Limits) Fit(s Scenario) Scenario {
	var held, quota, producers int
	capacity := min(c.Capacity, math.MaxInt/2) // so that sums do not overflow
	adds := func(op Call) bool { return c.takesRoom(op.Method) }
	for _, thread := range s.Threads() {
		if slices.ContainsFunc(thread, adds) {
			producers++
		}
	}
	return s.Filter(func(lane, i int) bool {
		if i == 0 {
			// The threads share the room that is left.
			quota = capacity
			if lane > 0 && producers > 0 && slices.ContainsFunc(s[lane], adds) {
				quota = (capacity-held+producers-1)/producers + held
				producers--
			}
		}
		switch op := s[lane][i]; {
		case c.Capacity == 0:
		case adds(op) && held >= quota:
			return false
		case adds(op):
			held++
		case op.Role == Consumes && lane == 0:
			held = max(held-1, 0)
		}
		return true
	})
}

// Limits are what an object demands of its callers.
type Limits struct {
	Capacity       int  // 0 for none
	Bag            bool // the object holds a value for each addition, not for each key
	SingleProducer bool
	SingleConsumer bool
}
