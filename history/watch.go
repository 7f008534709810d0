package history

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/live"
)

// A Watcher checks a log while its object is in use. See [Watch].
type Watcher struct {
	stop   context.CancelFunc
	done   chan struct{}
	result Result
	stats  func() WatchStats
}

// watchConfig holds the options that are for [Watch].
type watchConfig struct {
	distinct   bool
	on, period time.Duration // 0 unless it checks in windows
	stallAfter *time.Duration
	onStall    func(Stall)
	onFault    func(Result)
}

// Distinct promises [Watch] that no value is added to the stack or queue twice, as with
// request numbers and unlike with pooled buffers. It can then prove more faults: among
// values that were added long before, and after a gap. A false promise can cause a
// false alarm.
func Distinct() Option { return func(c *config) { c.distinct = true } }

// Windows makes [Watch] check only for the time on at the start of each period. In
// between, an operation costs two atomic adds. Each window begins as after a gap, so
// the result is no pass. Windows panics unless on is positive and at most period.
func Windows(on, period time.Duration) Option {
	if on <= 0 || on > period {
		panic(fmt.Sprintf("history: Windows(%v, %v); the first must be positive and at most the second", on, period))
	}
	return func(c *config) { c.on, c.period = on, period }
}

// Watch checks log against spec as the program runs, on a goroutine that also keeps
// the ring drained. It lets go of operations once they are checked, so its memory depends
// on what the object holds and on the operations that have not returned, not on how
// long it has run. Other logs of the recorder keep all that is drained for them, unless
// they are watched too.
//
// The result is
//   - [Linearizable] if every operation was checked. It has no witness.
//   - a [Violation] as soon as what the watcher has kept proves one. [Log.History] then
//     returns the operations that its counterexample refers to.
//   - [Inconclusive] otherwise, with the share that was checked. If the watcher suspects a
//     fault that it cannot prove, the result has that counterexample.
//
// The watcher goes on after a suspicion, and after a gap in the ring. It then has to
// learn the state from what operations return; a [Model] needs Reveals for that.
//
// An object is checked fast if it has linearization points, and else by search. Values
// that the program changes or reuses need [Identify] or [Transcribe], except in a
// stack or queue that hands out what it was given. A panic in a function of spec
// makes the result inconclusive.
//
// Call [Watcher.Stop] to finish, or cancel ctx to give up.
func Watch[I, O any](ctx context.Context, spec Spec[I, O], log *Log[I, O], opts ...Option) *Watcher {
	if log == nil {
		panic("history: Watch of a nil log")
	}
	if log.relay != nil {
		panic("history: Watch of the log " + log.builder.Name + ", whose operations go to another; watch that one")
	}
	stopped, stop := context.WithCancel(ctx)
	w := &Watcher{stop: stop, done: make(chan struct{})}
	if r, refused := refuse(ctx, spec); refused {
		w.result = r
		w.stats = func() WatchStats { return WatchStats{} }
		close(w.done)
		return w
	}
	s := newSession(ctx, spec, log, opts)
	w.stats = s.stats
	go func() {
		defer close(w.done)
		defer stop()
		w.result = s.run(stopped.Done())
	}()
	return w
}

// refuse returns the result for a specification that cannot be watched.
func refuse[I, O any](ctx context.Context, spec Spec[I, O]) (_ Result, refused bool) {
	if _, ok := spec.(reduction[I, O]); ok {
		return Result{Verdict: Inconclusive, Engine: Replay, Points: PointsNone, Reason: "callbacks cannot be checked live; check the log's History instead"}, true
	}
	r := Check(ctx, spec, nil)
	return r, r.Verdict == Malformed
}

// Done is closed when the watcher has a result: after Stop, or earlier if it
// has found a violation or cannot go on.
func (w *Watcher) Done() <-chan struct{} { return w.done }

// Stop checks what has been recorded so far and returns the result. Later operations
// of the log are not recorded. Stop may be called more than once.
func (w *Watcher) Stop() Result {
	w.stop()
	<-w.done
	return w.result
}

const (
	// An idle watcher looks at the ring this often.
	idlePoll = time.Millisecond
	// Rounds that are not yet due take at most one part in this of the time.
	restRatio = 20
)

// A session is a watcher with its types. The recorder's reader guards it.
type session[I, O any] struct {
	*tap[I, O]
	config
	ctx   context.Context
	name  string
	spec  Spec[I, O]
	opts  []Option
	start time.Time

	// A round that was not due last ran when this many operations had completed. The
	// next waits until restUntil.
	probed    int
	restUntil time.Time
	stalls    int
	announced *live.Finding[I, O]
	fault     string // its reason
	final     *WatchStats
	elapsed   time.Duration
}

// newSession attaches a follower to log.
func newSession[I, O any](ctx context.Context, spec Spec[I, O], log *Log[I, O], opts []Option) *session[I, O] {
	s := &session[I, O]{ctx: ctx, name: log.builder.Name, spec: spec, opts: opts, start: time.Now()}
	for _, opt := range opts {
		opt(&s.config)
	}
	m := ModelOf(spec)
	c := live.Config[I, O]{
		Context: ctx, Sizes: live.DefaultSizes, Judge: s.judge, Distinct: s.distinct,
		Model: live.Model[I, O]{Init: m.Init, Stepper: m.stepper(), Equal: m.Equal, ReadOnly: m.ReadOnly, Reveals: m.Reveals},
	}
	if m.partitioned {
		c.Model.Partition = m.Partition
	}
	if b, ok := spec.(builtin.Spec[I, O]); ok {
		c.Traits = *b.Traits()
	}
	rec := log.rec
	rec.reader.Lock()
	defer rec.reader.Unlock()
	if log.tap != nil {
		panic("history: Watch of the watched log " + log.builder.Name)
	}
	if rec.watching == nil {
		rec.watching = &watching{head: rec.ring.Head(), now: s.start.UnixNano(), since: s.start.UnixNano()}
	}
	rec.watched.Store(true)
	writers := new(watchedLog[I, O])
	writers.spares.table = make([]*Op, min(rec.ring.Size(), 2*batch))
	writers.unrecorded.rec, writers.unrecorded.owner = rec, log
	writers.unrecorded.missed = true
	writers.unrecorded.shorthand = shorthand{watched: true, stepless: true, shared: true}
	if !log.transcribed {
		writers.buffers = newBuffers[I, O](c.Traits.Container != nil)
	}
	s.tap = &tap[I, O]{log: log, writers: writers, watching: rec.watching, follower: live.New(c), sites: map[string]Contention{}}
	writers.tap = s.tap
	log.builder.entries(log, s.consume)
	// If the log has had a gap, it cannot be told when the operations in it end.
	log.lacking = log.lacking || rec.ring.FirstGap() < rec.ring.Tail() && (len(log.builder.Ops) > 0 || log.missed.begun.Load() > 0)
	if log.lacking {
		s.gap(rec.ring.FirstGap())
	}
	log.builder = builder[I, O]{History: History[I, O]{Name: log.builder.Name}}
	log.tap = s.tap
	s.elapsed = -rec.watching.elapsed
	rec.watching.taps = append(rec.watching.taps, s.tap)
	log.watched.Store(writers)
	return s
}

// run drains the ring until there is a result.
func (s *session[I, O]) run(stop <-chan struct{}) Result {
	rec, idle := s.log.rec, time.NewTicker(idlePoll)
	defer idle.Stop()
	// After fewer entries than this it sleeps, rather than chase the writers from one
	// cache line to the next.
	busy := min(rec.ring.Size()/16, batch)
	tail, skipped := uint64(0), 0
	for {
		drained := 0
		// While others drain, it keeps away but for its looks: taking over would move the
		// work, and all that is in the cache, to another core.
		if paced := rec.ring.Tail() != tail; !paced || skipped == restRatio {
			var over bool
			if drained, over = s.turn(); over {
				return s.finish()
			}
			if paced {
				drained = 0
			}
			skipped = 0
		} else {
			skipped++
		}
		tail = rec.ring.Tail()
		if drained <= busy {
			select {
			case <-stop:
			case <-idle.C:
			}
		}
		select {
		case <-stop:
			return s.finish()
		default:
		}
	}
}

// turn drains the ring and looks once. It reports whether checking is over.
func (s *session[I, O]) turn() (drained int, over bool) {
	rec := s.log.rec
	rec.reader.Lock()
	drained = rec.drain()
	stalls := s.look(time.Now())
	over = s.follower.Over
	fault, tell := s.newFault(s.follower)
	rec.reader.Unlock()
	if tell {
		s.onFault(fault)
	}
	for _, stall := range stalls {
		s.onStall(stall)
	}
	return drained, over
}

// look does what depends on the time, and returns the stalls to warn of.
func (s *session[I, O]) look(now time.Time) []Stall {
	pos := s.log.rec.ring.Tail()
	if off := s.period > 0 && now.Sub(s.start)%s.period >= s.on; off != s.writers.off.Load() && !s.follower.Over {
		if off {
			s.suspend(pos)
		}
		s.writers.off.Store(off)
		s.caughtUp(pos)
	}
	if now.Before(s.restUntil) {
		return nil
	}
	// A round that is slow to fill is run early, so that a quiet service hears of a fault.
	if s.completed != s.probed && s.follower.Unsettled() {
		s.advance(pos, false)
	}
	s.probed = s.completed
	stalls := s.findStalls(now.UnixNano())
	s.restUntil = time.Now().Add(restRatio * (time.Since(now) + idlePoll))
	return stalls
}

// finish checks what is left, detaches the tap and returns the result.
func (s *session[I, O]) finish() Result {
	rec := s.log.rec
	rec.reader.Lock()
	rec.drain()
	start := time.Now()
	// What lies behind a stalled writer stays in the ring.
	end := rec.ring.Peek(func(e *entry, pos uint64) {
		if e.op.owner == owner(s.log) || e.op.owner == owner(s.tap) {
			s.follow(e, pos)
		}
	})
	s.advance(end, true)
	if !s.follower.Over {
		s.missed = int(s.log.missed.begun.Load())
	}
	s.writers.off.Store(true)
	s.elapsed += rec.watching.elapsed + time.Since(start)
	fault, tell := s.newFault(s.follower)
	s.final = new(s.statsNow(0))
	follower := s.follower
	s.follower, s.running = nil, nil
	rec.watching.taps = slices.DeleteFunc(rec.watching.taps, func(t tapper) bool { return t == tapper(s.tap) })
	rec.reader.Unlock()
	if tell {
		s.onFault(fault)
	}

	r, evidence := s.conclude(follower)
	rec.reader.Lock()
	defer rec.reader.Unlock()
	s.log.evidence = evidence
	return r
}
