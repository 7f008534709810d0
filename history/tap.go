package history

import (
	"time"

	"github.com/linpoint/linpoint/internal/check/live"
	"github.com/linpoint/linpoint/internal/check/ownership"
	"github.com/linpoint/linpoint/internal/record/ring"
)

// watching is what a recorder keeps for its watchers.
type watching struct {
	taps []tapper
	// The entries from position from on were claimed after the time since, at about
	// one in each interval. Both are in nanoseconds.
	from     uint64
	since    int64
	interval int64
	// The head of the ring when it was last drained, and the time.
	head uint64
	now  int64
	// elapsed is the time that has gone into draining, and so into checking.
	elapsed time.Duration
}

// A tapper is a tap with its types hidden.
type tapper interface {
	// caughtUp says that all entries before pos have been consumed.
	caughtUp(pos uint64)
	// gap says that operations may have gone unrecorded from pos on.
	gap(pos uint64)
}

// drain is [Recorder.drain] with watchers. It also takes the ring past a gap.
//
// Checking happens in here, a round at a time, so the ring is the only buffer: a
// round is too short to let it fill, and whoever is behind with checking is behind
// with draining, which is what Pace and the count of drops go by.
func (w *watching) drain(r *ring.Ring[entry]) int {
	head, start := r.Head(), time.Now()
	w.readClock(head, start.UnixNano())
	defer func() { w.elapsed += time.Since(start) }()
	n := r.Drain(deliver)
	if r.Closed() {
		n += r.Drain(deliver) // it may have closed since that looked at the head
		for _, t := range w.taps {
			t.gap(r.Tail())
		}
		r.Reopen(deliver)
	}
	for _, t := range w.taps {
		t.caughtUp(r.Tail())
	}
	return n
}

// readClock dates the entries up to head. Writers never read a clock.
func (w *watching) readClock(head uint64, now int64) {
	if head > w.head {
		w.from, w.since = w.head, w.now
		w.interval = (now - w.now) / int64(head-w.head)
	}
	w.head, w.now = head, now
}

// timeOf returns about when the entry at pos was claimed.
func (w *watching) timeOf(pos uint64) int64 {
	return w.since + w.interval*int64(min(max(pos, w.from), w.head)-w.from)
}

// A follower's stamps leave room for those that are read from the head of the ring:
// such a stamp lies between the entry before that position and the one at it.
func stampOf(pos uint64) int64     { return 2*int64(pos) + 1 }
func stampBefore(pos uint64) int64 { return 2 * int64(pos) }

// A tap takes the entries of a watched log, and tells a follower of them. It is
// guarded by the recorder's reader.
type tap[I, O any] struct {
	log      *Log[I, O]
	writers  *watchedLog[I, O]
	watching *watching
	follower *live.Follower[I, O] // nil once the watcher has stopped

	running   []runner[I, O]
	pollAt    int // how many may seem to be running before all are looked at
	releasing int // how many of them will hand out a footprint
	completed int

	// blind is set in a gap. It ends at the position resumeAt, once that is not 0.
	blind    bool
	resumeAt uint64
	gaps     int // of the ring, not between windows
	missed   int // operations that were not recorded

	sites   map[string]Contention
	changed bool // some buffer has changed since it was recorded
}

// A runner is an operation that is running, as far as the tap knows.
type runner[I, O any] struct {
	op        *Op
	live      *live.Op[I, O]
	pos       uint64 // of its call
	completed int    // how many operations had by then
	site      string // of its latest window
	failedAt  string // the site of its latest failure
	drawn     int64  // when its latest window opened, if that is for a ticket
	since     int64  // the time from which it counts as stalled, if not that of its call
	isCAS     bool   // its latest window is an attempt to write
	opened    bool   // the window that it may have left in its Op has been seen
	releases  bool
	warned    bool
}

func (t *tap[I, O]) runner(op *Op) *runner[I, O] {
	if op != nil && op.index < len(t.running) && t.running[op.index].op == op {
		return &t.running[op.index]
	}
	return nil
}

func (t *tap[I, O]) tally() *tally { return &t.log.missed }

func (t *tap[I, O]) consume(e *entry, pos uint64) {
	if e.mark == markCall && e.op.watched {
		t.writers.spares.restock(pos, e.op)
	}
	t.follow(e, pos)
}

// follow tells the follower of e.
func (t *tap[I, O]) follow(e *entry, pos uint64) {
	if t.follower == nil || t.follower.Over {
		return
	}
	switch e.mark {
	case markCall:
		t.call(e.op, pos)
		return
	case markTransfer:
		t.transfer(e.op.record.(Transfer), e.peer, pos)
		return
	}
	r := t.runner(e.op)
	if r == nil {
		return
	}
	t.openFirst(r, pos)
	switch e.mark {
	case markOpen:
		t.open(r, e, stampOf(pos))
	case markTicket:
		if r.drawn != 0 {
			fill(r.live.Open(r.live, nil), r.drawn, &point{r.site, e.cell, e.old, e.new, EventTicket})
			r.isCAS = true
		}
	case markSucceeded:
		r.live.Close(stampOf(pos), true)
	case markFailed:
		r.live.Close(stampOf(pos), false)
		if r.isCAS {
			r.failedAt = r.site
			t.count(r.site, Contention{FailedCAS: 1})
		}
	case markReturn, markWithdraw: // of an operation that began before Watch
		t.end(r, stampOf(pos), e.mark == markWithdraw)
	}
}

func (t *tap[I, O]) call(op *Op, pos uint64) {
	switch n := len(t.running); {
	case t.resumeAt != 0 && pos >= t.resumeAt:
		t.resume(pos)
	case t.follower.Due():
		t.advance(pos, false)
	case n >= t.pollAt:
		t.poll(pos)
	case n > 0:
		t.pollOne(&t.running[n-1], pos)
	}
	l := t.follower.Begin(stampOf(pos), t.watching.timeOf(pos))
	rec := op.record.(*record[I, O])
	l.In = rec.in
	if !op.watched {
		op.notes = &noNotes
	}
	if op.endedAt.Load() == pos+1 && op.retries == 0 && op.sum == 0 && len(t.running) == 0 {
		// It has ended before the next entry, so there is nothing to keep track of.
		if op.openedAt.Load() > pos {
			fill(l.Open(l, nil), stampBefore(pos+1), &op.first)
			l.Close(stampBefore(pos+1), op.unsaid >= success)
		}
		l.Out = rec.out
		t.completed++
		t.follower.End(l, stampBefore(pos+1), op.withdrawn)
		t.reuse(op)
		return
	}
	op.index = len(t.running)
	t.running = append(t.running, runner[I, O]{})
	r := &t.running[op.index]
	r.op, r.live, r.pos, r.completed = op, l, pos, t.completed
}

func (t *tap[I, O]) open(r *runner[I, O], e *entry, stamp int64) {
	if e.kind == EventBound {
		return
	}
	r.site, r.drawn = e.site, 0
	r.isCAS = e.kind == EventCAS || e.kind == EventLink
	first, second := r.live, (*live.Op[I, O])(nil)
	if e.effect > OpEffect {
		first = nil // unless the peer is running, this attempt comes too late
		if peer := t.runner(e.peer); peer != nil {
			first, second = claimed(e.effect, r.live, peer.live, nil)
		}
	}
	if e.effect != NoEffect && first != nil {
		fill(r.live.Open(first, second), stamp, &point{e.site, e.cell, e.old, e.new, e.kind})
		return
	}
	r.live.Close(stamp, false)
	switch e.kind {
	case EventTicket:
		r.drawn = stamp
		r.live.Draw()
	case EventPark:
		r.live.Sleep()
	}
}

// fill makes w the window that p opens.
func fill(w *live.Window, start int64, p *point) {
	w.Site, w.Start, w.End = p.site, start, live.Never
	w.Cell, w.Old, w.New = p.cell, p.old, p.new
	w.Order, w.Kind = p.kind.order(), uint8(p.kind)
}

func (t *tap[I, O]) transfer(tr Transfer, op *Op, pos uint64) {
	if t.releasing > 0 && tr.Kind != TransferOut {
		t.poll(pos)
	}
	var by *live.Op[I, O]
	if tr.Kind != TransferInitial {
		r := t.runner(op)
		if r == nil {
			return
		}
		by = r.live
		if tr.Kind == TransferOut && !r.releases {
			r.releases = true
			t.releasing++
		}
	}
	t.follower.Transfer(by, ownership.Kind(tr.Kind), tr.Footprint.recorded(), tr.Footprint.memory)
}

// poll ends the operations that returned before pos.
func (t *tap[I, O]) poll(pos uint64) {
	for i := len(t.running) - 1; i >= 0; i-- {
		t.pollOne(&t.running[i], pos)
	}
	t.pollAt = 2*len(t.running) + 8
}

// pollOne ends r if it returned before pos. All entries that it made, or that name it, have then been consumed.
func (t *tap[I, O]) pollOne(r *runner[I, O], pos uint64) {
	op := r.op
	end := op.endedAt.Load()
	t.openFirst(r, pos)
	if end <= r.pos || end > pos {
		return
	}
	if op.unsaid >= success {
		r.live.Close(stampBefore(end), true)
	}
	r.live.Sum = op.sum
	t.end(r, stampBefore(end), op.withdrawn)
	t.reuse(op)
}

// openFirst opens the window that r has left in its Op, if it did so before pos.
func (t *tap[I, O]) openFirst(r *runner[I, O], pos uint64) {
	if at := r.op.openedAt.Load(); !r.opened && at > r.pos && at <= pos {
		r.opened, r.isCAS, r.site = true, true, r.op.first.site
		fill(r.live.Open(r.live, nil), stampBefore(at), &r.op.first)
	}
}

// reuse lets go of the values of op, which has ended, and keeps it for another call.
func (t *tap[I, O]) reuse(op *Op) {
	rec := op.record.(*record[I, O])
	rec.in, rec.out = *new(I), *new(O)
	if !op.mayLinger {
		t.writers.spares.put(op)
	}
}

func (t *tap[I, O]) end(r *runner[I, O], stamp int64, withdrawn bool) {
	op, l := r.op, r.live
	l.Out = op.record.(*record[I, O]).out
	if l.Sum != 0 && t.writers.buffers.changed(l) {
		t.changed = true
	}
	if op.retries > 0 {
		site := r.failedAt
		if site == "" {
			site = r.site
		}
		t.count(site, Contention{Retries: int(op.retries)})
	}
	if r.releases {
		t.releasing--
	}
	t.completed++
	last := &t.running[len(t.running)-1]
	if r != last {
		*r = *last
		r.op.index = op.index
	}
	last.op, last.live = nil, nil
	t.running = t.running[:len(t.running)-1]
	t.follower.End(l, stamp, withdrawn)
}

func (t *tap[I, O]) count(site string, more Contention) {
	s := t.sites[site]
	t.sites[site] = Contention{FailedCAS: s.FailedCAS + more.FailedCAS, Retries: s.Retries + more.Retries}
}

// advance runs a round of the follower, which knows all before pos.
func (t *tap[I, O]) advance(pos uint64, last bool) {
	t.poll(pos)
	t.follower.Advance(stampBefore(pos), last)
}

func (t *tap[I, O]) caughtUp(pos uint64) {
	if t.follower.Over {
		t.writers.off.Store(true)
		return
	}
	t.poll(pos)
	t.missed = int(t.log.missed.begun.Load())
	if !t.blind || t.writers.off.Load() || t.log.lacking {
		return
	}
	// Ended is read first, so if it equals begun, all that had begun by then have ended.
	ring, missed := t.log.rec.ring, &t.log.missed
	if t.resumeAt == 0 && !ring.Closed() && missed.ended.Load() == missed.begun.Load() {
		t.resumeAt = max(1, ring.Head())
	}
	if t.resumeAt != 0 && pos >= t.resumeAt {
		t.resume(pos)
	}
}

func (t *tap[I, O]) gap(pos uint64) {
	if !t.blind {
		t.gaps++
	}
	t.suspend(pos)
}

// suspend checks what came before pos, and then waits to resume.
func (t *tap[I, O]) suspend(pos uint64) {
	if !t.blind {
		t.advance(pos, true)
		t.follower.Gap()
	}
	t.blind, t.resumeAt = true, 0
}

func (t *tap[I, O]) resume(pos uint64) {
	t.poll(pos)
	t.follower.Resume(stampBefore(pos))
	t.blind, t.resumeAt = false, 0
}
