package format

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// readIntervals reads fastlin's format: "method value start end" in any order.
func (c *container) readIntervals() ([]Object, error) {
	c.empty = "-1"
	return c.read(c.interval)
}

// intervalFields splits a line at blanks, or at the commas or semicolons of a
// spreadsheet if one of those follows its first field. It drops a spreadsheet's quotes.
func intervalFields(line []byte) (fields [4][]byte, rest []byte) {
	at := bytes.IndexAny(line, " \t,;")
	for 0 <= at && at < len(line)-1 && (line[at] == ' ' || line[at] == '\t') {
		at++
	}
	blanks := at < 0 || line[at] != ',' && line[at] != ';'
	rest = line
	for i := range fields {
		var field []byte
		if blanks {
			field, rest = cutWord(rest)
		} else {
			field, rest, _ = bytes.Cut(rest, line[at:at+1])
			field = bytes.TrimSpace(field)
		}
		if n := len(field); n >= 2 && field[0] == '"' && field[n-1] == '"' {
			field = field[1 : n-1]
		}
		fields[i] = field
	}
	return fields, rest
}

func (c *container) interval(line []byte) error {
	if len(bytes.Trim(line, `,;"`)) == 0 {
		return nil // a spreadsheet's empty row
	}
	fields, rest := intervalFields(line)
	v, err := parseVerb(fields[0])
	if err != nil {
		return err
	}
	if len(fields[1]) == 0 || len(fields[3]) == 0 || len(rest) > 0 {
		return fmt.Errorf(`expected the four fields "method value start end", not %.60q`, line)
	}
	op := containerOp{verb: v, line: int32(c.line)}
	for i, stamp := range []*int64{&op.call, &op.ret} {
		*stamp, err = strconv.ParseInt(string(fields[2+i]), 10, 64)
		if err != nil {
			return fmt.Errorf("the stamp %.40q is not a 64-bit integer", fields[2+i])
		}
	}
	if err := checkInterval(op.call, op.ret); err != nil {
		return err
	}
	op.element, err = c.intervalValue(fields[1])
	if err != nil {
		return err
	}
	if op.element.n == -1 && verbs[v].set == "" {
		if verbs[v].adds {
			return errors.New("-1 stands for the empty result, so it cannot be added")
		}
		op.element = element{}
	}
	c.add(op)
	return nil
}

// intervalValue reads an integer, however it is spelled, or a word.
func (c *container) intervalValue(text []byte) (element, error) {
	first, size := utf8.DecodeRune(text)
	if first == utf8.RuneError && size == 1 {
		first = rune(text[0]) // as in Latin-1, which Windows may still save
	}
	if unicode.IsLetter(first) && !bytes.ContainsAny(text, " \t") {
		return c.parseElement(text), nil
	}
	if n, err := strconv.Atoi(string(text)); err == nil {
		return element{n: n, given: true}, nil
	}
	if len(text) < 100 {
		if n, ok := new(big.Int).SetString(string(text), 10); ok {
			return c.parseElement(n.Append(nil, 10)), nil
		}
	}
	return element{}, fmt.Errorf("the value %.40q is neither an integer nor a word", text)
}

// cutWord splits text, which starts with no blank, at its first blanks.
func cutWord(text []byte) (word, rest []byte) {
	for i, c := range text {
		if c == ' ' || c == '\t' {
			return text[:i], bytes.TrimSpace(text[i:])
		}
	}
	return text, nil
}
