package format

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/linpoint/linpoint/internal/edn"
)

var (
	// logger matches up to the message of one of Jepsen's own loggers of entries.
	logger = regexp.MustCompile(`jepsen\.(?:util|print)\b[\s:\]]*(?:-(?:\s+|$))?`)
	colour = regexp.MustCompile("\x1b\\[[0-9;]*m")
	// entryAnywhere finds an entry after any other prefix.
	entryAnywhere = regexp.MustCompile(`(?i)(?:^|\s)(\d+\s+:(?:invoke|ok|fail|info)(?:\s+:|$))`)
)

// readLog reads lines of "process :type :f value" after any prefix. It skips
// other lines, but not one that looks like a damaged entry: to lose a write
// would raise a false alarm.
func (j *jepsen) readLog() error {
	var prefix []byte // of the last entry
	first := j.line + 1
	err := j.each(func(line []byte) error {
		if bytes.IndexByte(line, '\x1b') >= 0 {
			line = bytes.TrimSpace(colour.ReplaceAll(line, nil))
		}
		message, ok := bytes.CutPrefix(line, prefix)
		if !ok || j.entries == 0 || !startsEntry(message) {
			message = findEntry(line)
		}
		if message == nil {
			if j.unfinished && bytes.HasPrefix(prefix, line) {
				return errors.New("the line is cut short")
			}
			return nil
		}
		prefix = append(prefix[:0], line[:len(line)-len(message)]...)
		return j.addLine(message)
	})
	if err == nil && j.entries == 0 {
		return errorAt(first, "no operations: this is not a history in a known format (linpoint, call and return lines, intervals or Jepsen)")
	}
	return err
}

// startsEntry reports whether text is a number, alone or before a keyword.
func startsEntry(text []byte) bool {
	process, rest := cutWord(text)
	return len(process) > 0 && len(bytes.Trim(process, "0123456789")) == 0 && (len(rest) == 0 || rest[0] == ':')
}

// findEntry returns the part of line that is meant as an entry, or nil.
func findEntry(line []byte) []byte {
	if at := logger.FindIndex(line); at != nil {
		message := line[at[1]:]
		cut := len(message) == 0 && bytes.ContainsAny(line[at[0]:], "-:")
		if cut || startsEntry(message) || bytes.IndexAny(message, "{#") == 0 {
			return message
		}
	}
	if at := entryAnywhere.FindSubmatchIndex(line); at != nil {
		return line[at[2]:]
	}
	return nil
}

func (j *jepsen) addLine(message []byte) error {
	p := &j.parser
	p.Reset(message)
	if bytes.HasPrefix(message, []byte("#")) {
		if err := p.Tag(); err != nil {
			return err
		}
	}
	if c, _ := p.Next(); c == '{' {
		return j.addMap(j.line)
	}
	e := entry{line: j.line}
	j.text = j.text[:0]
	for _, field := range []*[]byte{&e.process, &e.kind, &e.f, &e.value} {
		start := len(j.text)
		var err error
		if j.text, err = p.Value(j.text); errors.Is(err, edn.ErrCutShort) {
			return errors.New(`the line is cut short: expected "process :type :f value"`)
		} else if err != nil {
			return err
		}
		*field = j.text[start:]
		if field == &e.f && (bytes.EqualFold(e.kind, []byte(":info")) || bytes.EqualFold(e.kind, []byte(":fail"))) {
			break // the rest says why, in any words
		}
	}
	return j.add(e)
}
