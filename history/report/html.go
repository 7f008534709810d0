package report

import (
	"html"
	"io"
)

// HTML writes the reports as one page that needs no network and no other file.
func HTML(w io.Writer, reports ...*Report) error {
	page := `<!doctype html><meta charset="utf-8">`
	for _, r := range reports {
		page += "<pre>" + html.EscapeString(r.text()) + "</pre>"
	}
	_, err := io.WriteString(w, page)
	return err
}
