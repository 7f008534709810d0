package format

import (
	"bytes"
	"io"
)

// A framer cuts a file of JSON into records. We write one on each line, but
// tools spread them over many, and may put them all in an array.
type framer struct {
	*source
	at     int  // the line on which the last record began
	inList bool // a '[' before the first record has not been closed
	closed bool // it has
}

// errorf returns an error at the last record.
func (f *framer) errorf(format string, args ...any) error { return errorAt(f.at, format, args...) }

// frame returns the text of the next record, or io.EOF. It is valid until the
// next call, and need not be valid JSON.
func (f *framer) frame() ([]byte, error) {
	if err := f.separators(); err != nil {
		return nil, err
	}
	if f.closed {
		return nil, f.errorf("there is more after the array of records")
	}
	var b brackets
	f.long = f.long[:0]
	for {
		text, err := f.Peek(max(f.Buffered(), 1))
		if err == io.EOF {
			return f.long, nil
		} else if err != nil {
			return nil, &Error{f.line + 1, err}
		}
		size, done := b.scan(text)
		text = text[:size]
		f.Discard(size)
		f.line += bytes.Count(text, []byte("\n"))
		if !done || len(f.long) > 0 {
			f.long = append(f.long, text...)
			text = f.long
		}
		switch {
		case b.overrun:
			return nil, f.errorf("the record is cut short")
		case len(text) > maxLine:
			return nil, f.errorf("the record is longer than %d bytes", maxLine)
		case done:
			return text, nil
		}
	}
}

// separators consumes what stands before the next record.
func (f *framer) separators() error {
	for {
		c, err := f.upcoming()
		if err == io.EOF && f.inList {
			return f.errorf("the file is cut short: ']' should close the array of records")
		} else if err != nil {
			return err
		}
		first := f.at == 0
		f.at = f.line + 1
		switch {
		case c == '[' && first:
			f.inList = true
		case c == ']' && f.inList:
			f.inList = false
			f.closed = true
		case c != ',' || !f.inList:
			return nil
		}
		f.Discard(1)
	}
}

// brackets follows the nesting of one record.
type brackets struct {
	depth           int
	quoted, escaped bool
	recent          uint16 // the last two bytes outside strings
	// overrun is set if a line begins a new record before this one has ended.
	// Tools indent what is nested, so that is a line that lost its end.
	overrun bool
}

// scan returns how much of text belongs to the record, and whether that ends it.
func (b *brackets) scan(text []byte) (size int, done bool) {
	for i, c := range text {
		switch {
		case c == '\n' && (b.quoted || b.depth == 0):
			return i, true
		case b.escaped:
			b.escaped = false
		case b.quoted:
			b.escaped = c == '\\'
			b.quoted = c != '"'
		case c == '"' && b.recent == '\n'<<8|'{':
			b.overrun = true
			return i, true
		case c == '"':
			b.quoted = true
			b.recent = 0
		default:
			b.recent = b.recent<<8 | uint16(c)
			if c == '{' || c == '[' {
				b.depth++
			} else if c == '}' || c == ']' {
				b.depth--
				if b.depth <= 0 {
					return i + 1, true
				}
			}
		}
	}
	return len(text), false
}
