package browser

import (
	"bytes"
	"context"
	"flag"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history/report"
)

var screenshots = flag.String("screenshots", "", "save screenshots in this directory")

// A tab is a page in a browser of its own.
type tab struct {
	testing.TB
	ctx context.Context
}

func newTab(t testing.TB) tab {
	var path string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); err == nil && path == "" {
			path = found
		}
	}
	if path == "" {
		t.Skip("no chromium on the PATH")
	}
	opts := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]), chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		opts = append(opts, chromedp.NoSandbox) // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, opts...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := tab{t, ctx}
	b.do(chromedp.EmulateViewport(1100, 720))
	return b
}

// save writes a page and returns its URL.
func save(t testing.TB, reports ...*report.Report) string {
	var page bytes.Buffer
	require.NoError(t, report.HTML(&page, reports...))
	path := filepath.Join(t.TempDir(), "page.html")
	require.NoError(t, os.WriteFile(path, page.Bytes(), 0o666))
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

// open shows the reports. The test fails if the page throws, breaks its content
// security policy or asks for anything.
func open(t testing.TB, reports ...*report.Report) tab {
	b := newTab(t)
	messages := chromedp.Console(b.ctx)
	b.do(chromedp.Navigate(save(t, reports...)))
	t.Cleanup(func() {
		require.Zero(t, b.number(`console.log("end"), performance.getEntriesByType("resource").length`))
		for m, err := range messages {
			require.NoError(t, err)
			require.Equal(t, "end", m.Text)
			break
		}
	})
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	require.NoError(b, chromedp.Do(b.ctx, steps...))
}

func eval[T any](b tab, expression string) T {
	b.Helper()
	v, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	require.NoError(b, err, expression)
	return v
}

func (b tab) number(expression string) float64 { return eval[float64](b, expression) }
func (b tab) press(keys string)                { b.do(chromedp.KeyEvent(keys)) }
func (b tab) focused() string                  { return b.text(":focus") }

func (b tab) texts(selector string) []string {
	return eval[[]string](b, "[...document.querySelectorAll(`"+selector+"`)].map(e => e.textContent)")
}

func (b tab) text(selector string) string {
	return eval[string](b, "document.querySelector(`"+selector+"`).innerText")
}

type box struct{ Left, Top, Right, Bottom float64 }

func (b tab) boxes(selector string) []box {
	return eval[[]box](b, "[...document.querySelectorAll(`"+selector+"`)].map(e => e.getBoundingClientRect())"+
		".map(r => ({Left: r.left, Top: r.top, Right: r.right, Bottom: r.bottom}))")
}

func (r box) centre() (x, y float64) { return (r.Left + r.Right) / 2, (r.Top + r.Bottom) / 2 }

// inView reports whether an element is what one sees just inside its left edge.
func (b tab) inView(selector string) bool {
	return eval[bool](b, "(e => (r => e.contains(document.elementFromPoint(r.left + 9, r.top + 9)))(e.getBoundingClientRect()))"+
		"(document.querySelector(`"+selector+"`))")
}

func (b tab) prefer(scheme string) {
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	require.NoError(b, err)
}

func (b tab) screenshot(name string) {
	if *screenshots == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		b.prefer(scheme)
		png, err := chromedp.Run(b.ctx, chromedp.Screenshot(chromedp.CSS("body")))
		require.NoError(b, err)
		require.NoError(b, os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), png, 0o666))
	}
}
