package render

import (
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/printable"
)

// A mark is something that happened inside a shown operation.
type mark struct {
	kind       markKind
	op, peer   int // indexes in the history; peer is -1 if there is none
	start, end int64
	text, site string
}

// A markKind selects a mark's symbol, and is its class in the style sheet.
type markKind string

const (
	markPoint  markKind = "point"  // op takes effect
	markPair   markKind = "pair"   // op and peer take effect together
	markServe  markKind = "serve"  // op makes peer take effect
	markFailed markKind = "failed" // a CAS that failed
	markWait   markKind = "wait"   // a wait for a lock or a wake-up
	markOther  markKind = "other"
)

// marks returns the events that concern ops.
func (s subject[I, O]) marks(ops []operation) []mark {
	// Failures and waits can be many, so they leave room for the points.
	var marks []mark
	lesser := 0
	for i := range s.Events {
		e := &s.Events[i]
		if find(ops, e.Op) == nil && (e.Effect <= history.OpEffect || find(ops, e.Peer) == nil) {
			continue
		}
		m := markOf(e)
		if m.kind != markPoint && m.peer < 0 {
			lesser++
			if lesser > maxMarks-maxOperations {
				continue
			}
		}
		marks = append(marks, m)
		if len(marks) == maxMarks {
			break
		}
	}
	return marks
}

func markOf(e *history.Event) mark {
	m := mark{kind: markOther, op: e.Op, peer: -1, start: e.Start, end: max(e.End, e.Start)}
	what := "CAS succeeded"
	switch {
	case e.Kind == history.EventLock:
		m.kind, what = markWait, "took a lock"
	case e.Kind == history.EventPark:
		m.kind, what = markWait, "slept"
	case e.Kind == history.EventBound:
		what = fmt.Sprintf("took more than %d steps", e.Old)
	case e.Kind == history.EventTicket && e.Effect == history.NoEffect:
		what = "drew no place"
	case e.Outcome == history.Unfinished:
		what = "attempt"
	case e.Outcome == history.Failed:
		m.kind, what = markFailed, "CAS failed"
	case e.Effect == history.OpEffect:
		m.kind, what = markPoint, "linearization point"
	case e.Effect == history.PeerEffect:
		m.kind, m.peer, what = markServe, e.Peer, "served"
	case e.Effect != history.NoEffect:
		m.kind, m.peer, what = markPair, e.Peer, "eliminated"
	}
	if e.Outcome == history.Unfinished {
		m.end = m.start
		what += " (unfinished)"
	}
	m.text = what
	m.site = printable.Short(e.Site, maxValue)
	return m
}
