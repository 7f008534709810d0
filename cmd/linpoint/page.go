package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
)

// maxReports bounds the reports on a page.
const maxReports = 32

// A page collects the reports for --html. A nil *page collects nothing.
type page struct {
	path    string
	reports []*report.Report
	passed  []bool
	omitted int
}

// newPage makes sure, before any long work, that path can be written and holds
// nothing of value. It returns nil if path is empty.
func newPage(path string) (*page, error) {
	if path == "" {
		return nil, nil
	}
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("--html: %w", err)
	}
	defer f.Close()
	// "--html a.log b.log" lacks the page's name, and must not cost a history.
	if info, err := f.Stat(); err == nil && info.Size() > 0 && !strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".htm") {
		start := make([]byte, len("<!doctype html"))
		if io.ReadFull(f, start); !strings.EqualFold(string(start), "<!doctype html") {
			return nil, fmt.Errorf("--html: %q exists and is not a page; it was left as it is", path)
		}
	}
	return &page{path: path}, nil
}

// add calls build if the page has room. A pass gives way to any other verdict.
func (p *page) add(v history.Verdict, build func() *report.Report) {
	if p == nil {
		return
	}
	passed := v == history.Linearizable
	if len(p.reports) == maxReports {
		p.omitted++
		at := slices.Index(p.passed, true)
		if passed || at < 0 {
			return
		}
		p.reports, p.passed = slices.Delete(p.reports, at, at+1), slices.Delete(p.passed, at, at+1)
	}
	p.reports, p.passed = append(p.reports, build()), append(p.passed, passed)
}

// write writes the page, and reports an error as bad usage.
func (p *page) write(c console) status {
	if p == nil {
		return statusOK
	}
	f, err := os.Create(p.path)
	if err == nil {
		err = cmp.Or(report.HTML(f, p.reports...), f.Close())
	}
	if err != nil {
		return c.fail("--html: %v", err)
	}
	if p.omitted > 0 {
		fmt.Fprintf(c.err, "linpoint: the page shows %d of %d histories\n", maxReports, maxReports+p.omitted)
	}
	return statusOK
}
