package edn

import (
	"bytes"
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// ends marks the bytes that end a token.
var ends = func() (table [256]bool) {
	for _, c := range []byte(" ,\t\n\v\f\r()[]{}\";") {
		table[c] = true
	}
	return table
}()

// token appends the next byte, and those that follow up to a delimiter.
func (p *Parser) token(dst []byte) ([]byte, error) {
	n := 1
	if p.rest[0] == '\\' && p.second() > ' ' {
		n = 2 // a character, which may be a delimiter
	}
	for {
		for n < len(p.rest) && !ends[p.rest[n]] {
			n++
		}
		dst = append(dst, p.rest[:n]...)
		p.rest = p.rest[n:]
		n = 0
		if len(dst) > p.MaxSize {
			return nil, p.tooLong()
		}
		if len(p.rest) > 0 || !p.fill() {
			return dst, p.err
		}
	}
}

var (
	integer = regexp.MustCompile(`^[+-]?[0-9]{1,1000}N?$`)
	float   = regexp.MustCompile(`^[+-]?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?$`)
)

// atom reads a number, a keyword, a symbol or a character.
func (p *Parser) atom(dst []byte) ([]byte, error) {
	start := len(dst)
	dst, err := p.token(dst)
	if err != nil {
		return nil, err
	}
	text := dst[start:]
	if c := text[0]; c > '9' || plainInteger(text) {
		return dst, nil
	}
	if integer.Match(text) {
		n, _ := new(big.Int).SetString(strings.TrimSuffix(string(text), "N"), 10)
		return n.Append(dst[:start], 10), nil
	}
	if f, err := strconv.ParseFloat(string(text), 64); err == nil && float.Match(text) && bytes.ContainsAny(text, ".eE") {
		if f == 0 {
			f = 0 // without a sign
		}
		dst = strconv.AppendFloat(dst[:start], f, 'g', -1, 64)
		if !bytes.ContainsAny(dst[start:], ".e") {
			dst = append(dst, ".0"...)
		}
	}
	return dst, nil
}

func plainInteger(text []byte) bool {
	for _, c := range text {
		if c < '0' || c > '9' {
			return false
		}
	}
	return text[0] != '0' || len(text) == 1
}

// string reads a string, or a regular expression if raw is set. In canonical
// text only the quote and the backslash are escaped.
func (p *Parser) string(dst []byte, raw bool) ([]byte, error) {
	p.Skip()
	dst = append(dst, '"')
	for len(dst) <= p.MaxSize {
		c, err := p.take()
		switch {
		case err != nil:
			return nil, err
		case c == '"':
			return append(dst, c), nil
		case c != '\\':
			dst = append(dst, c)
		case raw:
			c, _ = p.take()
			dst = append(dst, '\\', c)
		default:
			r, err := p.escape()
			if err != nil {
				return nil, err
			}
			if r == '"' || r == '\\' {
				dst = append(dst, '\\')
			}
			dst = utf8.AppendRune(dst, r)
		}
	}
	return nil, p.tooLong()
}

// take consumes a byte of a string.
func (p *Parser) take() (byte, error) {
	c, ok := p.peek()
	if !ok {
		return 0, cmp.Or(p.err, ErrCutShort)
	}
	p.Skip()
	if c == '\n' {
		p.Line++
	}
	return c, nil
}

// escape reads what follows a backslash in a string.
func (p *Parser) escape() (rune, error) {
	c, err := p.take()
	if err != nil {
		return 0, err
	}
	if at := strings.IndexByte(`"\/tnrbf`, c); at >= 0 {
		return rune("\"\\/\t\n\r\b\f"[at]), nil
	}
	if c != 'u' {
		return 0, fmt.Errorf("a string has the unknown escape \\%c", c)
	}
	r, ok := p.hex("")
	if ok && utf16.IsSurrogate(r) {
		low, _ := p.hex(`\u`)
		r = utf16.DecodeRune(r, low)
		ok = r != utf8.RuneError
	}
	if !ok {
		return 0, fmt.Errorf(`a string has a \u escape that is no character`)
	}
	return r, nil
}

// hex reads prefix and four hexadecimal digits.
func (p *Parser) hex(prefix string) (rune, bool) {
	text := make([]byte, len(prefix)+4)
	for i := range text {
		text[i], _ = p.take()
	}
	digits, ok := strings.CutPrefix(string(text), prefix)
	n, err := strconv.ParseUint(digits, 16, 16)
	return rune(n), ok && err == nil
}

var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// Unquote returns the string with the given canonical text, if it is a string.
func Unquote(text string) (string, bool) {
	if !strings.HasPrefix(text, `"`) {
		return "", false
	}
	text = text[1 : len(text)-1]
	if strings.Contains(text, `\`) {
		text = unescape.Replace(text)
	}
	return text, true
}
