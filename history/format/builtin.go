package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/codec/exactjson"
)

// containerSpec returns the specification of that name, or nil.
func containerSpec[T comparable](name string) history.Spec[history.Input[T], history.Output[T]] {
	var s history.Spec[history.Input[T], history.Output[T]]
	switch kind, options, _ := strings.Cut(name, " "); kind {
	case "stack":
		s = spec.Stack[T](parseOptions(options)...)
	case "queue":
		s = spec.Queue[T](parseOptions(options)...)
	case "set":
		s = spec.Set[T]()
	case "multiset":
		s = spec.Multiset[T]()
	}
	if s == nil || s.String() != name {
		return nil
	}
	return s
}

// parseOptions reads a list such as "(capacity 2, spurious full)". It skips what it
// does not know, so the caller sees whether the options give the name back.
func parseOptions(list string) (opts []spec.Option) {
	for word := range strings.SplitSeq(strings.Trim(list, "()"), ", ") {
		n, err := strconv.Atoi(strings.TrimPrefix(word, "capacity "))
		switch {
		case err == nil && n >= 0:
			opts = append(opts, spec.Capacity(n))
		case word == "spurious empty":
			opts = append(opts, spec.SpuriousEmpty())
		case word == "spurious full":
			opts = append(opts, spec.SpuriousFull())
		}
	}
	return opts
}

// modelOf returns objectRecord.Model for s. A name proves nothing, but only
// linpoint's specifications have traits: a user's type that wraps one has none.
func modelOf[I, O any](s history.Spec[I, O]) string {
	if _, ok := s.(builtin.Spec[I, O]); ok {
		return modelBuiltIn
	}
	return modelOwn
}

// builtInReader returns the reader of objects that follow the specification of
// package spec that head names.
func builtInReader(head objectRecord) (objectReader, error) {
	switch {
	case head.Spec == "counter":
		return checkedReader(spec.Counter(), containerMethod), nil
	case head.Spec == jepsenCounter.Name:
		return checkedReader(jepsenCounter, containerMethod), nil
	case head.Spec == "kv":
		return checkedReader(spec.KV(), func(in *spec.KVInput) *history.Method { return &in.Method }), nil
	case head.Values == "int":
		// Each element type costs seconds of compile time, and the outside
		// formats need int anyway.
		if strconv.IntSize == 64 {
			return orderedReader[int](head.Spec)
		} else {
			return orderedReader[int64](head.Spec)
		}
	case head.Values == "string":
		return orderedReader[string](head.Spec)
	case head.Values == "any" && head.Spec == orderedSet:
		return nil, errors.New("the keys of this ordered set are neither signed integers nor strings, so the file does not say their order; check it from Go, with format.Read")
	case head.Values == "any":
		return genericReader[exactjson.Literal](head.Spec)
	}
	return nil, fmt.Errorf(`"values" is %.40q, and must be "int", "string" or "any"`, head.Values)
}

const orderedSet = "ordered set"

// orderedReader is genericReader for elements that have an order.
func orderedReader[T cmp.Ordered](name string) (objectReader, error) {
	if name == orderedSet {
		return checkedReader(spec.OrderedSet[T](), containerMethod), nil
	}
	return genericReader[T](name)
}

func genericReader[T comparable](name string) (objectReader, error) {
	switch s := containerSpec[T](name); {
	case s != nil:
		return checkedReader(s, containerMethod), nil
	case name == "register":
		return checkedReader(spec.Register[T](), func(in *spec.RegisterInput[T]) *history.Method { return &in.Method }), nil
	case name == "map":
		return checkedReader(spec.Map[T, T](), func(in *spec.MapInput[T, T]) *history.Method { return &in.Method }), nil
	}
	return nil, fmt.Errorf("the specification %.60q is not built in; check this file from Go, with format.Read", name)
}

func containerMethod[T any](in *history.Input[T]) *history.Method { return &in.Method }

var methods = []history.Method{
	history.Push, history.Pop, history.PopWait, history.Peek, history.Enqueue, history.Dequeue, history.DequeueWait,
	history.TryEnqueue, history.EnqueueWait, history.Close,
	history.Len, history.IsEmpty, history.WaitEmpty, history.Clear, history.Add, history.Remove, history.Contains,
	history.Min, history.Max, history.Count, history.Inc, history.Dec, history.Read, history.Write, history.Get, history.Put, history.Append,
	history.Load, history.Store, history.LoadOrStore, history.LoadAndDelete, history.Delete, history.Swap,
	history.CompareAndSwap, history.CompareAndDelete,
}

// checkedReader is readerOf for a built-in specification. It refuses methods
// that s lacks, and mends the letter case of the others.
func checkedReader[I, O any](s history.Spec[I, O], method func(*I) *history.Method) objectReader {
	spelling := map[history.Method]history.Method{}
	return readerOf(s, func(in *I) error {
		m := method(in)
		written := *m
		if proper, ok := spelling[written]; ok {
			*m = proper
			return nil
		}
		if at := slices.IndexFunc(methods, func(m history.Method) bool { return strings.EqualFold(string(m), string(written)) }); at >= 0 {
			*m = methods[at]
		}
		// Each built-in method has some outcome in the initial state.
		known := false
		model := history.ModelOf(s)
		model.Step(model.Init(), *in, func(any, O) { known = true })
		if !known {
			return unknownMethod(string(written), s.String())
		}
		spelling[written] = *m
		return nil
	})
}

func unknownMethod(name, spec string) error {
	return fmt.Errorf("unknown method %.40q for a %s", name, spec)
}
