package live

import "github.com/linpoint/linpoint/internal/check/replay"

// cells remembers what the last committed points left in the cells that were written
// most recently. It is a cache with a few places for each address, the latest first.
type cells [16][4]cell

type cell struct{ address, value uint64 }

// places returns where the cell of p belongs, and its address. All links count as one cell.
func (c *cells) places(p *Window) (*[4]cell, uint64) {
	address := p.Cell
	if p.Order == replay.ByLink {
		address = 1
	}
	return &c[address*0x9e3779b97f4a7c15>>60], address
}

func (c *cells) value(p *Window) (uint64, bool) {
	places, address := c.places(p)
	for _, cell := range places {
		if cell.address == address && p.Order != replay.ByTicket {
			return cell.value, true
		}
	}
	return 0, false
}

func (c *cells) note(p *Window) {
	if p.Old|p.New == 0 || p.Order == replay.ByTicket {
		return
	}
	places, address := c.places(p)
	latest := cell{address, p.New}
	for i := range places {
		places[i], latest = latest, places[i]
		if latest.address == address {
			return
		}
	}
}
