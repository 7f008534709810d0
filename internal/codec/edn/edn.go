// Package edn reads Clojure's extensible data notation as Jepsen prints it.
//
// It does not build values. It gives each one's canonical text, which two
// values share exactly if they are equal: 1N is 1, a list is a vector, and sets
// and maps are sorted.
package edn

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A Parser reads values from a stream or a slice.
type Parser struct {
	// Line is the line that the parser has reached.
	Line int
	// MaxSize bounds the bytes in one value, and MaxDepth its nesting.
	MaxSize, MaxDepth int
	// Comment, if set, is called with the start of each comment.
	Comment func(text []byte)

	src  io.Reader // nil once it has no more
	err  error     // why src has no more, if not io.EOF
	buf  []byte
	rest []byte // the unread part of buf
}

// Stream makes p read from r.
func (p *Parser) Stream(r io.Reader) {
	p.src = r
	p.buf = make([]byte, 64<<10)
	p.rest = nil
}

// Reset makes p read from text.
func (p *Parser) Reset(text []byte) {
	p.src = nil
	p.rest = text
}

// ErrCutShort means that the input ended inside a value.
var ErrCutShort = errors.New("cut short inside a value")

// peek returns the next byte, if there is one.
func (p *Parser) peek() (byte, bool) {
	if len(p.rest) == 0 && !p.fill() {
		return 0, false
	}
	return p.rest[0], true
}

// fill reads more, and reports whether there was any.
func (p *Parser) fill() bool {
	if p.src == nil {
		return false
	}
	kept := copy(p.buf, p.rest)
	n, err := io.ReadAtLeast(p.src, p.buf[kept:], 1)
	p.rest = p.buf[:kept+n]
	if err != nil {
		p.src = nil
		if err != io.EOF {
			p.err = err
		}
	}
	return n > 0
}

// second returns the byte after the next, or 0.
func (p *Parser) second() byte {
	if len(p.rest) < 2 && !p.fill() {
		return 0
	}
	return p.rest[1]
}

// Rest returns what is left of the text given to Reset.
func (p *Parser) Rest() []byte { return p.rest }

// Skip consumes the byte that Next returned.
func (p *Parser) Skip() { p.rest = p.rest[1:] }

// Next skips blanks, comments and discarded values, and returns the byte that
// follows without consuming it. At the end it returns io.EOF.
func (p *Parser) Next() (byte, error) { return p.next(nil, 0) }

// next reads a discarded value into the room after dst, so that it counts
// against the size of the value around it.
func (p *Parser) next(dst []byte, depth int) (byte, error) {
	for {
		c, ok := p.peek()
		switch {
		case !ok && p.err != nil:
			return 0, p.err
		case !ok:
			return 0, io.EOF
		case c == '\n':
			p.Line++
		case blank(c):
		case c == ';':
			p.comment()
			continue
		case c == '#' && p.second() == '_':
			p.rest = p.rest[2:]
			if _, err := p.within(dst, depth); err != nil {
				return 0, err
			}
			continue
		default:
			return c, nil
		}
		p.Skip()
	}
}

// comment consumes the rest of the line.
func (p *Parser) comment() {
	const enough = 4096
	var text []byte
	for c, ok := p.peek(); ok && c != '\n'; c, ok = p.peek() {
		if len(text) < enough {
			text = append(text, c)
		}
		p.Skip()
	}
	if p.Comment != nil {
		p.Comment(text)
	}
}

// inside is next for where the input must not end.
func (p *Parser) inside(dst []byte, depth int) (byte, error) {
	c, err := p.next(dst, depth)
	if err == io.EOF {
		err = ErrCutShort
	}
	return c, err
}

func blank(c byte) bool { return c == ' ' || c == ',' || '\t' <= c && c <= '\r' }

// Value appends the canonical text of the next value to dst.
func (p *Parser) Value(dst []byte) ([]byte, error) { return p.value(dst, 0) }

// Tag consumes the tag that comes next, such as the name of a record.
func (p *Parser) Tag() error {
	_, err := p.token(nil)
	return err
}

// Items appends the canonical texts of the items of the collection that comes
// next to dst, in their order, and a slice of dst for each to items. A map's
// items are its keys and values in turn. Each may be nested MaxDepth deep.
func (p *Parser) Items(dst []byte, items [][]byte) ([]byte, [][]byte, error) {
	return p.items(dst, items, 0)
}

// Closer returns the bracket that closes open, or 0 if open opens nothing.
func Closer(open byte) byte {
	switch open {
	case '(':
		return ')'
	case '[':
		return ']'
	case '{':
		return '}'
	}
	return 0
}

// items reads a collection whose items lie at the given depth.
func (p *Parser) items(dst []byte, items [][]byte, depth int) ([]byte, [][]byte, error) {
	open, err := p.inside(dst, depth)
	if err != nil {
		return nil, nil, err
	}
	p.Skip()
	for {
		c, err := p.inside(dst, depth)
		if err != nil {
			return nil, nil, err
		}
		if c == Closer(open) {
			p.Skip()
			return dst, items, nil
		}
		start := len(dst)
		dst, err = p.value(dst, depth)
		if err != nil {
			return nil, nil, err
		}
		items = append(items, dst[start:])
		if len(dst)+len(items) > p.MaxSize {
			return nil, nil, p.tooLong()
		}
	}
}

// within reads the value that a tag or a discard at the given depth applies to.
func (p *Parser) within(dst []byte, depth int) ([]byte, error) {
	if depth >= p.MaxDepth {
		return nil, p.tooDeep()
	}
	return p.value(dst, depth+1)
}

// value reads a value that has depth others around it.
func (p *Parser) value(dst []byte, depth int) ([]byte, error) {
	c, err := p.inside(dst, depth)
	if err != nil {
		return nil, err
	}
	switch c {
	case ')', ']', '}':
		return nil, fmt.Errorf("unexpected %q", c)
	case '(', '[':
		return p.collection(dst, depth, "[", "]", 0)
	case '{':
		return p.collection(dst, depth, "{", "}", 2)
	case '"':
		return p.string(dst, false)
	case '#':
		return p.dispatch(dst, depth)
	}
	return p.atom(dst)
}

// dispatch reads a value that starts with '#'.
func (p *Parser) dispatch(dst []byte, depth int) ([]byte, error) {
	switch p.second() {
	case '{':
		p.Skip()
		return p.collection(dst, depth, "#{", "}", 1)
	case '"':
		p.Skip()
		return p.string(append(dst, '#'), true)
	case '#', '\'':
		return p.token(dst)
	}
	dst, err := p.token(dst)
	if err != nil {
		return nil, err
	}
	return p.within(append(dst, ' '), depth)
}

// collection reads a collection. If group is not 0, it sorts the items in
// groups of that size.
func (p *Parser) collection(dst []byte, depth int, open, end string, group int) ([]byte, error) {
	if depth >= p.MaxDepth {
		return nil, p.tooDeep()
	}
	start := len(dst)
	dst, items, err := p.items(dst, nil, depth+1)
	if err != nil {
		return nil, err
	}
	if group > 0 {
		if len(items)%group != 0 {
			return nil, ErrOddMap
		}
		groups := slices.Collect(slices.Chunk(items, group))
		slices.SortStableFunc(groups, func(a, b [][]byte) int { return bytes.Compare(a[0], b[0]) })
		items = slices.Concat(groups...)
	}
	text := bytes.Join(items, []byte(" "))
	return append(append(append(dst[:start], open...), text...), end...), nil
}

// ErrOddMap means that a map has an odd number of items.
var ErrOddMap = errors.New("a map has a key with no value")

func (p *Parser) tooDeep() error {
	return fmt.Errorf("values are nested more than %d deep", p.MaxDepth)
}

func (p *Parser) tooLong() error {
	return fmt.Errorf("an entry is longer than %d bytes", p.MaxSize)
}
