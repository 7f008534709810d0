package exactjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// MaxDepth bounds the nesting of values.
const MaxDepth = 100

// envelope is how many levels lie around a value in a file: the record, the
// operation, and its input or output. They do not count against MaxDepth.
const envelope = 3

var (
	errCutShort = errors.New("the record is cut short")
	errTooDeep  = fmt.Errorf("values are nested more than %d deep", MaxDepth)
)

// A Decoder reads the JSON of one record. After its first error it finds nothing
// more, so callers need only ask for the error at the end.
type Decoder struct {
	// Keep, if set, is told of the bytes that decoded values will hold on to.
	// Its error stops the decoder.
	Keep func(bytes int) error

	rest  []byte
	depth int
	err   error
}

// Reset makes d read text.
func (d *Decoder) Reset(text []byte) { *d = Decoder{Keep: d.Keep, rest: text} }

func (d *Decoder) keep(bytes int) {
	if d.Keep == nil {
		return
	}
	if err := d.Keep(bytes); err != nil {
		d.Fail(err)
	}
}

// Finish returns the first error, which may be that text is left over.
func (d *Decoder) Finish() error {
	d.peek()
	if len(d.rest) > 0 {
		d.unexpected("the end of the record")
	}
	return d.err
}

// Fail stops d with err, unless it has stopped already.
func (d *Decoder) Fail(err error) {
	if d.err == nil {
		d.err = err
		d.rest = nil
	}
}

func (d *Decoder) unexpected(want string) {
	if len(d.rest) == 0 {
		d.Fail(errCutShort)
	}
	d.Fail(fmt.Errorf("expected %s at %#.20q", want, d.rest))
}

// peek skips blanks and returns the next byte, or 0.
func (d *Decoder) peek() byte {
	for ; len(d.rest) > 0; d.rest = d.rest[1:] {
		if c := d.rest[0]; c != ' ' && c != '\t' && c != '\n' {
			return c
		}
	}
	return 0
}

func (d *Decoder) accept(c byte) bool {
	if d.peek() != c {
		return false
	}
	d.rest = d.rest[1:]
	return true
}

func (d *Decoder) expect(c byte) {
	if !d.accept(c) {
		d.unexpected(fmt.Sprintf("%q", c))
	}
}

// word consumes w if it comes next.
func (d *Decoder) word(w string) bool {
	if d.peek() != w[0] {
		return false
	}
	if len(d.rest) < len(w) && string(d.rest) == w[:len(d.rest)] {
		d.Fail(errCutShort)
	}
	rest, ok := bytes.CutPrefix(d.rest, []byte(w))
	d.rest = rest
	return ok
}

// list calls item for each item between the brackets open and end.
func (d *Decoder) list(open, end byte, item func()) {
	d.expect(open)
	d.depth++
	if d.depth > MaxDepth+envelope {
		d.Fail(errTooDeep)
	}
	if !d.accept(end) {
		for more := true; more && d.err == nil; more = d.accept(',') {
			item()
		}
		d.expect(end)
	}
	d.depth--
}

// Object reads an object. It calls member with each key, to read the value.
func (d *Decoder) Object(member func(key []byte)) {
	d.list('{', '}', func() {
		key := d.quoted()
		d.expect(':')
		if d.err == nil {
			member(key)
		}
	})
}

// surrogates matches escapes one at a time, and captures a lone surrogate.
var surrogates = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)|\\.`)

// quoted reads a JSON string. The result may share memory with the line.
func (d *Decoder) quoted() []byte {
	if d.peek() != '"' {
		d.unexpected("a string")
		return nil
	}
	plain := true
	for i := 1; i < len(d.rest); i++ {
		switch c := d.rest[i]; {
		case c == '"':
			text := d.rest[:i+1]
			d.rest = d.rest[i+1:]
			if plain {
				return text[1:i]
			}
			return d.unquote(text)
		case c == '\\':
			plain = false
			i++
		case c < ' ' || c >= utf8.RuneSelf:
			plain = false
		}
	}
	d.Fail(errCutShort)
	return nil
}

// unquote refuses what package json would silently replace.
func (d *Decoder) unquote(text []byte) []byte {
	var s string
	valid := utf8.Valid(text) && json.Unmarshal(text, &s) == nil
	// A lone surrogate has become U+FFFD, so only a string with one needs the search.
	for rest, search := text, strings.Contains(s, "\ufffd"); valid && search; {
		m := surrogates.FindSubmatchIndex(rest)
		if m == nil {
			break
		}
		valid = m[2] < 0
		rest = rest[m[1]:]
	}
	if !valid {
		d.Fail(fmt.Errorf("the string %#.40q is not valid JSON in UTF-8", text))
	}
	return []byte(s)
}

// number reads the text of a number.
func (d *Decoder) number() []byte {
	d.peek()
	n := 0
	for ; n < len(d.rest); n++ {
		if c := d.rest[n]; (c < '0' || c > '9') && c != '-' && c != '+' && c != '.' && c != 'e' && c != 'E' {
			break
		}
	}
	if n == 0 {
		d.unexpected("a number")
	}
	text := d.rest[:n]
	d.rest = d.rest[n:]
	return text
}
