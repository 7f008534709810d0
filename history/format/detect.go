package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// These describe an entry of each format.
var (
	verbPattern     = verbNames()
	intervalPattern = verbPattern + `"?[\s,;]+[^\s,;]+(?:[\s,;]+"?[-+]?\d+"?){2}`
	callPattern     = `\[[^\[\]]*\]\s*(?:call|return)\b`
	typePattern     = `:type[\s,]+:(?:invoke|ok|fail|info)\b`
	mapPattern      = `\{[^{}]*(?::process\b[^{}]*` + typePattern + `|` + typePattern + `[^{}]*:process\b)`

	intervalAnywhere = regexp.MustCompile(`(?i)` + intervalPattern)
	callAnywhere     = regexp.MustCompile(`(?i)` + callPattern)
	mapAnywhere      = regexp.MustCompile(`(?i)` + mapPattern)
)

// These match from the start of a line. The first four may see the lines below.
var (
	jsonStart = regexp.MustCompile(`^(\[\s*)?\{\s*"`)
	// A vector or a list of entries, an entry, a record or a discard.
	ednStart = regexp.MustCompile(`^([\[(][ \t,]*($|[\n{#;\])])|\{|#_|#[\w.$/-]+[./][\w.$/-]+[ \t]*[\[({]|#\w+[ \t]*\{\s*:)`)
	// Below other text it takes more than a bracket, since a log has maps of its own.
	recordStart = regexp.MustCompile(`^(\[\s*)?\{[^{}]*"(format"\s*:\s*"linpoint"|object"\s*:\s*\{)`)
	mapStart    = regexp.MustCompile(`(?i)^(?:[\s,\[(]|;.*\n|#[\w.$/-]+)*\{(?:\s*:(?:process|f|value|index)\s|[^{}]*` + typePattern + `)`)

	callStart     = regexp.MustCompile(`(?i)^` + callPattern)
	intervalStart = regexp.MustCompile(`(?i)^"?` + intervalPattern)
)

func verbNames() string {
	var names []string
	for _, v := range verbs {
		names = append(names, v.name)
	}
	return "(?:" + strings.Join(names, "|") + ")"
}

// read recognises the format of r by its first entry, and reads it. Above that
// entry may stand comments, a title, a row of column names or a log's first lines.
func read(r io.Reader, want request) ([]Object, error) {
	src, err := newSource(r, want.limits)
	if err != nil {
		return nil, err
	}
	c := &container{source: src, request: want}
	var above preamble
	for {
		first, err := src.upcoming()
		if err == io.EOF {
			return above.nothingFollows(c)
		} else if err != nil {
			return nil, err
		}
		// JSON and EDN need no line feeds, so they are recognised before a line is read.
		if strings.ContainsRune("[({#", first) {
			start, _ := src.Peek(4096)
			switch json := jsonStart.Match(start); {
			case json && (above.first == 0 || recordStart.Match(start)):
				above.noteLength(src)
				return readNative(src, want)
			case !json && ednStart.Match(start) && (above.first == 0 || mapStart.Match(start)):
				if err := cmp.Or(above.edn, above.log); err != nil {
					return nil, err
				}
				above.noteLength(src)
				return readJepsen(src, want, (*jepsen).readEDN)
			}
		}
		line, err := src.next()
		if err != nil {
			return nil, err
		}
		var damage error
		var rest func() ([]Object, error)
		switch {
		case first == '#':
			declared := c.declared
			if err := c.comment(line); err != nil {
				return nil, &Error{src.line, err}
			}
			if c.declared != declared {
				above.numbers = nil
			}
			if misordered(bytes.TrimLeft(line, "# \t")) {
				above.reordered = src.line
			}
		case first == ';':
			src.noteComment(src.line, line)
		case callStart.Match(line):
			damage = above.calls
			rest = c.readCalls
			above.noteLength(src)
		case intervalStart.Match(line):
			damage = cmp.Or(above.intervals, above.numbers)
			rest = c.readIntervals
			above.noteLength(src)
			if above.reordered != 0 {
				src.note(above.reordered, `a comment names other columns, but they were read as "method value start end"`)
			}
			if above.doubtful != 0 {
				src.note(above.doubtful, "what may be an entry was taken for a title, and not checked")
			}
		case findEntry(plain(line)) != nil:
			damage = above.log
			rest = func() ([]Object, error) { return readJepsen(src, want, (*jepsen).readLog) }
		default:
			above.add(src.line, line)
		}
		if damage != nil {
			return nil, damage
		} else if rest != nil {
			src.held = line
			return rest()
		}
	}
}

// A preamble is the text above a file's first entry. It is skipped, unless a
// line may be a damaged entry of the format that turns out to follow.
type preamble struct {
	first int // the line on which it begins, or 0
	lines int
	// These hold the first such line for each format.
	calls, intervals, edn, log error
	// numbers is for a line that only ends as an interval does. Above the
	// header it is a title all the same.
	numbers error
	// doubtful is the first line that has an interval's method and two numbers,
	// in whatever order and punctuation, or a method and three more fields; or 0.
	doubtful int
	// reordered is a comment that names an interval's columns in another order, or 0.
	reordered int
}

var (
	likeCall = regexp.MustCompile(`(?i)^\[[^\]]*(\]\s*\S{0,6})?$|^\[\w+\]\s+\S+\s+` + verbPattern + `\b|\].*\b(call|return)\b|` +
		`^\S*\s*(call|return)(\s+\S+)?$|\bcall\s+` + verbPattern + `\b|` + verbPattern + `\(`)
	likeInterval = regexp.MustCompile(`(?i)^"?` + verbPattern + `("?[\s,;]+\S+)?$|^"?` + verbPattern + `"?[\s,;](.*[\s,;])?[-+]?\d[\d.]*([\s,;]|$)|` + intervalPattern)
	likeMap      = regexp.MustCompile(`(?i):(process|type|f|value)[\s,]+(:?\w+[\s,]*[,}]|\d)|` + typePattern + `|^[\[(]*\{|:.*\}[\s,]*$`)
	endsInStamps = regexp.MustCompile(`(^|[\s,;][-+]?\d[\d.]*[\s,;]+|^[-+]?\d+[\s,;]+)[-+]?\d[\d.]*$`)
	duration     = regexp.MustCompile(`^(duration|elapsed|latency|dur\b|dur_)`)
	verbAsWord   = regexp.MustCompile(`(?i)\b` + verbPattern + `\b`)
	twoNumbers   = regexp.MustCompile(`\d\D+\d`)
	fourFields   = regexp.MustCompile(`(?i)^` + verbPattern + `([\s,;]+[^\s,;]+){3}$`)
	endsInDate   = regexp.MustCompile(`(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?\s+\d\d?,?\s+\d{4}$`)
)

// columns holds the usual names of an interval's fields.
var columns = map[string]int{
	"method": 0, "op": 0, "operation": 0, "value": 1, "val": 1, "key": 1,
	"start": 2, "begin": 2, "call": 2, "end": 3, "finish": 3, "return": 3,
}

func (p *preamble) add(at int, line []byte) {
	p.first = cmp.Or(p.first, at)
	written, _ := cutComment(line)
	line = ordinaryBlanks(plain(written))
	p.lines++
	const advice = "; if this is a title, put '#' before it"
	if p.calls == nil && likeCall.Match(line) {
		p.calls = errorAt(at, "%w"+advice, notACall(written))
	}
	if p.intervals == nil && misordered(line) {
		p.intervals = errorAt(at, `the columns must be "method value start end", in that order, not %.60q`, line)
	}
	cutVerb := slices.ContainsFunc(verbs, func(m meaning) bool { return strings.HasPrefix(m.name, string(line)) })
	if p.intervals == nil && (cutVerb || likeInterval.Match(line)) {
		p.intervals = errorAt(at, "%w"+advice, notAnInterval(written))
	}
	if p.numbers == nil && endsInStamps.Match(line) && !endsInDate.Match(line) {
		p.numbers = errorAt(at, "%w"+advice, notAnInterval(written))
	}
	if p.doubtful == 0 && (twoNumbers.Match(line) && verbAsWord.Match(line) || fourFields.Match(line)) {
		p.doubtful = at
	}
	if p.edn == nil && likeMap.Match(line) {
		p.edn = errorAt(at, "expected a map such as {:process 0, :type :invoke, :f :read}, not %.60q", line)
	}
	if p.log == nil && tracesOfEntry(line) {
		p.log = &Error{at, damagedEntry(line)}
	}
}

// ordinaryBlanks returns text with a space for each of Unicode's other blanks, such
// as the no-break spaces of a web page. They separate no fields, but a line that
// has them is a damaged entry, and must not be skipped as other text.
func ordinaryBlanks(text []byte) []byte {
	return bytes.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, text)
}

// noteLength gives notice of more text than a title has. It is not for logs.
func (p *preamble) noteLength(src *source) {
	const longestTitle = 5
	if p.lines > longestTitle {
		src.note(p.first, fmt.Sprintf("%d lines above the first entry were taken for a title, and not checked", p.lines))
	}
}

// misordered reports whether line names an interval's columns in another order,
// or names a duration where the end belongs.
func misordered(line []byte) bool {
	fields, rest := intervalFields(bytes.ToLower(line))
	known := 0
	misplaced := duration.Match(fields[3])
	for i, name := range fields {
		if place, ok := columns[string(name)]; ok {
			known++
			misplaced = misplaced || place != i
		}
	}
	return len(rest) == 0 && len(fields[3]) > 0 && known >= 2 && misplaced
}

// notAnInterval returns what the reader of intervals has against line.
func notAnInterval(line []byte) error {
	scratch := container{source: &source{}}
	return cmp.Or(scratch.interval(line), errors.New("the entry is damaged"))
}

// nothingFollows ends the reading of a file in which no entry was found.
func (p *preamble) nothingFollows(c *container) ([]Object, error) {
	switch {
	case p.first == 0 && c.declared == "":
		return nil, errors.New("the file has no operations")
	case p.first == 0:
		return c.objects()
	case c.declared != "":
		return nil, cmp.Or(p.calls, p.intervals, p.numbers,
			errorAt(p.first, `no operations: expected "method value start end" or "[id] call method(value)"`))
	}
	return nil, cmp.Or(p.log, p.intervals,
		errorAt(p.first, "no operations: this is not a history in a known format (linpoint, call and return lines, intervals or Jepsen)"))
}
