package render

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"strings"
)

var (
	//go:embed page.html
	pageFrame string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// HTML writes the reports as one self-contained page.
func HTML(w io.Writer, reports ...*Report) error {
	timelines := []timeline{}
	for _, r := range reports {
		timelines = append(timelines, r.timeline())
	}
	// Package json escapes '<', so no value can end the element that holds it.
	data, err := json.Marshal(timelines)
	if err != nil {
		return err
	}
	var text strings.Builder
	Text(&text, reports...)
	// A checkout may have changed the line endings, which a browser does not hash.
	style, script := strings.ReplaceAll(pageStyle, "\r", ""), strings.ReplaceAll(pageScript, "\r", "")
	_, err = strings.NewReplacer(
		"{policy}", fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s", digest(style), digest(script)),
		"{style}", style,
		"{script}", script,
		"{data}", string(data),
		"{text}", html.EscapeString(text.String()),
	).WriteString(w, pageFrame)
	return err
}

// digest names text in a content security policy.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
