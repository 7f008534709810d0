package format

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"unicode"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A source is the text of a file as UTF-8 with line feeds, however it was saved.
type source struct {
	*bufio.Reader
	line int    // the number of lines read
	long []byte // holds a line that does not fit the buffer
	held []byte // a line that was put back
	// These describe the last line read: it had no line feed; it began with a blank.
	unfinished, indented bool

	quota  quota
	notice string // for Object.Notice
}

func newSource(r io.Reader, q quota) (*source, error) {
	in := bufio.NewReader(&sticky{r: r})
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, gzipError(err)
		}
		in = bufio.NewReader(&sticky{r: unzipped, wrap: gzipError})
	}
	text := &lineFeeds{r: in}
	if start, _ := in.Peek(4); wideEncoding(start) != nil {
		text = &lineFeeds{r: wideEncoding(start).NewDecoder().Reader(in), decoded: true}
	}
	s := &source{Reader: bufio.NewReaderSize(&sticky{r: text}, 64<<10), quota: q}
	if bom, _ := s.Peek(3); string(bom) == "\ufeff" {
		s.Discard(3)
	}
	return s, nil
}

func gzipError(err error) error {
	if err == io.ErrUnexpectedEOF {
		return errors.New("the gzip stream is cut short")
	}
	return err
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or else by
// the zero bytes of a first character in ASCII.
func wideEncoding(start []byte) encoding.Encoding {
	if len(start) < 4 {
		return nil
	}
	switch s := string(start); {
	case s == "\xff\xfe\x00\x00", s[0] != 0 && s[1:] == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case s == "\x00\x00\xfe\xff", s[:3] == "\x00\x00\x00" && s[3] != 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case s[:2] == "\xff\xfe", s[0] != 0 && s[1] == 0:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case s[:2] == "\xfe\xff", s[0] == 0 && s[1] != 0:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	}
	return nil
}

// A sticky reader repeats its first error, which a Peek would otherwise swallow.
type sticky struct {
	r    io.Reader
	wrap func(error) error
	err  error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
		if s.err != nil && s.wrap != nil {
			s.err = s.wrap(s.err)
		}
	}
	return n, s.err
}

// lineFeeds turns CRLF and CR into LF, and refuses what is not text.
type lineFeeds struct {
	r       io.Reader
	decoded bool // r has replaced invalid input with U+FFFD, which could merge values
	afterCR bool
	matched int // bytes of U+FFFD just seen
	lines   int
}

func (l *lineFeeds) Read(p []byte) (int, error) {
	n, err := l.convert(p)
	l.lines += bytes.Count(p[:n], []byte("\n"))
	if l.lines > maxLines {
		return n, fmt.Errorf("the file has more than %d lines, which is the limit", maxLines)
	}
	return n, err
}

func (l *lineFeeds) convert(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if !l.decoded && !l.afterCR && bytes.IndexByte(p[:n], '\r') < 0 && bytes.IndexByte(p[:n], 0) < 0 {
		return n, err
	}
	kept := 0
	for _, c := range p[:n] {
		l.matched++
		if c != "\ufffd"[l.matched-1] {
			l.matched = 0
		}
		switch {
		case c == 0:
			return kept, errors.New("a zero byte: this is not text, or it is damaged")
		case l.matched == 3 && l.decoded:
			return max(kept-2, 0), errors.New("the UTF-16 or UTF-32 text is damaged or cut short")
		case c == '\r':
			p[kept] = '\n'
			kept++
		case c != '\n' || !l.afterCR:
			p[kept] = c
			kept++
		}
		l.afterCR = c == '\r'
		l.matched %= 3
	}
	return kept, err
}

// next returns the next line that is not blank, without the blanks around it,
// or io.EOF. The line is valid until the next call.
func (s *source) next() ([]byte, error) {
	if line := s.held; line != nil {
		s.held = nil
		return line, nil
	}
	for {
		line, err := s.ReadSlice('\n')
		if err == bufio.ErrBufferFull {
			for s.long = append(s.long[:0], line...); err == bufio.ErrBufferFull && len(s.long) <= maxLine; {
				line, err = s.ReadSlice('\n')
				s.long = append(s.long, line...)
			}
			line = s.long
		}
		if err == io.EOF && len(line) == 0 {
			return nil, io.EOF
		}
		s.line++
		if len(line) > maxLine {
			return nil, s.errorf("the line is longer than %d bytes", maxLine)
		}
		if err != nil && err != io.EOF {
			return nil, &Error{s.line, err}
		}
		s.unfinished = err == io.EOF
		s.indented = line[0] == ' ' || line[0] == '\t'
		line = bytes.TrimSpace(line)
		if len(line) > 0 {
			return line, nil
		}
	}
}

// each calls parse with every line that is left, and places its error.
func (s *source) each(parse func(line []byte) error) error {
	for {
		line, err := s.next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if err := cmp.Or(parse(line), s.quota.err()); err != nil {
			return &Error{s.line, err}
		}
		if s.unfinished {
			s.note(s.line, "the file does not end with a line feed, so it may have been cut short")
		}
	}
}

// upcoming skips blanks and blank lines, and returns the character that follows
// without consuming it, or io.EOF.
func (s *source) upcoming() (rune, error) {
	for {
		r, _, err := s.ReadRune()
		switch {
		case err == io.EOF:
			return 0, err
		case err != nil:
			return 0, &Error{s.line + 1, err}
		case r == '\n':
			s.line++
		case !unicode.IsSpace(r):
			return r, s.UnreadRune()
		}
	}
}

// note records a doubt that is no reason to refuse the file. The first one stands.
func (s *source) note(line int, doubt string) {
	if s.notice == "" {
		s.notice = fmt.Sprintf("line %d: %s", line, doubt)
	}
}

// errorf returns an error at the line last read.
func (s *source) errorf(format string, args ...any) error { return errorAt(s.line, format, args...) }

func errorAt(line int, format string, args ...any) error {
	return &Error{line, fmt.Errorf(format, args...)}
}
