package monitor

import (
	"math"
	"math/bits"

	"github.com/linpoint/linpoint/internal/check/timeline"
)

// A need is an interval in which an operation of a value must find an instant.
type need struct {
	from, to int32
	value    int32
	peek     int32 // the operation if it is a peek, or else -1
}

// A cover counts the values over each instant as they are lifted off. An
// instant is free once its count is down to a floor, and then meets the needs
// that hold it. All of this takes O(log n) for each value, instant and need.
type cover struct {
	// least is a tree over the instants that are not free. The sum from the root
	// down to a node is the least count below it, less the floor.
	least  []int32
	leaves int32
	free   bitTree

	needs  []need
	byFrom []int32 // the needs, by from
	before []int32 // for each instant, how many needs start before it
	reach  []int32 // a tree over byFrom: the greatest to of an unmet need, plus one
	meet   func(n need, instant int32)
}

// freed is the count of an instant that is free. No number of lifts brings it down.
const freed = math.MaxInt32 / 2

func treeSize(n int) int32 { return 1 << bits.Len(uint(max(n, 2)-1)) }

func newCover(counts []int32, floor int32, needs []need, meet func(need, int32)) *cover {
	c := &cover{leaves: treeSize(len(counts) + 2), free: newBitTree(len(counts)), needs: needs, meet: meet}
	c.byFrom, c.before = timeline.Group(numbers(len(needs)), len(counts), func(n int32) int32 { return needs[n].from })
	size := treeSize(len(needs))
	c.reach = make([]int32, 2*size)
	for i, n := range c.byFrom {
		c.reach[int(size)+i] = needs[n].to + 1
	}
	for i := size - 1; i > 0; i-- {
		c.reach[i] = max(c.reach[2*i], c.reach[2*i+1])
	}
	// Instant t is leaf t+1, so that every range has a leaf on either side.
	c.least = make([]int32, 2*c.leaves)
	for i := range c.leaves {
		c.least[c.leaves+i] = freed
	}
	for t, count := range counts {
		if count > floor {
			c.least[int(c.leaves)+t+1] = count - floor
		} else {
			c.release(int32(t))
		}
	}
	for i := c.leaves - 1; i > 0; i-- {
		c.pull(i)
	}
	return c
}

// pull moves what the children of node have in common up into it.
func (c *cover) pull(node int32) {
	common := min(c.least[2*node], c.least[2*node+1])
	c.least[2*node] -= common
	c.least[2*node+1] -= common
	c.least[node] += common
}

// lift takes one off the count of the instants from one to another.
func (c *cover) lift(from, to int32) {
	if from > to {
		return
	}
	l, r := c.leaves+from, c.leaves+to+2
	for ; l^r != 1; l, r = l/2, r/2 {
		c.least[l^1] -= ^l & 1
		c.least[r^1] -= r & 1
		c.pull(l / 2)
		c.pull(r / 2)
	}
	for l /= 2; l > 0; l /= 2 {
		c.pull(l)
	}
	if c.least[1] == 0 {
		c.collect(1)
	}
}

// collect frees the instants below node whose count has reached the floor.
func (c *cover) collect(node int32) {
	if node >= c.leaves {
		c.least[node] += freed
		c.release(node - c.leaves - 1)
		return
	}
	for child := 2 * node; child <= 2*node+1; child++ {
		if c.least[child] == 0 {
			c.collect(child)
		}
	}
	c.pull(node)
}

// release frees an instant. A need that also holds the free instant before it
// has been met, so only those that start after that one are looked at.
func (c *cover) release(instant int32) {
	size := int32(len(c.reach) / 2)
	l, r := size+c.before[c.free.previous(instant)+1], size+c.before[instant+1]
	c.free.add(instant)
	for ; l < r; l, r = (l+1)/2, r/2 {
		if l&1 == 1 {
			c.meetBelow(l, instant)
		}
		if r&1 == 1 {
			c.meetBelow(r-1, instant)
		}
	}
}

// meetBelow meets the needs below node that reach instant. The nodes above it
// are left too high, which is harmless: a later visit lowers them.
func (c *cover) meetBelow(node, instant int32) {
	size := int32(len(c.reach) / 2)
	switch {
	case c.reach[node] <= instant:
	case node >= size:
		c.reach[node] = 0
		c.meet(c.needs[c.byFrom[node-size]], instant)
	default:
		c.meetBelow(2*node, instant)
		c.meetBelow(2*node+1, instant)
		c.reach[node] = max(c.reach[2*node], c.reach[2*node+1])
	}
}
