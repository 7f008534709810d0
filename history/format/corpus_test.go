package format_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
)

// corpus holds histories with known verdicts. It lies beside the repository.
const corpus = "../../../shared/corpus"

func TestCorpusGetsItsVerdicts(t *testing.T) {
	table, err := os.ReadFile(filepath.Join(corpus, "expected.tsv"))
	if err != nil {
		t.Skip("no corpus:", err)
	}
	var slowest time.Duration
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	for _, row := range rows {
		fields := strings.Split(row, "\t")
		t.Run(fields[0], func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			start := time.Now()
			f, err := os.Open(filepath.Join(corpus, fields[0]))
			require.NoError(t, err)
			defer f.Close()
			objects, err := format.ReadObjects(f, strings.TrimPrefix(fields[1], "-"))
			if history.Verdict(fields[2]) == history.Malformed {
				require.ErrorAs(t, err, new(*format.Error))
				return
			}
			require.NoError(t, err)
			require.Len(t, objects, 1)
			result := objects[0].Check(ctx)
			require.Equal(t, history.Verdict(fields[2]), result.Verdict, result.Reason)
			slowest = max(slowest, time.Since(start))
		})
	}
	t.Logf("%d files; the slowest took %v", len(rows), slowest)
}
