package history

import (
	"context"
	"fmt"
	"time"
)

// A Watcher checks a log while its object is in use. See [Watch].
type Watcher struct {
	stop   context.CancelFunc
	done   chan struct{}
	result Result
}

// Watch checks log against spec as the program runs, on a goroutine that also
// keeps the ring drained. It lets go of operations once they have replayed and
// been verified, so its memory depends on what the object holds and on the
// operations that have not returned, not on how long it has run. [Log.History]
// is then available only after a violation. Other logs of the recorder keep all
// that is drained for them, unless they are watched too.
//
// The object needs linearization points, and a [Model] needs Step, for the
// operations that are under way. If the points stop replaying early on, while
// the watcher still has everything, [Check] judges what it has, and a pass is
// inconclusive if later operations went unchecked. Later on, the result is
// always inconclusive: the watcher cannot tell wrong points from a violation
// without the events that it let go. The result has no witness. A panic in a
// function of spec makes it inconclusive.
//
// A watcher gives up, inconclusive, at the first [Transfer].
//
// Call [Watcher.Stop] to finish, or cancel ctx to give up.
func Watch[I, O any](ctx context.Context, spec Spec[I, O], log *Log[I, O], opts ...Option) *Watcher {
	if log == nil {
		panic("history: Watch of a nil log")
	}
	stopped, stop := context.WithCancel(ctx)
	w := &Watcher{stop: stop, done: make(chan struct{})}
	follow := refuseReduction
	if _, ok := spec.(reduction[I, O]); !ok {
		follow = watch(ctx, spec, opts, log)
	}
	go func() {
		defer close(w.done)
		defer stop()
		w.result = follow(stopped.Done())
	}()
	return w
}

// Done is closed when the watcher has a result: after Stop, or earlier if it
// has found a violation or cannot go on.
func (w *Watcher) Done() <-chan struct{} { return w.done }

// Stop checks what has been recorded so far and returns the result. Later events
// of the log are discarded. Stop may be called more than once.
func (w *Watcher) Stop() Result {
	w.stop()
	<-w.done
	return w.result
}

const (
	// An idle watcher looks at the ring this often.
	idlePoll = time.Millisecond
	// Between segments, checking takes at most one part in this of the time.
	restRatio = 20
)

// watch attaches a follower to log, and returns the function that drives it.
func watch[I, O any](ctx context.Context, spec Spec[I, O], opts []Option, log *Log[I, O]) func(stop <-chan struct{}) Result {
	f := newFollower(ctx, spec, opts, &log.builder)
	log.rec.reader.Lock()
	defer log.rec.reader.Unlock()
	if log.watch != nil {
		panic("history: Watch of the watched log " + log.builder.Name)
	}
	log.watch = func() {
		if len(f.Transfers) > 0 || f.full() && !f.advance(false) {
			log.closed = true
		}
	}
	return func(stop <-chan struct{}) Result {
		r, checked := f.follow(log, stop)
		log.rec.reader.Lock()
		defer log.rec.reader.Unlock()
		log.closed = true
		r.Witness = nil
		r.Operations, r.Overlapping = f.calls, f.overlapping
		r.Elapsed += f.elapsed
		if r.Verdict == Violation {
			log.violating = new(*checked)
		}
		log.builder = builder[I, O]{History: History[I, O]{Name: f.Name}}
		return r
	}
}

// follow drains the ring until there is a result, and also returns the
// operations that the result refers to.
//
// It reports a violation only while nothing has been let go. What it checks then
// is a prefix of the log, with the running operations pending, and every prefix
// of a linearizable history is linearizable.
func (f *follower[I, O]) follow(log *Log[I, O], stop <-chan struct{}) (Result, *History[I, O]) {
	rec, idle := log.rec, time.NewTicker(idlePoll)
	defer idle.Stop()
	var restUntil time.Time
	probed := int64(0)
	for stopped := false; ; {
		rec.reader.Lock()
		drained := rec.drain()
		cutShort := log.closed
		if !cutShort && (stopped || rec.ring.Dropped() > 0) {
			f.Dropped = rec.ring.Peek(log.own(f.add))
			log.closed = true
		}
		var suspect *History[I, O]
		// Look at a segment that is slow to fill, without letting it go.
		if !log.closed && log.last != probed && time.Now().After(restUntil) {
			start := time.Now()
			if _, ok := f.order(); !ok && f.committed == 0 {
				suspect = &f.clone().History
			} else if !ok {
				log.closed = true
				cutShort = true
			}
			probed = log.last
			restUntil = time.Now().Add(restRatio*time.Since(start) + restRatio*idlePoll)
		}
		closed := log.closed
		rec.reader.Unlock()
		if closed {
			return f.conclude(cutShort), &f.History
		}
		if suspect != nil {
			start := time.Now()
			if r := f.check(suspect); r.Verdict == Violation || r.Verdict == Malformed {
				return r, suspect
			}
			restUntil = time.Now().Add(restRatio * time.Since(start))
		}
		if drained < busyDrain {
			select {
			case <-stop:
			case <-idle.C:
			}
		}
		select {
		case <-stop:
			stopped = true
		default:
		}
	}
}

// A watcher that drained fewer entries than this sleeps, rather than chase the
// writers from one cache line to the next.
const busyDrain = 64

// check judges h as [Check] does. The caller of Watch could not recover a panic
// on the watcher's goroutine, so that becomes the result.
func (f *follower[I, O]) check(h *History[I, O]) (r Result) {
	defer func() {
		if p := recover(); p != nil {
			r = Result{Verdict: Inconclusive, Engine: Replay, Points: PointsNone, Reason: panicked(p)}
		}
	}()
	return f.engines().check(f.ctx, h)
}

func panicked(p any) string { return fmt.Sprintf("the specification panicked: %v", p) }

// conclude gives the result for a closed log. If cutShort, it was closed because
// a segment did not replay, and the object may have gone on.
func (f *follower[I, O]) conclude(cutShort bool) Result {
	if len(f.Transfers) > 0 {
		return Result{Verdict: Inconclusive, Engine: Replay, Points: PointsNone, Reason: "live checking does not follow ownership transfers; check the log's History instead"}
	}
	if f.committed == 0 && f.dropWithdrawn() {
		r := f.check(&f.History)
		if cutShort && r.Verdict == Linearizable {
			r.Verdict = Inconclusive
			r.Reason = fmt.Sprintf("the first %d operations are linearizable, but later ones were not checked: live checking needs points that replay", len(f.Ops))
		}
		return r
	}
	r := Result{Verdict: Inconclusive, Engine: Replay, Points: PointsNone}
	switch ok := !cutShort && f.advance(true); {
	case f.ctx.Err() != nil:
		r.Reason = fmt.Sprintf("%v, after %d linearizable operations", context.Cause(f.ctx), f.committed)
	case !ok:
		r.Reason = fmt.Sprintf("after %d linearizable operations, %s; the events needed to tell wrong points from a violation have been let go", f.committed, f.trouble)
	case f.Dropped > 0:
		r.Points = PointsConfirmed
		r.Reason = droppedReason(f.Dropped, f.committed)
	default:
		r.Verdict, r.Points = Linearizable, PointsConfirmed
	}
	return r
}
