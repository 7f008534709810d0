// Package printable makes users' text safe to show on a terminal or a page.
package printable

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line returns s with everything that is not a visible character or a space
// written as a Go escape: line breaks, terminal escapes, direction overrides
// and bytes that are not UTF-8.
func Line(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			quoted := strconv.Quote(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return b.String()
}

// Block is [Line] for text of several lines. It keeps line feeds and tabs.
func Block(s string) string {
	var b strings.Builder
	for {
		end := strings.IndexAny(s, "\n\t")
		if end < 0 {
			return b.String() + Line(s)
		}
		b.WriteString(Line(s[:end]))
		b.WriteByte(s[end])
		s = s[end+1:]
	}
}

// Short is [Line] for text of any length. It keeps about limit characters, from
// both ends, since two long values often differ only at one of them.
func Short(s string, limit int) string {
	if utf8.RuneCountInString(s) <= limit {
		return Line(s)
	}
	head, tail := 0, len(s)
	for range limit / 2 {
		_, size := utf8.DecodeRuneInString(s[head:])
		head += size
		_, size = utf8.DecodeLastRuneInString(s[:tail])
		tail -= size
	}
	return Line(s[:head]) + "…" + Line(s[tail:])
}
