package format

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/exactjson"
	"github.com/linpoint/linpoint/internal/walk"
)

// containerSpec returns the specification of that name, or nil.
func containerSpec[T comparable](name string) history.Spec[history.Input[T], history.Output[T]] {
	switch name {
	case "stack":
		return spec.Stack[T]()
	case "queue":
		return spec.Queue[T]()
	case "set":
		return spec.Set[T]()
	case "multiset":
		return spec.Multiset[T]()
	}
	return nil
}

// readBuiltIn reads an object in our own format that follows one of package
// spec's specifications.
func readBuiltIn(n *nativeReader, head objectRecord) (Object, error) {
	switch {
	case head.Spec == "counter":
		return readChecked(n, head, spec.Counter(), containerMethod)
	case head.Spec == jepsenCounter.Name:
		return readChecked(n, head, jepsenCounter, containerMethod)
	case head.Spec == "kv":
		return readChecked(n, head, spec.KV(), func(in *spec.KVInput) *history.Method { return &in.Method })
	case head.Values == "int":
		// Each element type costs seconds of compile time, and the outside
		// formats need int anyway.
		if strconv.IntSize == 64 {
			return readGeneric[int](n, head)
		} else {
			return readGeneric[int64](n, head)
		}
	case head.Values == "string":
		return readGeneric[string](n, head)
	case head.Values == "any":
		return readGeneric[exactjson.Literal](n, head)
	}
	return nil, n.errorf(`"values" is %.40q, and must be "int", "string" or "any"`, head.Values)
}

func readGeneric[T comparable](n *nativeReader, head objectRecord) (Object, error) {
	switch s := containerSpec[T](head.Spec); {
	case s != nil:
		return readChecked(n, head, s, containerMethod)
	case head.Spec == "register":
		return readChecked(n, head, spec.Register[T](), func(in *spec.RegisterInput[T]) *history.Method { return &in.Method })
	case head.Spec == "map":
		return readChecked(n, head, spec.Map[T, T](), func(in *spec.MapInput[T, T]) *history.Method { return &in.Method })
	}
	return nil, n.errorf("the specification %.60q is not built in; check this file from Go, with format.Read", head.Spec)
}

func containerMethod[T any](in *history.Input[T]) *history.Method { return &in.Method }

var methods = []history.Method{
	history.Push, history.Pop, history.PopWait, history.Peek, history.Enqueue, history.Dequeue, history.DequeueWait,
	history.Len, history.IsEmpty, history.WaitEmpty, history.Clear, history.Add, history.Remove, history.Contains,
	history.Count, history.Inc, history.Dec, history.Read, history.Write, history.Get, history.Put, history.Append,
	history.Load, history.Store, history.LoadOrStore, history.LoadAndDelete, history.Delete, history.Swap,
	history.CompareAndSwap, history.CompareAndDelete,
}

// readChecked is readObject for a built-in specification. It refuses methods
// that s lacks, and mends the letter case of the others.
func readChecked[I, O any](n *nativeReader, head objectRecord, s history.Spec[I, O], method func(*I) *history.Method) (Object, error) {
	spelling := map[history.Method]history.Method{}
	return readObject(n, head, s, func(in *I) error {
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
		walk.Of[I, O](s).Start().Step(*in, func(walk.State[I, O], O) { known = true })
		if !known {
			return unknownMethod(string(written), head.Spec)
		}
		spelling[written] = *m
		return nil
	})
}

func unknownMethod(name, spec string) error {
	return fmt.Errorf("unknown method %.40q for a %s", name, spec)
}
