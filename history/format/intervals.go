package format

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"unicode"
)

// readIntervals reads fastlin's format: "method value start end" in any order.
func (c *container) readIntervals() ([]Object, error) { return c.read(c.interval) }

func (c *container) interval(line []byte) error {
	var fields [4][]byte
	rest := line
	for i := range fields {
		fields[i], rest = cutWord(rest)
	}
	v, err := parseVerb(fields[0])
	if err != nil {
		return err
	}
	if len(fields[3]) == 0 || len(rest) > 0 {
		return fmt.Errorf(`expected the four fields "method value start end", not %.60q`, line)
	}
	op := containerOp{verb: v, line: int32(c.line)}
	for i, stamp := range []*int64{&op.call, &op.ret} {
		if *stamp, err = strconv.ParseInt(string(fields[2+i]), 10, 64); err != nil {
			return fmt.Errorf("the stamp %.40q is not a 64-bit integer", fields[2+i])
		}
	}
	if err := checkInterval(op.call, op.ret); err != nil {
		return err
	}
	if op.element, err = c.intervalValue(fields[1]); err != nil {
		return err
	}
	if op.element.n == -1 && verbs[v].set == "" {
		if verbs[v].adds {
			return errors.New("-1 stands for the empty result, so it cannot be added")
		}
		op.element = element{}
	}
	c.ops.add(op)
	return nil
}

// intervalValue reads an integer, however it is spelled, or a word.
func (c *container) intervalValue(text []byte) (element, error) {
	if unicode.IsLetter(rune(text[0])) && text[0] <= 'z' {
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
