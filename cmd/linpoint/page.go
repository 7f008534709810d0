package main

import (
	"io"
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
	to      *output
	reports []*report.Report
	passed  []bool
	omitted int
}

// pageKind goes by content where the name does not tell: "--html a.log b.log"
// lacks the page's name, and must not cost a history.
var pageKind = kind{"a page", func(path string, start []byte) bool {
	if strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".htm") {
		return !historyStart.Match(start)
	}
	return strings.HasPrefix(strings.ToLower(string(start)), "<!doctype html")
}}

// newPage is [newOutput] for --html.
func newPage(c *console, path string) (*page, error) {
	o, err := newOutput(c, "--html", path, pageKind)
	if o == nil {
		return nil, err
	}
	return &page{to: o}, nil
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
		p.reports = slices.Delete(p.reports, at, at+1)
		p.passed = slices.Delete(p.passed, at, at+1)
	}
	p.reports = append(p.reports, build())
	p.passed = append(p.passed, passed)
}

// write writes the page, and reports an error as bad usage.
func (p *page) write(c console) status {
	if p == nil {
		return statusOK
	}
	if err := p.to.write(func(w io.Writer) error { return report.HTML(w, p.reports...) }); err != nil {
		return c.fail("%v", err)
	}
	if p.omitted > 0 {
		c.warn("the page shows %d of %d histories", maxReports, maxReports+p.omitted)
	}
	return statusOK
}
