package format_test

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
)

var specs = []string{"", "stack", "queue", "set", "multiset", "counter", "register", "kv"}

// FuzzReadObjects tries the encodings, and the telling apart of the formats.
func FuzzReadObjects(f *testing.F) {
	for _, file := range samples(f) {
		f.Add(file, uint8(0))
		f.Add(utf16(file), uint8(0))
		f.Add(zipped(file), uint8(0))
	}
	for _, c := range verdicts {
		f.Add(lines(c.file), uint8(slices.Index(specs, c.spec)))
	}
	for _, c := range refusals {
		f.Add(lines(c.file), uint8(slices.Index(specs, c.spec)))
	}
	f.Fuzz(func(t *testing.T, file string, spec uint8) { refusedOrSound(t, file, specs[int(spec)%len(specs)]) })
}

func FuzzLinpoint(f *testing.F) {
	const header = `{"format":"linpoint","version":2}`
	fuzzReader(f, header, strings.TrimPrefix(stored(f), header), strings.TrimPrefix(written(f, pushPop([]any{1.5, "é"}, nil)), header))
}

func FuzzCalls(f *testing.F) {
	fuzzReader(f, "[0] call pop\n", "# @object atomic-stack\n[1] call push(a b) # why\n[0] return a b\n[1] return\n", "[0] return empty")
}

func FuzzIntervals(f *testing.F) {
	fuzzReader(f, "peek -1 0 0\n", "# queue\nenq é 1 4 # why\ndeq,é,2,3\n", "push +07 1 2\npop 7 3 4")
}

func FuzzJepsenEDN(f *testing.F) {
	fuzzReader(f, "[{:process :nemesis}", jepsenEDN[strings.Index(jepsenEDN, "#jepsen"):], "{:process 0 :type :invoke :f :cas :value [1 [2 3]]}]")
}

func FuzzJepsenLog(f *testing.F) {
	fuzzReader(f, "9 :invoke :read nil\n", jepsenLog, lines(wrote1+"9 :ok :read 1\t:late"))
}

// fuzzReader keeps every input with one reader, by a start that decides the format.
func fuzzReader(f *testing.F, start string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(1))
	}
	f.Fuzz(func(t *testing.T, rest string, spec uint8) {
		refusedOrSound(t, start+rest, specs[int(spec)%len(specs)])
	})
}

// refusedOrSound holds that a file is refused, or else is a history that can be
// checked, shown, and written to a file that gets the same verdict.
func refusedOrSound(t *testing.T, file, spec string) {
	objects, err := format.ReadObjects(strings.NewReader(file), spec)
	if err != nil {
		require.Empty(t, objects)
		return
	}
	require.NotEmpty(t, objects)
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	for _, o := range objects {
		result := o.Check(ctx)
		require.NotEqual(t, history.Malformed, result.Verdict, result.Reason)
		require.NoError(t, report.HTML(io.Discard, o.Report(result)))
		if result.Operations == 0 {
			continue
		}
		back, err := format.ReadObjects(strings.NewReader(written(t, o)), "")
		require.NoError(t, err)
		again := back[0].Check(ctx)
		if ctx.Err() == nil {
			require.Equal(t, result.Verdict, again.Verdict)
		}
	}
}
