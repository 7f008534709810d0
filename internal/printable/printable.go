// Package printable makes users' text safe to show on a terminal or a page.
// It imports nothing of this module.
package printable

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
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

// JSON returns compact JSON with the characters that [Line] escapes written as
// JSON escapes. Package json leaves most of them as they are.
func JSON(text []byte) []byte {
	hidden := func(r rune) bool { return !unicode.IsGraphic(r) }
	var safe []byte
	for {
		at := bytes.IndexFunc(text, hidden)
		if at < 0 {
			return append(safe, text...)
		}
		r, size := utf8.DecodeRune(text[at:])
		safe = append(safe, text[:at]...)
		for _, unit := range utf16.AppendRune(nil, r) {
			safe = fmt.Appendf(safe, `\u%04x`, unit)
		}
		text = text[at+size:]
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
