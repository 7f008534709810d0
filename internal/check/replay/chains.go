package replay

import (
	"cmp"
	"context"

	"github.com/linpoint/linpoint/internal/check/search"
)

// An Order says what the values of a point order it with.
type Order uint8

const (
	ByCell   Order = iota // the other points on its cell
	ByLink                // the other links of the object's one list
	ByTicket              // the other tickets of the object's one line
)

// The list and the line are the first chains, and the cells come after them.
const (
	linkChain   = 1
	ticketChain = 2
)

// Chains numbers the chains of a list of units. The zero value is ready.
type Chains struct {
	tickets bool // whether there were any
	numbers map[uint64]int32
	cell    uint64 // the last one asked for
	last    int32
}

// Join puts u on its chain, if it says what it read or wrote.
func (c *Chains) Join(u *Unit, order Order, cell uint64) {
	switch {
	case order == ByTicket:
		c.tickets = true
		u.Chain = ticketChain
	case u.Old == 0 && u.New == 0:
	case order == ByLink:
		u.Chain = linkChain
	default:
		u.Chain = c.number(cell)
	}
}

func (c *Chains) number(cell uint64) int32 {
	if c.last == 0 || c.cell != cell {
		if c.numbers == nil {
			c.numbers = map[uint64]int32{}
		}
		c.cell, c.last = cell, c.numbers[cell]
		if c.last == 0 {
			c.last = int32(len(c.numbers) + ticketChain + 1)
			c.numbers[cell] = c.last
		}
	}
	return c.last
}

// Finish completes the units that have joined, and returns the number of chains.
// If ctx ends, the units are of no use.
func (c *Chains) Finish(ctx context.Context, units []Unit) int {
	if c.tickets {
		chainTickets(ctx, units)
	}
	return len(c.numbers) + ticketChain
}

// chainTickets makes the line of tickets a chain like any other, on which each
// unit finds what the one before it left. Tickets have gaps, so it counts them
// afresh. One that need not take effect leaves the count as it is, and so can
// come only at its own place.
func chainTickets(ctx context.Context, units []Unit) {
	var line []int32
	for i := range units {
		if units[i].Chain == ticketChain {
			line = append(line, int32(i))
		}
	}
	search.Sort(ctx, line, func(a, b int32) int { return cmp.Compare(units[a].Old, units[b].Old) })
	var count uint64
	for _, i := range line {
		u := &units[i]
		u.Old = count
		if u.Close != Never {
			count++
		}
		u.New = count
	}
}
