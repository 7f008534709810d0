package ownership

import (
	"cmp"
	"context"
	"slices"

	"github.com/linpoint/linpoint/internal/check/search"
)

// A Ledger follows who owns what. The ends of all footprints cut addresses and
// ids into cells, so that a footprint is a run of whole cells.
type Ledger struct {
	transfers []Transfer
	spans     []span // the cells of each transfer
	// pages holds for each cell its latest transfer, plus one. A page never
	// changes, so clones share them, and a nil page has had no transfers.
	pages []*page
}

const pageSize = 64

type page [pageSize]int32

type span struct{ from, to int }

// A receipt is a cell as one transfer brought it in.
type receipt struct {
	transfer int32
	cell     int
}

// newLedger returns a ledger in which nothing is owned. If ctx ends it is of no use.
func newLedger(ctx context.Context, transfers []Transfer) Ledger {
	l := Ledger{transfers: transfers, spans: make([]span, len(transfers))}
	cells := 0
	for _, abstract := range []bool{false, true} {
		var cuts []uint64
		for _, t := range transfers {
			if f := t.Footprint; f.Abstract == abstract {
				cuts = append(cuts, f.Start, f.Start+f.Size)
			}
		}
		search.Sort(ctx, cuts, cmp.Compare)
		cuts = slices.Compact(cuts)
		for i, t := range transfers {
			if search.Stop(ctx, i) {
				return l
			}
			if f := t.Footprint; f.Abstract == abstract {
				from, _ := slices.BinarySearch(cuts, f.Start)
				to, _ := slices.BinarySearch(cuts, f.Start+f.Size)
				if to < from {
					to = len(cuts) // the range ends with the last address or id
				}
				l.spans[i] = span{cells + from, cells + to}
			}
		}
		cells += len(cuts)
	}
	l.pages = make([]*page, cells/pageSize+1)
	return l
}

// Clone returns a ledger that changes independently of l.
func (l Ledger) Clone() Ledger {
	l.pages = slices.Clone(l.pages)
	return l
}

// Equal reports whether each cell has the same latest transfer in both.
func (l Ledger) Equal(other Ledger) bool {
	return slices.EqualFunc(l.pages, other.pages, func(a, b *page) bool { return a == b || a != nil && b != nil && *a == *b })
}

// last returns the latest transfer of cell, or -1.
func (l *Ledger) last(cell int) int32 {
	if p := l.pages[cell/pageSize]; p != nil {
		return p[cell%pageSize] - 1
	}
	return -1
}

// apply carries out transfer t, unless it conflicts with an earlier one. It then
// returns that one, or -1 if t gives back what the object never had.
//
// Gone, asked about a cell and the transfer that brought it in, may say that the
// object has since let go of it.
func (l *Ledger) apply(t int32, gone func(receipt) bool) (earlier int32, ok bool) {
	kind, cells := l.transfers[t].Kind, l.spans[t]
	if kind == All {
		clear(l.pages)
		return 0, true
	}
	whole := true // whether one transfer brought all the cells
	for cell := cells.from; cell < cells.to; cell++ {
		last := l.last(cell)
		if owned := last >= 0 && l.transfers[last].Kind != Out && !gone(receipt{last, cell}); owned != (kind == Out) {
			return last, false
		}
		whole = whole && (cell == cells.from || last == earlier)
		earlier = last
	}
	if kind == Out && cells.from < cells.to && whole && l.spans[earlier] == cells {
		before, after := l.transfers[earlier].Footprint.Fingerprint, l.transfers[t].Footprint.Fingerprint
		if before != 0 && after != 0 && before != after {
			return earlier, false
		}
	}
	for cell := cells.from; cell < cells.to; cell++ {
		p := &l.pages[cell/pageSize]
		if *p == nil {
			*p = new(page)
		} else if cell == cells.from || cell%pageSize == 0 {
			*p = new(**p)
		}
		(*p)[cell%pageSize] = t + 1
	}
	return 0, true
}

func (l *Ledger) overlap(a, b int32) bool {
	return max(l.spans[a].from, l.spans[b].from) < min(l.spans[a].to, l.spans[b].to)
}
