package lintest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/printable"
)

// nonBlocking are the properties that a lock rules out.
var nonBlocking = []explore.Property{explore.WaitFree, explore.LockFree, explore.ObstructionFree}

// fair are the properties that a loop around a CAS rules out.
var fair = []explore.Property{explore.WaitFree, explore.StarvationFree}

// checkProgress reports whether the object has the asserted property, if any.
func (s *scheduler[I, O]) checkProgress() bool {
	s.t.Helper()
	if s.progress == "" {
		return true
	}
	const effortPerSecond = 2500 // in the explorer's units, for each second of the budget
	var class explorer.Classification
	classify := func() {
		if s.replay != "" {
			cfg := s.base
			cfg.Schedule = s.replay
			class = explorer.Progress(context.Background(), s.subject, cfg)
		}
		if class.Object[s.progress].Status != explore.Refuted {
			cfg := s.base
			cfg.Seed = s.seed
			cfg.Budget = max(int(effortPerSecond*s.budget.Seconds()), 250)
			class = explorer.Progress(context.Background(), s.subject, cfg)
		}
	}
	s.twins.Timeless = true
	unseen := s.twins.WatchLocks(classify)
	s.twins.Timeless = false
	var doubt string
	if slices.Contains(nonBlocking, s.progress) {
		doubt = unseen.Blocks
	}
	if slices.Contains(fair, s.progress) {
		doubt = cmp.Or(doubt, unseen.Retries)
	}
	switch finding := class.Object[s.progress]; {
	case finding.Status == explore.Holds && doubt != "":
		s.t.Errorf("lintest: %s: not shown to be %s: %s", printable.Line(s.name), s.progress, printable.Line(doubt))
	case finding.Status == explore.Holds:
		s.logf(s.t, "%s within these bounds: %s", s.progress, class.Bounds)
		return true
	case finding.Status != explore.Refuted && errors.Is(class.Err, sched.ErrEscaped):
		s.obstruct(class.Err.Error())
	case s.twins.Findings().Steps == 0:
		s.obstruct(noSteps)
	case finding.Report == nil:
		s.t.Errorf("lintest: %s: not shown to be %s: %v", printable.Line(s.name), s.progress, finding)
	case !s.mayTimeOut():
		verdict := "It is not %s."
		if finding.Status == explore.Suspect {
			verdict = "It was not shown to be %s."
		}
		publish(s.t, finding.Report, fmt.Sprintf(verdict+" To run this schedule again:\n\n%s, lintest.Progress(%[1]q), %[3]s)",
			s.progress, s.source, replayOption(finding.Schedule)))
	}
	return false
}
