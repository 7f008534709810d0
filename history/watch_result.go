package history

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/live"
	"github.com/linpoint/linpoint/internal/printable"
)

// judgeTime bounds a check that a follower asks for. The ring fills meanwhile.
const judgeTime = 10 * time.Second

// judge is the follower's way to [Check].
func (s *session[I, O]) judge(e *live.Evidence[I, O], explain bool) decide.Result {
	ctx, cancel := context.WithTimeout(s.ctx, judgeTime)
	defer cancel()
	spec := s.specFor(e)
	if e.Start != nil {
		m := ModelOf(spec)
		m.Init, m.Partition = e.Start, nil
		spec = m
	}
	h := s.historyOf(e)
	h.Events = nil // the follower has tried the points
	r := Check(ctx, spec, h, func(c *config) { c.maxMemory, c.terse = s.maxMemory, !explain })
	return decide.Result{
		Verdict: string(r.Verdict), Engine: string(r.Engine), Reason: r.Reason,
		Witness: r.Witness, Counterexample: (*decide.Counterexample)(r.Counterexample),
	}
}

// specFor returns the specification that e is to be held against.
func (s *session[I, O]) specFor(e *live.Evidence[I, O]) Spec[I, O] {
	if e.Identical {
		return s.spec.(builtin.Spec[I, O]).Traits().Container.Identities().(Spec[I, O])
	}
	return s.spec
}

// historyOf returns e as a history, with an event for each point.
func (s *session[I, O]) historyOf(e *live.Evidence[I, O]) *History[I, O] {
	h := &History[I, O]{Name: s.name, Ops: make([]Operation[I, O], len(e.Ops))}
	var lanes []int64 // when each is free again
	for i := range e.Ops {
		op := &e.Ops[i]
		lane := slices.IndexFunc(lanes, func(free int64) bool { return free < op.Call })
		if lane < 0 && len(lanes) < mostLanes {
			lane, lanes = len(lanes), append(lanes, 0)
		}
		if lane >= 0 {
			lanes[lane] = op.Return
		} else {
			lane = mostLanes + i
		}
		h.Ops[i] = Operation[I, O]{Input: op.In, Call: op.Call, Pending: true, Thread: lane, Time: op.Time}
		if !op.Running() {
			h.Ops[i].Output, h.Ops[i].Return, h.Ops[i].Pending = op.Out, op.Return, false
		}
		if p := op.Point; p.Start != 0 {
			event := Event{Kind: EventKind(p.Kind), Effect: OpEffect, Op: i, Site: p.Site, Start: p.Start, Cell: p.Cell, Old: p.Old, New: p.New}
			if p.End != live.Never {
				event.End, event.Outcome = p.End, Succeeded
			}
			h.Events = append(h.Events, event)
		}
	}
	slices.SortStableFunc(h.Events, func(a, b Event) int { return cmp.Compare(a.Start, b.Start) })
	for _, t := range e.Transfers {
		f := Footprint{Start: t.Footprint.Start, Size: t.Footprint.Size, Fingerprint: t.Footprint.Fingerprint, Abstract: t.Footprint.Abstract}
		h.Transfers = append(h.Transfers, Transfer{Kind: TransferKind(t.Kind), Op: t.Op, Footprint: f})
	}
	return h
}

// mostLanes is how many lanes are searched for a free one.
const mostLanes = 256

// conclude returns the result of a follower that has finished, and the history that
// its counterexample refers to.
func (s *session[I, O]) conclude(f *live.Follower[I, O]) (r Result, evidence *History[I, O]) {
	r = Result{Verdict: Inconclusive, Engine: Replay, Points: PointsNone}
	switch whole := f.Whole(); {
	case f.Finding != nil && (f.Finding.Proven || !f.Over):
		r, evidence = s.found(f.Finding)
		if r.Verdict == Inconclusive {
			r.Reason += "; " + s.share(f)
		}
	case f.Over:
		r.Reason = f.Trouble
	case s.ctx.Err() != nil:
		r.Reason = fmt.Sprintf("%v, after %s", context.Cause(s.ctx), printable.Plural(f.Checked, "linearizable operation"))
	case f.Trouble != "":
		r.Reason = f.Trouble + "; " + s.share(f)
	case f.Unchecked+s.missed > 0 || s.gaps > 0:
		r.Reason = s.share(f)
	case f.Calls == 0:
		r.Reason = "the history has no operations"
	case whole != nil && f.Searched:
		// Only with all of it can wrong points be told from a replay that gave up.
		r = Check(s.ctx, s.specFor(whole), s.historyOf(whole), s.opts...)
		r.Witness = nil
	case f.Searched:
		r.Verdict, r.Engine = Linearizable, Search
	default:
		r.Verdict = Linearizable
		if f.Pointed {
			r.Points = PointsConfirmed
		}
	}
	s.addCounts(&r, f)
	r.Elapsed = s.elapsed
	return r, evidence
}

// OnFault has [Watch] call report, on its own goroutine, with the first fault that it
// suspects and with the violation that ends it. Until report returns, [Log.History] is
// the evidence that the result refers to, and the ring is not drained. Report must not
// call [Watcher.Stop].
func OnFault(report func(Result)) Option { return func(c *config) { c.onFault = report } }

// newFault returns the result for a finding that has not been announced, and makes
// its evidence the log's history.
func (s *session[I, O]) newFault(f *live.Follower[I, O]) (r Result, ok bool) {
	if f.Finding == s.announced || f.Finding.Guessed {
		return r, false
	}
	s.announced = f.Finding
	r, s.log.evidence = s.found(f.Finding)
	s.addCounts(&r, f)
	s.fault = r.Reason
	return r, s.onFault != nil
}

func (s *session[I, O]) addCounts(r *Result, f *live.Follower[I, O]) {
	r.Operations, r.Overlapping, r.Unchecked = f.Calls+s.missed, f.Overlapping, f.Unchecked+s.missed
}

// found puts a finding in words.
func (s *session[I, O]) found(finding *live.Finding[I, O]) (Result, *History[I, O]) {
	r, h := resultOf(finding.Result), s.historyOf(&finding.Evidence)
	if r.Verdict != Violation {
		return r, nil
	}
	r.Counterexample.Partial = r.Counterexample.Partial || finding.Start != nil
	if at := h.Ops[r.Counterexample.Stuck].Time; at != 0 && finding.Basis != "" {
		r.Reason = "at " + printable.WallClock(at) + ", " + r.Reason
	}
	if finding.Basis != "" {
		r.Reason += "; " + finding.Basis
	}
	switch {
	case s.changed || s.writers.buffers.unreliable(finding.Ops):
		r.Verdict = Inconclusive
		r.Reason = "a fault is suspected: " + r.Reason + "; but the program may have changed these values since they were recorded, which Identify and Transcribe guard against"
	case finding.Guessed:
		r.Verdict = Inconclusive
		r.Reason = "an order that was guessed without points leads no further: " + r.Reason
	case !finding.Proven:
		r.Verdict = Inconclusive
		r.Reason = "a fault is suspected: " + r.Reason
	}
	return r, h
}

// share says how much was checked, and why the rest was not.
func (s *session[I, O]) share(f *live.Follower[I, O]) string {
	all := f.Checked + f.Unchecked + s.missed
	// Rounded down, so that only all of them is 100%.
	text := fmt.Sprintf("checked %d of %d operations (%.4g%%)", f.Checked, all, math.Floor(1e4*float64(f.Checked)/float64(max(all, 1)))/100)
	var why []string
	if s.gaps > 0 {
		why = append(why, fmt.Sprintf("the ring was full and dropped events, in %s", printable.Plural(s.gaps, "gap")))
	}
	if s.period > s.on {
		why = append(why, fmt.Sprintf("checking was on for %v in every %v", s.on, s.period))
	}
	if why == nil {
		return text
	}
	return text + ": " + strings.Join(why, ", and ")
}
