package format

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
)

var (
	declaration = regexp.MustCompile(`(?i)^#+\s*(?:(stack|queue|set|multiset)|@object\s+(?:atomic-)?(\S+))[\s,;]*$`)
	// joinedHeader matches a header that has lost the line feed before an entry.
	joinedHeader = regexp.MustCompile(`(?i)^#+\s*(?:stack|queue|set|multiset|@object\s+\S+?)\s*(?:` + intervalPattern + `|` + callPattern + `)`)
)

// cutComment splits a line before a '#' that follows a blank.
func cutComment(line []byte) (entry, comment []byte) {
	for at := bytes.IndexByte(line, '#'); 0 < at && at < len(line); at++ {
		if line[at] == '#' && (line[at-1] == ' ' || line[at-1] == '\t') {
			return bytes.TrimSpace(line[:at]), line[at:]
		}
	}
	return line, nil
}

// comment reads a line that begins with '#', which may name the specification.
func (c *container) comment(line []byte) error {
	m := declaration.FindSubmatch(line)
	if m == nil {
		return c.remark(line)
	}
	name := strings.ToLower(string(m[1]) + string(m[2]))
	switch {
	case c.declared == "":
		c.declared = name
		c.declaredAt = c.line
		c.above = c.ops.len
	case c.declared != name:
		return fmt.Errorf("this says %.40q, but line %d says %.40q", name, c.declaredAt, c.declared)
	case c.ops.len > 0:
		return c.secondHeader()
	}
	return nil
}

// remark reads any other comment, which must not hide a header or an entry.
func (c *container) remark(text []byte) error {
	switch {
	case c.declared != "" && declaration.Match(text):
		return c.secondHeader()
	case joinedHeader.Match(text):
		return fmt.Errorf("an entry follows the header on its line: %.60q", text)
	}
	c.noteComment(c.line, text)
	return nil
}

func (c *container) secondHeader() error {
	return fmt.Errorf("a second header, after that on line %d; a file holds one history, so check joined files one by one", c.declaredAt)
}

// noteComment gives notice of a comment that holds an entry. Someone may have
// put it there, or a lost line feed may have.
func (s *source) noteComment(line int, text []byte) {
	if s.notice == "" && (intervalAnywhere.Match(text) || callAnywhere.Match(text) || mapAnywhere.Match(text) || tracesOfEntry(text)) {
		s.note(line, "a comment holds what looks like an entry, which was not checked")
	}
}
