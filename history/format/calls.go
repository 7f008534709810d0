package format

import (
	"bytes"
	"errors"
	"fmt"
)

// readCalls reads Violin's format: "[id] call push(a)" and "[id] return a", in
// the order of time.
func (c *container) readCalls() ([]Object, error) {
	c.loose = true
	c.empty = "empty"
	running := openCalls[containerOp]{}
	return c.read(func(line []byte) error {
		id, rest, ok := bytes.Cut(line[1:], []byte("]"))
		id = bytes.TrimSpace(id)
		action, rest := cutWord(bytes.TrimSpace(rest))
		ok = ok && line[0] == '[' && len(id) > 0 && bytes.IndexByte(id, '[') < 0
		op := running.byID[string(id)]
		switch {
		case ok && bytes.IndexByte(rest, ']') >= 0 && callAnywhere.Match(rest):
			return fmt.Errorf("a second entry follows the first on this line: %.60q", rest)
		case ok && bytes.EqualFold(action, []byte("call")):
			if op != nil {
				return fmt.Errorf("[%.40s] is called again before its call on line %d has returned", id, op.line)
			}
			op, err := c.call(rest)
			running.open(id, op, &c.quota)
			return err
		case ok && bytes.EqualFold(action, []byte("return")):
			if op == nil {
				return fmt.Errorf("[%.40s] returns, but has no call", id)
			}
			running.close(id, &c.quota)
			return c.finish(op, rest)
		}
		return notACall(line)
	})
}

func notACall(line []byte) error {
	return fmt.Errorf(`expected "[id] call method(value)" or "[id] return value", not %.60q`, line)
}

func (c *container) call(text []byte) (*containerOp, error) {
	name, argument, opened := bytes.Cut(text, []byte("("))
	argument, closed := bytes.CutSuffix(argument, []byte(")"))
	if opened && (!closed || closesEarly(argument)) {
		return nil, fmt.Errorf("the call %.60q is cut short, or has text after its parenthesis", text)
	}
	v, err := parseVerb(bytes.TrimSpace(name))
	if err != nil {
		return nil, err
	}
	op := containerOp{verb: v, call: int64(c.line), line: int32(c.line), pending: true}
	argument = bytes.TrimSpace(argument)
	switch {
	case verbs[v].adds && len(argument) == 0:
		return nil, fmt.Errorf("%s needs a value", verbs[v].name)
	case verbs[v].adds && isEmpty(argument):
		return nil, errors.New(`"empty" stands for the empty result, so it cannot be added`)
	case verbs[v].adds:
		op.element = c.parseElement(argument)
	case len(argument) > 0:
		return nil, fmt.Errorf("%s takes no value in a stack or a queue", verbs[v].name)
	}
	return c.add(op), nil
}

// closesEarly reports whether an argument has a ')' that belongs to its call.
func closesEarly(argument []byte) bool {
	depth := 0
	for _, c := range argument {
		if c == '(' {
			depth++
		} else if c == ')' {
			depth--
		}
		if depth < 0 {
			return true
		}
	}
	return false
}

func (c *container) finish(op *containerOp, result []byte) error {
	op.ret = int64(c.line)
	op.pending = false
	if isEmpty(result) {
		return nil
	}
	if verbs[op.verb].adds {
		return fmt.Errorf("the %s on line %d returns nothing, not %.40q", verbs[op.verb].name, op.line, result)
	}
	op.element = c.parseElement(result)
	return nil
}

func isEmpty(value []byte) bool { return len(value) == 0 || bytes.EqualFold(value, []byte("empty")) }
