package format_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
)

// minOfTwo returns the file of a set that was given a and b, and whose Min returned a.
func minOfTwo[K cmp.Ordered](t *testing.T, a, b K) *strings.Reader {
	h := &history.History[history.Input[K], history.Output[K]]{Ops: []history.Operation[history.Input[K], history.Output[K]]{
		{Input: history.Input[K]{Method: history.Add, Value: a}, Output: history.Output[K]{OK: true}, Call: 1, Return: 2},
		{Input: history.Input[K]{Method: history.Add, Value: b}, Output: history.Output[K]{OK: true}, Call: 3, Return: 4},
		{Input: history.Input[K]{Method: history.Min}, Output: history.Output[K]{Value: a, OK: true}, Call: 5, Return: 6},
	}}
	return strings.NewReader(written(t, format.NewObject(spec.OrderedSet[K](), h)))
}

func TestAnOrderedSetIsReadInTheOrderOfItsKeys(t *testing.T) {
	for file, want := range map[*strings.Reader]history.Verdict{
		minOfTwo(t, 9, 10):     history.Linearizable,
		minOfTwo(t, "9", "10"): history.Violation,
	} {
		objects, err := format.ReadObjects(file, "")
		require.NoError(t, err)
		require.Equal(t, want, objects[0].Check(t.Context()).Verdict)
	}
	_, err := format.ReadObjects(minOfTwo(t, 0.5, 1.5), "")
	require.ErrorContains(t, err, "check it from Go")
	_, err = format.Read(minOfTwo(t, 0.5, 1.5), spec.OrderedSet[float64]())
	require.NoError(t, err)
}
