package live

import (
	"slices"
	"unsafe"

	"github.com/linpoint/linpoint/internal/check/ownership"
)

// owners follows the footprints that the object owns, in the order of their stamps.
//
// A conflict there is a violation whatever the order of the operations. For a pass, the
// witness has to be balanced too. It is if each operation that hands a footprint out
// comes after the one that gave it, with no Clear between them, and each that gives
// one again that was never handed out comes after a Clear that follows the first gift.
type owners[I, O any] struct {
	owned ownership.Ranges[gift[I, O]]
	// clearers has the operations that let go of all footprints: the one that returned
	// last, and those that are running.
	clearers []*Op[I, O]
	cleared  int64 // the position of the last of them in the witness
	kept     int   // how many ranges were left when those that were let go were last dropped
	// gap is the horizon after the last gap, or 0.
	gap int64
}

// A gift is how a footprint came to the object.
type gift[I, O any] struct {
	by        *Op[I, O] // nil if the object had it from the start
	footprint ownership.Footprint
	// memory keeps the address from being used for something else while it is owned.
	memory unsafe.Pointer
}

// property is the transfers of one operation.
type property[I, O any] struct {
	releases []ownership.Footprint
	clears   bool
	// These gave what it hands out, and what it gives again.
	givers, earlier []*Op[I, O]
}

func (o *owners[I, O]) forget(horizon int64) { *o = owners[I, O]{gap: horizon} }

// Transfer says that op, which is nil for an initial footprint, has given the object
// footprint, or will return it. Every operation that has returned one must have ended.
func (f *Follower[I, O]) Transfer(op *Op[I, O], kind ownership.Kind, footprint ownership.Footprint, memory unsafe.Pointer) {
	if f.blind || f.Over {
		return
	}
	defer f.survive()
	o := &f.owners
	if op != nil && op.property == nil {
		op.property, op.named = new(property[I, O]), true
	}
	switch {
	case kind == ownership.Out:
		op.property.releases = append(op.property.releases, footprint)
	case kind == ownership.All:
		op.property.clears = true
		o.clearers = append(o.clearers, op)
	case len(f.window) > 0 && f.window[0].Call < o.gap:
		// An operation from before the gap is running, and may be a Clear.
	default:
		f.give(gift[I, O]{op, footprint, memory})
	}
}

func (f *Follower[I, O]) give(g gift[I, O]) {
	o := &f.owners
	for _, earlier := range o.owned.Take(g.footprint) {
		mayHaveCleared := func(c *Op[I, O]) bool { return earlier.by == nil || c.Return > earlier.by.Call }
		if g.by == nil || !slices.ContainsFunc(o.clearers, mayHaveCleared) {
			f.conflict([]gift[I, O]{earlier, g}, nil, ownership.Footprint{})
			return
		}
		g.by.property.earlier = append(g.by.property.earlier, earlier.by)
	}
	o.owned.Put(g.footprint, g)
	if o.cleared > 0 && o.owned.Len() > 2*o.kept+f.Round {
		cleared := o.cleared
		for _, l := range f.loans {
			cleared = min(cleared, l.cleared)
		}
		o.owned.DeleteFunc(func(g gift[I, O]) bool { return before(g.by, cleared) })
		o.kept = o.owned.Len()
	}
}

// before reports whether the gift of op is ahead of the given position of the witness.
func before[I, O any](op *Op[I, O], position int64) bool {
	return position > 0 && (op == nil || op.position != 0 && op.position < position)
}

// release hands out the footprints of op, which has just returned.
func (f *Follower[I, O]) release(op *Op[I, O]) {
	defer f.survive()
	o := &f.owners
	if op.property.clears {
		o.clearers = slices.DeleteFunc(o.clearers, func(c *Op[I, O]) bool { return c != op && c.Return <= op.Return })
	}
	for _, footprint := range op.property.releases {
		size := o.owned.Covered(footprint)
		gifts := o.owned.Take(footprint)
		for _, g := range gifts {
			op.property.givers = append(op.property.givers, g.by)
		}
		switch {
		case size == footprint.Size:
			if len(gifts) == 1 && ownership.Changed(gifts[0].footprint, footprint) && !f.Over {
				f.conflict(gifts, op, footprint)
			}
		case o.gap != 0: // it may have been given unseen
		case len(o.clearers) > 0:
			f.doubt(f.describe(op) + " handed out " + footprint.String() + ", which the object does not own in the order that was found")
		case !f.Over:
			f.conflict(nil, op, footprint)
		}
	}
}

// conflict reports a violation among gifts and the footprint that op, unless it is nil, hands out.
func (f *Follower[I, O]) conflict(gifts []gift[I, O], op *Op[I, O], footprint ownership.Footprint) {
	e := new(Evidence[I, O])
	add := func(op *Op[I, O], kind ownership.Kind, footprint ownership.Footprint) {
		t := ownership.Transfer{Kind: ownership.Initial, Footprint: footprint}
		if op != nil {
			if n := len(e.Ops); n == 0 || e.Ops[n-1].Call != op.Call {
				e.Ops = append(e.Ops, *op)
			}
			t.Kind, t.Op = kind, len(e.Ops)-1
		}
		e.Transfers = append(e.Transfers, t)
	}
	for _, g := range gifts {
		add(g.by, ownership.In, g.footprint)
	}
	if op != nil {
		add(op, ownership.Out, footprint)
	}
	f.doubt("transfers of one footprint conflict")
	f.report(&Finding[I, O]{Evidence: *e, Proven: true, Basis: "checked against what the object owned at the time"})
}

// confirmTransfers checks the transfers of op at its place in the witness.
func (f *Follower[I, O]) confirmTransfers(op *Op[I, O], cleared int64) {
	if op.property.clears {
		cleared = op.position
	}
	p := op.property
	unowned := func(giver *Op[I, O]) bool {
		return giver != op && (!before(giver, op.position+1) || before(giver, cleared))
	}
	owned := func(giver *Op[I, O]) bool { return !before(giver, cleared) }
	if slices.ContainsFunc(p.givers, unowned) || slices.ContainsFunc(p.earlier, owned) {
		f.doubt("the transfers of " + f.describe(op) + " do not balance in the order that was found")
	}
	p.givers, p.earlier = nil, nil
}
