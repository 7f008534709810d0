package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/codec/edn"
)

// A workload is what Jepsen's functions mean under one specification.
type workload struct {
	spec  string
	fs    []string
	build func(*jepsen) ([]Object, error)
	// unasked is set if the functions can mean nothing else. Jepsen's queues
	// need not be ordered, and :add and :read are also those of its sets.
	unasked bool
}

var workloads = []workload{
	{"register", []string{"read", "write", "cas"}, (*jepsen).registers, true},
	{"kv", []string{"get", "put", "append"}, (*jepsen).store, true},
	{"queue", []string{"enqueue", "dequeue", "peek"}, (*jepsen).sequence, false},
	{"stack", []string{"push", "pop", "peek"}, (*jepsen).sequence, false},
	{"counter", []string{"add", "read"}, (*jepsen).counter, false},
}

func (j *jepsen) objects() ([]Object, error) {
	if j.ops.len == 0 && j.spec == "" {
		return nil, errors.New("the file has no operations")
	}
	var fitting []workload
	for _, w := range workloads {
		stray := j.stray(w)
		switch {
		case w.spec == j.spec && stray != nil:
			return nil, errorAt(int(stray.line), "%w; it has :%s", unknownMethod(":"+stray.f, w.spec), strings.Join(w.fs, ", :"))
		case w.spec == j.spec:
			return w.build(j)
		case stray == nil:
			fitting = append(fitting, w)
		}
	}
	if j.spec != "" {
		return nil, fmt.Errorf("a Jepsen history can be checked as a register, kv, queue, stack or counter, not as a %s", j.spec)
	}
	if len(fitting) != 1 || !fitting[0].unasked {
		return nil, ErrNoSpec
	}
	return fitting[0].build(j)
}

// stray returns the first operation that is not one of w's, or nil.
func (j *jepsen) stray(w workload) *jepsenOp {
	for op := range j.ops.all() {
		if !slices.Contains(w.fs, op.f) {
			return op
		}
	}
	return nil
}

// convert calls each with the operations that did not fail, and places its error.
func (j *jepsen) convert(each func(*jepsenOp) error) error {
	for op := range j.ops.all() {
		if op.failed {
			continue
		}
		if err := cmp.Or(each(op), j.quota.err()); err != nil {
			return &Error{int(op.line), err}
		}
	}
	return nil
}

func operationOf[I, O any](op *jepsenOp, in I, out O) history.Operation[I, O] {
	return history.Operation[I, O]{
		Input: in, Output: out, Call: op.call, Return: op.ret, Pending: op.pending, Thread: int(op.thread), Line: int(op.line),
	}
}

// written returns the value of an update, which either of its entries may carry.
func (op *jepsenOp) written() (string, error) {
	switch {
	case op.pending || op.result == nilText || op.result == op.argument:
		return op.argument, nil
	case op.argument == nilText:
		return op.result, nil
	}
	return "", fmt.Errorf(":%s is invoked with %.40s, but completes with %.40s", op.f, op.argument, op.result)
}

// pair splits a vector of two values.
func (j *jepsen) pair(text string) (first, second string, ok bool) {
	if !strings.HasPrefix(text, "[") {
		return "", "", false
	}
	j.parser.Reset([]byte(text))
	var err error
	j.text, j.items, err = j.parser.Items(j.text[:0], j.items[:0])
	if err != nil || len(j.items) != 2 {
		return "", "", false
	}
	return j.share(j.items[0]), j.share(j.items[1]), true
}

// independent reports whether values are [key value] pairs, as in Jepsen's tests
// of many registers at once: a read asks for [key nil], or a CAS for [key [a b]].
func (j *jepsen) independent() bool {
	found := false
	for op := range j.ops.all() {
		key, value, ok := j.pair(op.argument)
		if !ok && !found {
			return false
		}
		found = found || op.f == "read" && value == nilText ||
			op.f == "cas" && strings.HasPrefix(value, "[") && !strings.HasPrefix(key, "[")
	}
	return found
}

// unwrap moves the key of an independent operation out of its values.
func (j *jepsen) unwrap(op *jepsenOp) error {
	key, argument, ok := j.pair(op.argument)
	if !ok {
		return fmt.Errorf("%.40s is not a pair [key value], as the other operations have", op.argument)
	}
	op.key = key
	op.argument = argument
	if op.pending || op.f != "read" && op.result == nilText {
		return nil
	}
	key, op.result, ok = j.pair(op.result)
	if !ok || key != op.key {
		return fmt.Errorf("the operation does not complete with a pair [%.40s value]", op.key)
	}
	return nil
}

type (
	registerInput   = spec.RegisterInput[string]
	registerHistory = history.History[registerInput, history.Output[string]]
)

// registers returns an object for each key, or one if there are no keys.
func (j *jepsen) registers() ([]Object, error) {
	if j.independent() {
		if err := j.convert(j.unwrap); err != nil {
			return nil, err
		}
	}
	if err := j.checkReads(); err != nil {
		return nil, err
	}
	sizes := map[string]int{}
	err := j.convert(func(op *jepsenOp) error {
		sizes[op.key]++
		if sizes[op.key] == 1 {
			j.quota.keep(objectBytes + len(op.key))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	register := spec.Register[string]()
	var objects []Object
	byKey := make(map[string]*registerHistory, len(sizes))
	err = j.convert(func(op *jepsenOp) error {
		h := byKey[op.key]
		if h == nil {
			size := sizes[op.key]
			if size > blockSize {
				size++ // so that makeNilAValue need not copy a long history
			}
			h = &registerHistory{Ops: make([]history.Operation[registerInput, history.Output[string]], 0, size)}
			byKey[op.key] = h
			if op.key != "" {
				h.Name = "key " + op.key
			}
			objects = append(objects, readFrom(j.source, register, h))
		}
		in, out, err := j.registerCall(op)
		h.Ops = append(h.Ops, operationOf(op, in, out))
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, h := range byKey {
		makeNilAValue(h)
	}
	if len(objects) == 0 {
		objects = append(objects, readFrom(j.source, register, &registerHistory{}))
	}
	return objects, nil
}

func (j *jepsen) registerCall(op *jepsenOp) (in registerInput, out history.Output[string], err error) {
	if op.f == "read" {
		if !op.pending && op.result != nilText {
			out = history.Output[string]{Value: op.result, OK: true}
		}
		return registerInput{Method: history.Read}, out, nil
	}
	value, err := op.written()
	if err != nil || op.f == "write" {
		return registerInput{Method: history.Write, Value: value}, out, err
	}
	in.Method = history.CompareAndSwap
	in.Old, in.Value, out.OK = j.pair(value)
	if !out.OK {
		err = fmt.Errorf(":cas needs [old new], not %.40s", value)
	}
	return in, out, err
}

// makeNilAValue serves a history that writes nil or compares with it. To the
// specification nil is then a value like any other, so the history gets a first
// operation that writes it.
func makeNilAValue(h *registerHistory) {
	type operation = history.Operation[registerInput, history.Output[string]]
	if !slices.ContainsFunc(h.Ops, func(op operation) bool { return op.Input.Old == nilText || op.Input.Value == nilText }) {
		return
	}
	for i := range h.Ops {
		if op := &h.Ops[i]; op.Input.Method == history.Read && !op.Pending && !op.Output.OK {
			op.Output = history.Output[string]{Value: nilText, OK: true}
		}
	}
	h.Ops = slices.Insert(h.Ops, 0, operation{Input: registerInput{Method: history.Write, Value: nilText}})
}

// A spelling turns EDN into the strings of a store. It drops the quotes, so it
// refuses a mix of strings and other values: 1 must not become "1".
type spelling struct{ strings, others bool }

func (s *spelling) of(text, what string) (string, error) {
	plain, quoted := edn.Unquote(text)
	s.strings = s.strings || quoted
	s.others = s.others || !quoted
	if s.strings && s.others {
		return "", fmt.Errorf("%.40s: the %s of a kv must be all strings, or none", text, what)
	}
	if !quoted {
		return text, nil
	}
	return plain, nil
}

func (j *jepsen) store() ([]Object, error) {
	if err := j.checkReads(); err != nil {
		return nil, err
	}
	h := &history.History[spec.KVInput, history.Output[string]]{}
	h.Ops = slices.Grow(h.Ops, j.ops.len)
	var keys, values spelling
	err := j.convert(func(op *jepsenOp) (err error) {
		if op.key == "" {
			return fmt.Errorf(":%s needs a :key", op.f)
		}
		in, out := spec.KVInput{Method: history.Get}, history.Output[string]{}
		in.Key, err = keys.of(op.key, "keys")
		if err != nil {
			return err
		}
		switch {
		case op.f != "get":
			in.Method = history.Put
			if op.f == "append" {
				in.Method = history.Append
			}
			in.Value, err = op.written()
			if err != nil {
				return err
			}
			if in.Value == nilText || in.Method == history.Append && in.Value[0] != '"' {
				return fmt.Errorf(":%s needs a string, not %.40s", op.f, in.Value)
			}
			in.Value, err = values.of(in.Value, "values")
		case !op.pending && op.result != nilText && op.result != `""`:
			out.Value, err = values.of(op.result, "values")
		}
		h.Ops = append(h.Ops, operationOf(op, in, out))
		return err
	})
	if err != nil {
		return nil, err
	}
	return []Object{readFrom(j.source, spec.KV(), h)}, nil
}

var errKeyed = errors.New("operations have a :key only in a register or a kv")

// sequence reads a stack or a queue, in which nil is the empty result.
func (j *jepsen) sequence() ([]Object, error) {
	c := &container{source: j.source, request: j.request, empty: nilText}
	err := j.convert(func(op *jepsenOp) error {
		v, err := parseVerb([]byte(op.f))
		value := op.result
		if op.key != "" {
			return errKeyed
		} else if verbs[v].adds {
			value, err = op.written()
			if value == nilText {
				return errors.New("nil stands for the empty result, so it cannot be added")
			}
		}
		to := c.ops.add(containerOp{verb: v, call: op.call, ret: op.ret, pending: op.pending, line: op.line, thread: op.thread})
		if value != "" && value != nilText {
			to.element = c.parseElement([]byte(value))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return c.objects()
}
