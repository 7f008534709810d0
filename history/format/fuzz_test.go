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

// FuzzReadObjects holds that any bytes are refused, or else are a history that
// can be checked, shown, and written to a file that gets the same verdict.
func FuzzReadObjects(f *testing.F) {
	specs := []string{"", "stack", "queue", "set", "multiset", "counter", "register", "kv"}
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
	f.Fuzz(func(t *testing.T, file string, spec uint8) {
		objects, err := format.ReadObjects(strings.NewReader(file), specs[int(spec)%len(specs)])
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
			if again := back[0].Check(ctx); ctx.Err() == nil {
				require.Equal(t, result.Verdict, again.Verdict)
			}
		}
	})
}
