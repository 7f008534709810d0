package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
)

// keyed returns a history of many registers. Those from firstBad on are violations.
func keyed(keys, firstBad int) *strings.Reader {
	var b strings.Builder
	for key := range keys {
		read := 1
		if key >= firstBad {
			read = 2
		}
		fmt.Fprintf(&b, "0 :invoke :write [%d 1]\n0 :ok :write [%[1]d 1]\n0 :invoke :read [%[1]d nil]\n0 :ok :read [%[1]d %d]\n", key, read)
	}
	return strings.NewReader(b.String())
}

func TestManyObjectsAreSummedUp(t *testing.T) {
	s, stdout, _ := runCheck(t.Context(), keyed(300, 100), "-")
	require.Equal(t, statusViolation, s)
	require.Equal(t, maxReports, strings.Count(stdout, "\n  key "))
	require.Contains(t, stdout, "\n  300 objects: 100 linearizable, 200 with a violation\n")

	_, stdout, _ = runCheck(t.Context(), keyed(300, 100), "--json -")
	o := decodeOutcomes(t, stdout)[0]
	require.Len(t, o.Objects, 300, "a file that was checked whole lists them all")
	require.Equal(t, 600, o.Operations)
	require.Contains(t, o.Reason, "key 100: ")
}

// stopping is an object after whose check the time is up.
type stopping struct {
	format.Object
	stop context.CancelCauseFunc
}

func (s stopping) Check(ctx context.Context, opts ...history.Option) history.Result {
	defer s.stop(errors.New("time was up"))
	return s.Object.Check(ctx, opts...)
}

func TestNoObjectIsBegunOnceTheTimeIsUp(t *testing.T) {
	for firstBad, want := range map[int]history.Verdict{39: history.Violation, 40: history.Inconclusive} {
		objects, err := format.ReadObjects(keyed(300, firstBad), "")
		require.NoError(t, err)
		ctx, stop := context.WithCancelCause(t.Context())
		objects[39] = stopping{objects[39], stop}
		var stdout strings.Builder
		k := &checker{console: console{out: &stdout}, json: true}
		counted := &tally{objects: 300, operations: 600, wantJSON: true}
		k.check(ctx, "file", objects, counted)
		counted.printJSON(k.console, counted.total("file", context.Cause(ctx)))

		o := decodeOutcomes(t, stdout.String())[0]
		require.Equal(t, want, o.Verdict)
		require.Equal(t, 260, o.Unchecked)
		require.Equal(t, 600, o.Operations)
		require.Len(t, o.Objects, 40-firstBad)
		if want == history.Inconclusive {
			require.Equal(t, "time was up with 40 of 300 objects checked", o.Reason)
		}
	}
}

func TestAViolationIsShownAfterManyUndecidedObjects(t *testing.T) {
	counted := &tally{objects: 100}
	for range 99 {
		counted.add(outcome{Verdict: history.Inconclusive})
	}
	counted.add(outcome{Verdict: history.Violation})
	require.Len(t, counted.shown, maxReports)
	require.Equal(t, history.Violation, counted.shown[maxReports-1].Verdict)
}

func TestANoticeIsPrintedOnceForAFile(t *testing.T) {
	_, stdout, stderr := runCheck(t.Context(), nil, "--json ../../history/format/testdata/version1.jsonl ../../history/format/testdata/version2.jsonl")
	require.Equal(t, 1, strings.Count(stderr, "notice: the file is of version 1"))
	outcomes := decodeOutcomes(t, stdout)
	require.Contains(t, outcomes[0].Notice, "version 1")
	require.Empty(t, outcomes[1].Notice)
}
