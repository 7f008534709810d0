package format

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/linpoint/linpoint/internal/codec/edn"
)

const (
	functionPattern = `(?:read|write|cas|get|put|append|add|push|pop|peek|enqueue|dequeue)`
	gap             = `(?:\\t|#011|\W)+`
)

var (
	// logger matches up to the message of one of Jepsen's own loggers of entries.
	logger = regexp.MustCompile(`jepsen\.(?:util|print)\b[\s:\]]*(?:-(?:\s+|$))?`)
	colour = regexp.MustCompile("\x1b\\[[0-9;]*m")
	// entryAnywhere finds an entry after any other prefix.
	entryAnywhere = regexp.MustCompile(`(?i)(?:^|\s)(\d+\s+:(?:invoke|ok|fail|info)(?:\s+:|$))`)

	// bystander matches the start of an entry that is no client's, and is skipped.
	bystander = regexp.MustCompile(`(?i)(?:nemesis"?\s+:\w+|(?:^|\s):[\w-]+\s+:info)\s+:\S*|` + typePattern)
	// traces matches what is left of an entry that was cut, mistyped or run into
	// other text: its type beside a process or a function.
	traces = regexp.MustCompile(`(?i):(?:invoke|ok|fail|info)\s+:\w|\d\s+:(?:invoke|ok|fail|info)(?:\s|:\w|$)|` +
		`\d\s+:(?:i|in|inv|invo|invok|inf|o|f|fa|fai)$|^\d+\s+:|` +
		`(?:\d\s+:\w{2,}|(?:^|\s)(?:invoke|ok|fail|info))\s+:` + functionPattern + `(?:\s|$)`)
	// respelled matches an entry with other punctuation, or with its tabs escaped
	// as by syslog. Another program's line may look the same.
	respelled = regexp.MustCompile(`\d` + gap + `(?:invoke|ok|fail)` + gap + functionPattern + `\b`)
	// newRun matches what stands before the first entry of a test: Jepsen's
	// announcement, or the names of the columns.
	newRun = regexp.MustCompile(`jepsen\.core\b[\s:\]-]*Running test|(?i)^\W*process\W+type\W+f\w*\W+value$`)
)

// readLog reads lines of "process :type :f value" after any prefix. It skips
// other lines, but not one that looks like a damaged entry: to lose a write
// would raise a false alarm.
func (j *jepsen) readLog() error {
	var prefix []byte // of the last entry
	var maps bool     // whether that was a map
	var restartedAt int
	var adjacent bool // the line above is an entry
	return j.each(func(line []byte) error {
		line = plain(line)
		message, ok := bytes.CutPrefix(line, prefix)
		if !ok || j.entries == 0 || !startsEntry(message) {
			message = findEntry(line)
		}
		if message == nil {
			if j.unfinished && bytes.HasPrefix(prefix, line) {
				return errors.New("the line is cut short")
			}
			if newRun.Match(line) {
				restartedAt = j.line
			}
			err := j.skipLine(line, maps, adjacent)
			adjacent = false
			return err
		}
		adjacent = true
		prefix = append(prefix[:0], line[:len(line)-len(message)]...)
		switch {
		case restartedAt != 0:
			return fmt.Errorf("line %d begins a second test; a file holds one history, so check joined files one by one", restartedAt)
		case tracesOfEntry(bytes.TrimSpace(prefix)), bytes.IndexByte(prefix, '}') >= 0 && mapAnywhere.Match(prefix):
			return damagedEntry(line)
		}
		maps = bytes.IndexAny(message, "{#") == 0
		return j.addLine(message)
	})
}

// plain returns line without the colours of a terminal.
func plain(line []byte) []byte {
	if bytes.IndexByte(line, '\x1b') < 0 {
		return line
	}
	return bytes.TrimSpace(colour.ReplaceAll(line, nil))
}

// skipLine judges a line in which no entry was found. Jepsen's analysis quotes
// entries as maps, but below a line of its own, and mostly indented.
func (j *jepsen) skipLine(line []byte, maps, belowEntry bool) error {
	isMap := mapStart.Match(line)
	switch {
	case tracesOfEntry(line):
		return damagedEntry(line)
	case j.indented && !belowEntry:
	case isMap && belowEntry, recordStart.Match(line), callStart.Match(line), intervalStart.Match(line):
		return fmt.Errorf("this is a Jepsen log, but %.60q is an entry of another format; were two files joined?", line)
	case isMap, maps && mapAnywhere.Match(line):
		j.note(j.line, "what looks like an entry does not come from Jepsen's logger of entries, and was not checked")
	case j.notice == "" && respelled.Match(line):
		j.note(j.line, `what may be an entry is not written "process :type :f value", and was not checked`)
	}
	return nil
}

// tracesOfEntry reports whether text holds a client's entry, or part of one.
func tracesOfEntry(text []byte) bool {
	// Most prefixes have no keyword, and are spared the search.
	for i := 1; i < len(text); i++ {
		if letter := text[i] | 0x20; text[i-1] == ':' && 'a' <= letter && letter <= 'z' {
			return traces.Match(bystander.ReplaceAll(ordinaryBlanks(text), []byte(" _ ")))
		}
	}
	return false
}

func damagedEntry(line []byte) error {
	return fmt.Errorf(`the line has part of an entry, but not "process :type :f value" with a number for the process: %.100q`, line)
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
		if err := j.tag(); err != nil {
			return err
		}
	}
	if c, _ := p.Next(); c == '{' {
		if err := j.addMap(j.line); err != nil {
			return err
		}
		return j.endOfLine()
	}
	e := entry{line: j.line}
	j.text = j.text[:0]
	for _, field := range []*[]byte{&e.process, &e.kind, &e.f, &e.value} {
		start := len(j.text)
		var err error
		j.text, err = p.Value(j.text)
		if errors.Is(err, edn.ErrCutShort) {
			return errors.New(`the line is cut short: expected "process :type :f value"`)
		} else if err != nil {
			return err
		}
		*field = j.text[start:]
		if field == &e.f && (bytes.EqualFold(e.kind, []byte(":info")) || bytes.EqualFold(e.kind, []byte(":fail"))) {
			// The rest says why, in any words but those of another entry.
			if why := p.Rest(); tracesOfEntry(bytes.TrimSpace(why)) || findEntry(why) != nil {
				return fmt.Errorf("a second entry follows the first on this line: %.60q", why)
			}
			return j.add(e)
		}
	}
	// After a keyword, another could as well be the value.
	if rest := p.Rest(); len(rest) > 0 && (e.value[0] == ':' || !errorColumn.Match(rest)) {
		if err := j.endOfLine(); err != nil {
			return err
		}
	}
	return j.add(e)
}

// errorColumn matches the :error that Jepsen prints after an entry's value.
var errorColumn = regexp.MustCompile(`^\t:[\w./-]+$`)

func (j *jepsen) endOfLine() error {
	rest := bytes.TrimSpace(j.parser.Rest())
	if _, remark := cutComment(j.parser.Rest()); len(rest) > 0 && len(remark) == len(rest) {
		j.noteComment(j.line, remark)
		return nil
	}
	if _, err := j.parser.Next(); err != io.EOF {
		return fmt.Errorf("%.60q follows the entry; a line holds one entry, and a value of several words needs quotes", rest)
	}
	return nil
}
