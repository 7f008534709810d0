// This package hands twins to package history, though it imports neither that nor sync.
package instrumented_test

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"

	"user/faults/instrumented"
)

type counter struct {
	instrumented.Parts
	write bool
}

func (c *counter) Inc() int {
	c.Op.Lock("gate", &c.Gate)
	unlock := c.Op.Unlock
	unlock(&c.Gate)
	c.Op.LockRW("count", &c.RW, c.write)
	defer c.Op.UnlockRW(&c.RW, c.write)
	n := c.N.Load() + 1
	c.N.Store(n)
	return int(n)
}

type plain struct{ n int }

func (p *plain) Inc() int { p.n++; return p.n }

func check(t *testing.T, write bool) {
	lintest.Object(t, func() *counter { return &counter{write: write} }, func() *plain { return new(plain) },
		lintest.Scenario("thread: Inc()\nthread: Inc()"), lintest.Budget(time.Second))
}

func TestOpWriteLock(t *testing.T) { check(t, true) }
func TestOpReadLock(t *testing.T)  { check(t, false) }
