package format

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history"
)

// A container collects the operations on a stack, a queue or a set from one of
// the outside formats. Which of them it is may be said anywhere in the file,
// and the type of its elements depends on them all, so both wait for the end.
type container struct {
	*source
	request
	declared   string // the specification that a comment names
	declaredAt int
	above      int    // operations above that comment
	loose      bool   // any verb that adds or removes suits both a stack and a queue
	empty      string // how the format writes the empty result
	ops        pile[containerOp]
	symbols    []string // the elements that are not integers
}

type containerOp struct {
	call, ret    int64
	element      element
	line, thread int32
	verb         verb
	pending      bool
}

// An element is an integer, an index in container.symbols, or nothing.
type element struct {
	n             int
	symbol, given bool
}

// A verb indexes verbs.
type verb uint8

type meaning struct {
	name         string
	stack, queue history.Method // if the verb is its own
	set          history.Method
	adds, takes  bool // on a stack or a queue
}

var verbs = []meaning{
	{name: "push", stack: history.Push, adds: true},
	{name: "pop", stack: history.Pop, takes: true},
	{name: "enq", queue: history.Enqueue, adds: true},
	{name: "deq", queue: history.Dequeue, takes: true},
	{name: "enqueue", queue: history.Enqueue, adds: true},
	{name: "dequeue", queue: history.Dequeue, takes: true},
	{name: "peek", stack: history.Peek, queue: history.Peek},
	{name: "add", adds: true},
	{name: "insert", set: history.Add},
	{name: "remove", set: history.Remove, takes: true},
	{name: "contains_true", set: history.Contains},
	{name: "contains_false", set: history.Contains},
}

func parseVerb(name []byte) (verb, error) {
	for i := range verbs {
		if len(name) == len(verbs[i].name) && strings.EqualFold(string(name), verbs[i].name) {
			return verb(i), nil
		}
	}
	return 0, fmt.Errorf("unknown method %.40q", name)
}

// method returns what m means for a specification, or "".
func (m meaning) method(spec string, loose bool) history.Method {
	if loose && m.adds {
		m.stack, m.queue = history.Push, history.Enqueue
	} else if loose && m.takes {
		m.stack, m.queue = history.Pop, history.Dequeue
	}
	switch {
	case spec == "stack":
		return m.stack
	case spec == "queue":
		return m.queue
	case loose:
		return ""
	}
	return m.set
}

// parseElement keeps text as an integer if nothing is lost by that.
func (c *container) parseElement(text []byte) element {
	var buf [24]byte
	if len(text) < len(buf) && text[0] <= '9' {
		if n, err := strconv.Atoi(string(text)); err == nil && bytes.Equal(strconv.AppendInt(buf[:0], int64(n), 10), text) {
			return element{n: n, given: true}
		}
	}
	c.quota.keep(len(text) + stringBytes)
	c.symbols = append(c.symbols, string(text))
	return element{n: len(c.symbols) - 1, symbol: true, given: true}
}

func (c *container) add(op containerOp) *containerOp {
	c.quota.operations--
	return c.ops.add(op)
}

// read calls parse with each line that is left, less its comment.
func (c *container) read(parse func(line []byte) error) ([]Object, error) {
	err := c.each(func(line []byte) error {
		if line[0] == '#' {
			return c.comment(line)
		}
		entry, remark := cutComment(line)
		if err := parse(entry); err != nil || remark == nil {
			return err
		}
		return c.remark(remark)
	})
	if err != nil {
		return nil, err
	}
	if 0 < c.above && c.above < c.ops.len {
		c.note(c.declaredAt, "the header has operations above and below it, so two files may have been joined")
	}
	return c.objects()
}

func (c *container) objects() ([]Object, error) {
	name := cmp.Or(c.spec, c.declared)
	switch {
	case name == "":
		return nil, fmt.Errorf(`%w: it has no comment such as "# queue" or "# @object atomic-queue"`, ErrNoSpec)
	case containerSpec[int](c.declared) != nil:
		if err := agree(c.spec, c.declared); err != nil {
			return nil, &Error{c.declaredAt, err}
		}
	case c.spec == "":
		return nil, errorAt(c.declaredAt, "%w: the object %.40q is neither atomic-stack nor atomic-queue", ErrNoSpec, name)
	case containerSpec[int](name) == nil:
		return nil, fmt.Errorf("a file in this format holds a stack, a queue or a set, not a %s", name)
	}
	if name == "stack" || name == "queue" {
		if err := c.checkResults(); err != nil {
			return nil, err
		}
	}
	if len(c.symbols) == 0 && !c.words {
		return buildContainer(c, name, func(e element) int { return e.n })
	}
	return buildContainer(c, name, func(e element) string {
		if e.symbol {
			return c.symbols[e.n]
		}
		return strconv.Itoa(e.n)
	})
}

func buildContainer[T comparable](c *container, spec string, value func(element) T) ([]Object, error) {
	var methods []history.Method
	for _, m := range verbs {
		methods = append(methods, m.method(spec, c.loose))
	}
	miss := verb(slices.IndexFunc(verbs, func(m meaning) bool { return m.name == "contains_false" }))
	ops := make([]history.Operation[history.Input[T], history.Output[T]], 0, c.ops.len)
	for from := range c.ops.all() {
		ops = ops[:len(ops)+1]
		op := &ops[len(ops)-1]
		op.Call, op.Return, op.Pending = from.call, from.ret, from.pending
		op.Line = int(from.line)
		op.Thread = int(from.thread)
		op.Input.Method = methods[from.verb]
		switch op.Input.Method {
		case "":
			return nil, &Error{op.Line, unknownMethod(verbs[from.verb].name, spec)}
		case history.Push, history.Enqueue:
			op.Input.Value = value(from.element)
		case history.Add, history.Remove, history.Contains:
			op.Input.Value = value(from.element)
			op.Output.OK = from.verb != miss
		default:
			if from.element.given {
				op.Output = history.Output[T]{Value: value(from.element), OK: true}
			}
		}
	}
	return []Object{readFrom(c.source, containerSpec[T](spec), &history.History[history.Input[T], history.Output[T]]{Ops: ops})}, nil
}
