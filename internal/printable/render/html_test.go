package render_test

import (
	"encoding/json"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
)

// A timeline is the data from which the page draws.
type timeline struct {
	Bars []struct {
		ID, From, To        int
		Role, Before, After string
	}
	Gaps []struct{ Calls int }
}

func page[I, O any](t *testing.T, s history.Spec[I, O], h *history.History[I, O], result history.Result) (string, timeline) {
	var b strings.Builder
	require.NoError(t, report.HTML(&b, report.New(s, h, result)))
	var timelines []timeline
	data := regexp.MustCompile(`id="data">(.*?)</script>`).FindStringSubmatch(b.String())[1]
	require.NoError(t, json.Unmarshal([]byte(data), &timelines))
	return b.String(), timelines[0]
}

func TestPageOfALongHistoryKeepsWhatSurroundsTheCounterexample(t *testing.T) {
	h, result := longStack(20_000)
	html, data := page(t, spec.Stack[string](), h, result)
	require.Less(t, len(html), 300_000)
	require.Equal(t, "involved", data.Bars[0].Role)
	require.Equal(t, 1, data.Bars[1].ID)
	require.Equal(t, len(h.Ops)-2, data.Bars[len(data.Bars)-2].ID)
	require.Equal(t, "stuck", data.Bars[len(data.Bars)-1].Role)
	require.Len(t, data.Gaps, 1)
	require.Equal(t, len(h.Ops), len(data.Bars)+data.Gaps[0].Calls)
}

func TestStatesAreThoseOfEachPart(t *testing.T) {
	call := func(at int64, m history.Method, key string, ok bool) operation {
		return operation{Call: at, Return: at, Input: input{Method: m, Value: key}, Output: output{OK: ok}}
	}
	h := &stack{Ops: []operation{call(1, history.Add, "a", true), call(2, history.Contains, "b", false), call(3, history.Remove, "a", true)}}
	_, data := page(t, spec.Set[string](), h, history.Check(t.Context(), spec.Set[string](), h))
	var states []string
	for _, b := range data.Bars {
		states = append(states, b.Before+" to "+b.After)
	}
	require.Equal(t, []string{"absent to present", "absent to absent", "present to absent"}, states)
}

func TestStampsThatJavaScriptWouldMergeStayApart(t *testing.T) {
	h := &stack{Ops: []operation{push(0, math.MinInt64, math.MaxInt64-2, "a"), pop(0, math.MaxInt64-1, math.MaxInt64, "a")}}
	_, data := page(t, spec.Stack[string](), h, history.Result{})
	require.Less(t, data.Bars[0].To, data.Bars[1].From)
}

func TestMarkupStaysTextAndNothingIsFetched(t *testing.T) {
	const value = "</script></noscript><b>"
	html, _ := page(t, spec.Stack[string](), &stack{Name: value, Ops: []operation{push(0, 1, 2, value)}}, history.Result{})
	require.NotContains(t, html, "<b>")
	require.Equal(t, 2, strings.Count(html, "</script>"))
	require.Contains(t, html, "default-src 'none'")
}

func TestPartialCounterexampleGetsNoStatesFromTheStart(t *testing.T) {
	h, result := longStack(1)
	result.Counterexample.Partial = true
	html, data := page(t, spec.Stack[string](), h, result)
	require.Empty(t, data.Bars[0].Before)
	require.Equal(t, "[top: kept]", data.Bars[3].Before)
	require.Contains(t, html, "too many to list")
}
