package lazyset

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

type (
	input    = conformance.Input
	output   = conformance.Output
	scenario = explore.Scenario[input]
)

var least, greatest = input{Method: history.Min}, input{Method: history.Max}

func add(k int) input      { return input{Method: history.Add, Value: k} }
func remove(k int) input   { return input{Method: history.Remove, Value: k} }
func contains(k int) input { return input{Method: history.Contains, Value: k} }

func perform(s *SkipSet[int], in input) output {
	switch in.Method {
	case history.Add:
		return output{OK: s.Add(in.Value)}
	case history.Remove:
		return output{OK: s.Remove(in.Value)}
	case history.Min:
		return found(s.Min())
	case history.Max:
		return found(s.Max())
	}
	return output{OK: s.Contains(in.Value)}
}

// explored runs every schedule of sc, with every height of its towers.
func explored(t *testing.T, do func(*SkipSet[int], input) output, sc scenario) explore.Result[input] {
	return explore.CheckScenario(t.Context(), explore.Subject[input, output]{
		Name: "skip list", Spec: spec.OrderedSet[int](),
		New: func(rec *history.Recorder) explore.Instance[input, output] {
			s := new(SkipSet[int])
			return explore.Instance[input, output]{Log: s.Record(rec), Do: func(in input) output { return do(s, in) }}
		},
	}, sc)
}

func requirePass(t *testing.T, r explore.Result[input]) {
	t.Helper()
	require.Equal(t, history.Linearizable, r.Verdict, r)
	require.True(t, r.Exhaustive, r)
}

// skippingMarks answers Min and Max from the towers that are not marked, as is right
// in a lazy list whose Remove takes effect at the mark.
func skippingMarks(s *SkipSet[int], in input) (out output) {
	if in != least && in != greatest {
		return perform(s, in)
	}
	op := s.log.Call(in)
	op.Load(nil)
	for t := s.head.next(0).Load(); t != nil && !(out.OK && in == least); t = t.next(0).Load() {
		if !t.marked {
			out = found(t.key, true)
		}
	}
	s.log.Return(op, out)
	return out
}

// trustingTheIndex answers Max from the highest level that has a tower.
func trustingTheIndex(s *SkipSet[int], in input) (out output) {
	if in != greatest {
		return perform(s, in)
	}
	op := s.log.Call(in)
	op.Load(nil)
	for level := int(s.top.Load()); level >= 0 && !out.OK; level-- {
		for t := s.head.next(level).Load(); t != nil; t = t.next(level).Load() {
			out = found(t.key, true)
		}
	}
	s.log.Return(op, out)
	return out
}

func TestMinAndMaxPassWhereNaiveOnesFail(t *testing.T) {
	both := []input{add(1), add(2)}
	for name, c := range map[string]struct {
		naive func(*SkipSet[int], input) output
		scenario
	}{
		"Min beside a marked tower": {skippingMarks, scenario{Prefix: both, Threads: [][]input{{remove(1)}, {least, contains(1)}}}},
		"Max beside a marked tower": {skippingMarks, scenario{Prefix: both, Threads: [][]input{{remove(2)}, {greatest, contains(2)}}}},
		"Max beyond a taller tower": {trustingTheIndex, scenario{Prefix: both[:1], Threads: [][]input{{add(2), greatest}, {greatest}}}},
	} {
		t.Run(name, func(t *testing.T) {
			requirePass(t, explored(t, perform, c.scenario))
			require.Equal(t, history.Violation, explored(t, c.naive, c.scenario).Verdict)
		})
	}
}

func TestMaxFromARemovedTowerIsRightInHindsight(t *testing.T) {
	var stale bool
	do := func(s *SkipSet[int], in input) output {
		out := perform(s, in)
		if first := s.head.next(0).Load(); in == greatest && first != nil {
			stale = stale || out.Value < first.key
		}
		return out
	}
	for _, updates := range [][]input{{remove(1), add(2)}, {add(2), remove(1)}} {
		requirePass(t, explored(t, do, scenario{Prefix: []input{add(1)}, Threads: [][]input{updates, {greatest, least}}}))
	}
	require.True(t, stale, "no Max returned a key that was gone by then")
}

func TestTheSchedulerBuildsAndRemovesATowerOfHeightThree(t *testing.T) {
	// levels counts the lists that have k.
	levels := func(s *SkipSet[int], k int) (n int) {
		for level := range maxHeight {
			for t := s.head.next(level).Load(); t != nil; t = t.next(level).Load() {
				if t.key == k {
					n++
				}
			}
		}
		return n
	}
	built, removed := map[int]bool{}, map[int]bool{} // by height
	do := func(s *SkipSet[int], in input) output {
		before := levels(s, in.Value)
		out := perform(s, in)
		after := levels(s, in.Value)
		switch {
		case out.OK && in.Method == history.Add:
			built[after] = true
		case out.OK && in.Method == history.Remove:
			removed[before] = true
			assert.Zero(t, after, "levels that still have the removed key")
		}
		return out
	}
	requirePass(t, explored(t, do, scenario{
		Threads: [][]input{{add(2), remove(2)}, {add(1)}},
		Suffix:  []input{greatest, remove(1), least},
	}))
	heights := map[int]bool{1: true, 2: true, 3: true}
	require.Equal(t, heights, built)
	require.Equal(t, heights, removed)
}
