package lintest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history/explore"
)

// usable returns an error unless the options leave calls that two threads can race with.
func (g *generator) usable() error {
	idle := func(thread int) bool {
		return !slices.ContainsFunc(g.methods, func(m *method) bool { return g.may(thread, m) })
	}
	const alone = "%s: only one thread may call %s, and no method is left for another"
	switch left := strings.Join(names(g.methods), ", "); {
	case len(g.methods) == 0:
		return errors.New("there is no method to call")
	case g.singleProducer && len(g.withRole(explore.Produces)) == 0:
		return errors.New("SingleProducer: no method has the role explore.Produces")
	case g.singleConsumer && len(g.withRole(explore.Consumes)) == 0:
		return errors.New("SingleConsumer: no method has the role explore.Consumes")
	case idle(0):
		return fmt.Errorf(alone, "SingleConsumer", left)
	case idle(1):
		return fmt.Errorf(alone, "SingleProducer", left)
	case g.capacity == 1 && len(where(g.methods, g.takesRoom)) == len(g.methods):
		return fmt.Errorf(alone, "Capacity(1)", left)
	}
	return nil
}

// may reports whether the roles let a thread call m. A single producer is
// thread 0 and a single consumer thread 1.
func (g *generator) may(thread int, m *method) bool {
	produces := m.role == explore.Produces || m.role == explore.Updates
	consumes := m.role == explore.Consumes || m.role == explore.Updates && !m.closes || m.peeks
	return !(produces && g.singleProducer && thread != 0 || consumes && g.singleConsumer && thread != 1)
}

// takesRoom reports whether each call of m may make the object hold one more value.
func (c *config) takesRoom(m *method) bool {
	return m.role == explore.Produces && (c.bag || !m.keyed())
}

// fit drops the calls that could overfill the object in some interleaving.
func (c *config) fit(s script) script {
	held, quota, producers := 0, 0, 0
	capacity := min(c.capacity, math.MaxInt/2) // so that sums do not overflow
	adds := func(op call) bool { return c.takesRoom(op.method) }
	for _, thread := range s.threads() {
		if slices.ContainsFunc(thread, adds) {
			producers++
		}
	}
	return s.filter(func(lane, i int) bool {
		if i == 0 {
			// The threads share the room that is left.
			if quota = capacity; lane > 0 && producers > 0 && slices.ContainsFunc(s[lane], adds) {
				quota, producers = (capacity-held+producers-1)/producers+held, producers-1
			}
		}
		switch op := s[lane][i]; {
		case c.capacity == 0:
		case adds(op) && held >= quota:
			return false
		case adds(op):
			held++
		case op.role == explore.Consumes && lane == 0:
			held = max(held-1, 0)
		}
		return true
	})
}
