package browser

import (
	"testing"

	devtools "github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/printable/render"
)

func TestPassShowsLanesBarsAndAnOrder(t *testing.T) {
	b := open(t, pass(t))
	require.Equal(t, "linearizable", b.text("#verdict"))
	require.Equal(t, []string{"thread 0", "thread 1", "thread 2"}, b.texts("#names div"))
	require.Equal(t, "Pop() → 1", b.texts("#plot .bar")[2])
	bars, points := b.boxes("#plot .bar"), b.boxes("#plot .witness")
	require.Less(t, bars[1].Left, bars[0].Right, "the first two overlap")
	require.Less(t, bars[1].Right, bars[3].Left, "the fourth comes after them")
	require.Len(t, points, len(bars))
	for i := range points[1:] {
		require.Less(t, points[i].Left, points[i+1].Left)
	}
	b.screenshot("pass")
}

func TestViolationIsMarkedAndExplained(t *testing.T) {
	b := open(t, lostCAS(t))
	require.Equal(t, []string{"Pop() → empty"}, b.texts("#plot .stuck"))
	require.True(t, b.inView("#plot .stuck"))
	require.Contains(t, b.text("#finding"), "specification")
	require.Contains(t, b.text("#details"), "CAS failed at “pop”")
	require.Len(t, b.boxes("#plot .mark.failed"), 1)
	b.screenshot("violation")
}

func TestEliminatedPairIsLinked(t *testing.T) {
	b := open(t, elimination(t))
	bars, links := b.boxes("#plot .bar"), b.boxes("#plot .link.pair")
	require.Len(t, links, 1)
	require.InDelta(t, bars[1].Bottom, links[0].Top, 2)
	require.InDelta(t, bars[2].Bottom, links[0].Bottom, 2)
	require.Len(t, b.boxes("#plot .mark.point"), 5)

	x, y := bars[2].centre()
	b.do(chromedp.MouseEvent(devtools.DispatchMouseEventTypeMouseMoved, x, y))
	require.Contains(t, b.text("#details"), "eliminated with Push(2) at “eliminate”")
	require.Regexp(t, `(?is)state before.*2, 3, 1.*state after.*: 3, 1`, b.text("#details"))
	b.screenshot("elimination")
}

func TestCombinerIsLinkedToThoseItServed(t *testing.T) {
	b := open(t, combining(t))
	require.Len(t, b.boxes("#plot .link.serve"), 2)
	require.Contains(t, b.text("#details"), "served Pop() at “combine”")
	b.screenshot("combining")
}

func TestKeysMoveAndZoom(t *testing.T) {
	b := open(t, lostCAS(t))
	for _, move := range []struct{ key, want string }{
		{"v", "Pop() → empty"}, {kb.ArrowLeft, "Push(1) → ok"}, {kb.ArrowDown, "Push(2) → ok"},
		{kb.ArrowRight, "Push(3) → ok"}, {kb.ArrowDown, "Pop() → 2"}, {kb.Home, "Push(1) → ok"},
	} {
		b.press(move.key)
		require.Equal(t, move.want, b.focused())
		require.Contains(t, b.text("#details"), move.want)
	}
	width := func() float64 { r := b.boxes("#plot .stuck")[0]; return r.Right - r.Left }
	fitted := width()
	b.press("+")
	require.InDelta(t, 1.5*fitted, width(), 1)
	require.Equal(t, "Push(1) → ok", b.focused(), "zooming keeps the focus")
	b.press("--")
	require.Less(t, width(), fitted)
}

func TestThemeFollowsTheSystemAndTheKey(t *testing.T) {
	b := open(t, pass(t))
	brightness := func() float64 { return b.number(`+getComputedStyle(document.body).backgroundColor.match(/\d+/)`) }
	b.prefer("light")
	require.Greater(t, brightness(), 200.0)
	b.prefer("dark")
	require.Less(t, brightness(), 50.0)
	b.press("t")
	require.Greater(t, brightness(), 200.0)
}

func TestPageOfSeveralOpensOnTheViolation(t *testing.T) {
	b := open(t, pass(t), lostCAS(t), elimination(t))
	require.Equal(t, "pop gives up", b.text("h1"))
	b.screenshot("several")
	b.do(chromedp.Click(chromedp.CSS("#tabs button:last-child")))
	require.Equal(t, "hsystack", b.text("h1"))
	require.Empty(t, b.boxes("#plot .stuck"))
}

func TestStepsAndTheirCycleAreShownWithoutAVerdict(t *testing.T) {
	h := &stack{Ops: []operation{push(0, 1, 0, 1), pop(1, 2, 0, 0)}}
	h.Ops[0].Pending, h.Ops[1].Pending = true, true
	b := open(t, render.New(spec.Stack[int](), h, history.Result{}, render.Extras{Title: "lock-free: refuted", Notes: []string{"schedule: v1:0,1,1"},
		Steps: []render.Step{
			{Thread: 0, Op: 0, Stamp: 1, Text: "CAS lock: succeeded", Place: "stack.go:20"},
			{Thread: 1, Op: 1, Stamp: 2, Text: "load lock", Place: "stack.go:19", Cycle: true},
			{Thread: 1, Op: 1, Stamp: 2, Text: "CAS lock: failed", Place: "stack.go:20", Cycle: true},
		}}))
	require.Equal(t, []string{"2", "3"}, b.texts("#plot .step.cycle"))
	require.Contains(t, b.texts("#steps tr")[2], "load lockstack.go:19")
	require.Equal(t, "schedule: v1:0,1,1", b.text("#notes"))
	b.screenshot("steps")
}

func TestValuesStayText(t *testing.T) {
	const value = "</script></pre></noscript><!--<script><b id=x>{data}\x1b[31m"
	const shown = `</script></pre></noscript><!--<script><b id=x>{data}\x1b[31m`
	h := &history.History[history.Input[string], history.Output[string]]{
		Name: value,
		Ops: []history.Operation[history.Input[string], history.Output[string]]{
			{Call: 1, Return: 4, Input: history.Input[string]{Method: history.Pop}, Output: history.Output[string]{Value: value, OK: true}},
		},
		Events: []history.Event{cas(0, value, 2, 3, history.Failed)},
	}
	s := spec.Stack[string]()
	r := render.New(s, h, history.Check(t.Context(), s, h), render.Extras{Title: value, Notes: []string{value}, Steps: []render.Step{{Stamp: 2, Text: value, Place: value}}})
	b := open(t, r, r)
	for _, selector := range []string{"h1", "#tabs", "#plot .bar", "#details", "#steps", "#notes"} {
		require.Contains(t, b.text(selector), shown, selector)
	}
	require.Empty(t, b.boxes("#x"))
}

func TestMillionOperationsOpenOnWhatMatters(t *testing.T) {
	b := open(t, million(t, true))
	require.Less(t, len(b.boxes("#plot .bar")), 10)
	require.True(t, b.inView("#plot .stuck"))
	b.screenshot("million")
	b.press("c")
	require.Len(t, b.boxes("#plot .bar"), 1000)
	require.True(t, b.inView("#plot .stuck"))
	require.NotEmpty(t, b.boxes("#plot .gap"))
	b.screenshot("million-context")
}

// BenchmarkOpenMillion times loading and drawing the fullest page there is.
func BenchmarkOpenMillion(bench *testing.B) {
	page := save(bench, million(bench, false))
	b := newTab(bench)
	for bench.Loop() {
		b.do(chromedp.Navigate(page))
		_, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		require.NoError(bench, err)
	}
}
