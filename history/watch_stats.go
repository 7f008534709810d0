package history

import (
	"fmt"
	"maps"
	"time"

	"github.com/linpoint/linpoint/internal/printable"
)

// WatchStats are the counters of a [Watcher]. To publish them:
//
//	expvar.Publish("jobs", expvar.Func(func() any { return watcher.Stats() }))
type WatchStats struct {
	// Operations counts all calls so far. Each is Checked or Unchecked, or among the Lag
	// that are running or wait for their round.
	Operations, Checked, Unchecked, Lag int
	// Dropped counts those of Unchecked that were not recorded at all, because the ring
	// was full or between windows, and Gaps the times that the ring was full.
	Dropped, Gaps int
	// Backlog is how many entries were waiting in the ring. Compare it with its capacity.
	Backlog int
	// Sites has the contention at each site that has had any.
	Sites map[string]Contention
	// Pending counts the operations that are running, and Oldest is the first of them.
	Pending int
	Oldest  *Stall
	// Stalls counts the operations that have stalled; see [OnStall].
	Stalls int
	// Fault is the reason for the violation, or for the first fault that is suspected.
	Fault string
}

// Contention is what operations have lost at one site. A retry counts once its
// operation has returned, for the site at which that failed last.
type Contention struct{ FailedCAS, Retries int }

// A Stall is an operation that has not returned.
type Stall struct {
	Method Method
	// Site is where it was last seen, or empty if it has announced none.
	Site   string
	Parked bool
	// For is how long ago it was called, and Overtaken how many operations have completed since.
	For       time.Duration
	Overtaken int
}

// String describes the stall in one line.
func (s Stall) String() string {
	where := "has not returned"
	if s.Parked {
		where = "is parked"
	}
	if s.Site != "" {
		where += fmt.Sprintf(" at site %q", s.Site)
	}
	return fmt.Sprintf("%s %s, after %v in which %s completed", s.Method, where, s.For.Round(time.Millisecond), printable.Plural(s.Overtaken, "other operation"))
}

// OnStall has [Watch] call warn, once and on its own goroutine, for each operation that
// stays pending for the given time while others complete. One that is parked counts only
// for as long as the specification has something for it to do, so a consumer that
// waits at an empty queue does not. Without this option, stalls of a second are counted.
//
// The ring is not drained until warn returns, and warn must not call [Watcher.Stop].
func OnStall(after time.Duration, warn func(Stall)) Option {
	return func(c *config) { c.stallAfter, c.onStall = &after, warn }
}

// Stats drains the ring and returns the counters. They stay as they are once the watcher has
// stopped, as it does at a violation.
func (w *Watcher) Stats() WatchStats { return w.stats() }

func (s *session[I, O]) stats() WatchStats {
	rec := s.log.rec
	backlog := min(rec.ring.Backlog(), uint64(rec.ring.Size()))
	rec.reader.Lock()
	defer rec.reader.Unlock()
	if s.final != nil {
		stats := *s.final
		stats.Sites = maps.Clone(stats.Sites)
		return stats
	}
	rec.drain()
	return s.statsNow(int(backlog))
}

func (s *session[I, O]) statsNow(backlog int) WatchStats {
	f := s.follower
	stats := WatchStats{
		Operations: f.Calls + s.missed, Checked: f.Checked, Unchecked: f.Unchecked + s.missed, Lag: f.Calls - f.Checked - f.Unchecked,
		Dropped: s.missed, Gaps: s.gaps, Backlog: backlog, Sites: maps.Clone(s.sites), Pending: len(s.running), Stalls: s.stalls,
		Fault: s.fault,
	}
	var oldest *runner[I, O]
	for i := range s.running {
		if r := &s.running[i]; oldest == nil || r.pos < oldest.pos {
			oldest = r
		}
	}
	if oldest != nil {
		stats.Oldest = new(s.stall(oldest, time.Now().UnixNano()))
	}
	return stats
}

func (s *session[I, O]) stall(r *runner[I, O], now int64) Stall {
	return Stall{
		Method: methodOf(r.live.In), Site: r.site, Parked: r.live.Asleep(),
		For: time.Duration(now - r.live.Time), Overtaken: s.completed - r.completed,
	}
}

// findStalls counts the operations that have newly stalled, and returns those to warn of.
func (s *session[I, O]) findStalls(now int64) (stalls []Stall) {
	after := time.Second
	if s.stallAfter != nil {
		after = *s.stallAfter
	}
	waits := s.follower.Waiting()
	for i := range s.running {
		r := &s.running[i]
		switch {
		case r.warned || s.follower.Over:
		case r.live.Asleep() && waits(r.live):
			r.since = now
		case s.completed > r.completed && time.Duration(now-max(r.since, r.live.Time)) >= after:
			r.warned = true
			s.stalls++
			if s.onStall != nil {
				stalls = append(stalls, s.stall(r, now))
			}
		}
	}
	return stalls
}
