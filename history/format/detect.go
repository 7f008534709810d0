package format

import (
	"errors"
	"io"
	"regexp"
)

// These match the first line that is neither blank nor a comment.
var (
	jsonStart = regexp.MustCompile(`^(\[\s*)?\{\s*"`)
	// A vector or a list of entries, an entry, a record, a comment or a discard.
	ednStart      = regexp.MustCompile(`^([\[(][\s,]*($|[{#;\])])|[{;]|#_|#[\w.$/-]+[./][\w.$/-]+\s*[\[({]|#\w+\s*\{\s*:)`)
	callStart     = regexp.MustCompile(`(?i)^\[[^\]]*\]\s*(call|return)\b`)
	intervalStart = regexp.MustCompile(`^\w+\s+\S+\s+[-+]?\d+\s+[-+]?\d+\s*(#.*)?$`)
)

// read recognises the format of r and reads it.
func read(r io.Reader, want request) ([]Object, error) {
	src, err := newSource(r)
	if err != nil {
		return nil, err
	}
	c := &container{source: src, request: want}
	for {
		start, err := src.upcoming()
		switch {
		case err == io.EOF && c.declared == "":
			return nil, errors.New("the file has no operations")
		case err == io.EOF:
			return c.objects()
		case err != nil:
			return nil, err
		case jsonStart.Match(start):
			return readNative(src, want)
		case ednStart.Match(start):
			return readJepsen(src, want, (*jepsen).readEDN)
		case start[0] == '#':
			line, err := src.next()
			if err != nil {
				return nil, err
			}
			if err := c.comment(line); err != nil {
				return nil, &Error{src.line, err}
			}
		case callStart.Match(start), c.declared != "" && start[0] == '[':
			return c.readCalls()
		case intervalStart.Match(start), c.declared != "":
			return c.readIntervals()
		default:
			return readJepsen(src, want, (*jepsen).readLog)
		}
	}
}
