package sync

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

type Cond sync.Cond

func NewCond(l Locker) *Cond { return &Cond{L: l} }

// Waiters take tickets, and are woken in their order, as in the original.
type condState struct{ tickets, woken int }

// The original notes an address at its first use, to notice copies.
var condAddress = fieldOf[sync.Cond, uintptr]("checker")

func (s *condState) Stale(c unsafe.Pointer) bool {
	address := condAddress(c)
	return s.tickets > 0 && address != nil && atomic.LoadUintptr(address) == 0
}

func (*condState) Undo(unsafe.Pointer) {}

// outsiders counts, for each Cond, the uncontrolled goroutines that wait on it.
// A thread that wakes one hands work to a goroutine that the scheduler cannot
// see, and would seem to wait for the answer in vain.
var outsiders struct {
	sync.Mutex
	waiting map[*Cond]int
}

func (c *Cond) addOutsiders(n int) int {
	outsiders.Lock()
	defer outsiders.Unlock()
	if outsiders.waiting == nil {
		outsiders.waiting = map[*Cond]int{}
	}
	n += outsiders.waiting[c]
	if n == 0 {
		delete(outsiders.waiting, c)
	} else {
		outsiders.waiting[c] = n
	}
	return n
}

func (c *Cond) Wait() {
	e := twin.Step(seam.Store, "Cond.Wait", c)
	if e == nil {
		c.addOutsiders(1)
		defer c.addOutsiders(-1)
		(*sync.Cond)(c).Wait()
		return
	}
	s := twin.StateOf[condState](e, unsafe.Pointer(c))
	c.use()
	s.tickets++
	ticket := s.tickets
	c.L.Unlock()
	e.Do(seam.Park, "Cond.Wait", unsafe.Pointer(c), func() bool { return s.woken >= ticket })
	c.L.Lock()
}

// use has the original check that it is no copy, by a signal that wakes nobody.
// If it has waiters, they have done so.
func (c *Cond) use() {
	outsiders.Lock()
	defer outsiders.Unlock()
	if outsiders.waiting[c] == 0 {
		(*sync.Cond)(c).Signal()
	}
}

func (c *Cond) Signal() {
	if s := c.wake("Cond.Signal"); s != nil {
		s.woken = min(s.woken+1, s.tickets)
	}
	(*sync.Cond)(c).Signal()
}

func (c *Cond) Broadcast() {
	if s := c.wake("Cond.Broadcast"); s != nil {
		s.woken = s.tickets
	}
	(*sync.Cond)(c).Broadcast()
}

// wake announces a wake-up and returns the state, if the caller is being explored.
func (c *Cond) wake(site string) *condState {
	e := twin.Step(seam.Wake, site, c)
	if e == nil {
		return nil
	}
	if c.addOutsiders(0) > 0 {
		e.Escape(site + " to a goroutine that was started outside the scenario, at " + caller(2))
	}
	return twin.StateOf[condState](e, unsafe.Pointer(c))
}
