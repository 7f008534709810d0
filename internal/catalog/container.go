package catalog

import (
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
)

// The types of a container of ints.
type (
	input    = history.Input[int]
	output   = history.Output[int]
	intLog   = history.Log[input, output]
	subject  = explore.Subject[input, output]
	instance = explore.Instance[input, output]
)

// methods describes container methods to the scenario generators.
func methods(names ...history.Method) []explore.Method[input] {
	var list []explore.Method[input]
	for _, name := range names {
		m := explore.Method[input]{Name: string(name), Role: explore.Observes}
		m.Input = func(_, _ int) input { return input{Method: name} }
		switch name {
		case history.Push, history.Enqueue, history.TryEnqueue, history.EnqueueWait:
			m.Input = func(_, value int) input { return input{Method: name, Value: value} }
		case history.Add, history.Remove, history.Contains:
			m.Input = func(key, _ int) input { return input{Method: name, Value: key} }
		}
		switch name {
		case history.Push, history.Enqueue, history.TryEnqueue, history.EnqueueWait, history.Add:
			m.Role = explore.Produces
		case history.Pop, history.Dequeue, history.DequeueWait, history.Remove:
			m.Role = explore.Consumes
		case history.Clear, history.Close, history.Inc, history.Dec:
			m.Role = explore.Updates
		}
		m.Waits = name == history.EnqueueWait || name == history.DequeueWait
		list = append(list, m)
	}
	return list
}

// A body is the code of a catalog algorithm: it performs in, announcing its
// steps to op.
type body = func(op *history.Op, in input) output

// recorded makes a subject of an algorithm that has no public API of its own.
func recorded(s history.Spec[input, output], newBody func() body, names ...history.Method) subject {
	return logged(s, methods(names...), newBody)
}

// logged is recorded for calls of any type.
func logged[I, O any](s history.Spec[I, O], calls []explore.Method[I], newBody func() func(*history.Op, I) O) explore.Subject[I, O] {
	return explore.Subject[I, O]{Spec: s, Methods: calls, New: func(rec *history.Recorder) explore.Instance[I, O] {
		log := history.NewLog[I, O](rec, s.String())
		do := newBody()
		return explore.Instance[I, O]{Log: log, Do: func(in I) O {
			op := log.Call(in)
			out := do(op, in)
			log.Return(op, out)
			return out
		}}
	}}
}

// A bag is a stack or a queue.
type bag interface {
	put(op *history.Op, v int)
	take(op *history.Op) (int, bool)
}

func bagBody(newBag func() bag) func() body {
	return func() body {
		b := newBag()
		return func(op *history.Op, in input) output {
			if in.Method == history.Push || in.Method == history.Enqueue {
				b.put(op, in.Value)
				return output{}
			}
			return value(b.take(op))
		}
	}
}

func stackOf(newBag func() bag) subject {
	return recorded(spec.Stack[int](), bagBody(newBag), history.Push, history.Pop)
}

func queueOf(newBag func() bag) subject {
	return recorded(spec.Queue[int](), bagBody(newBag), history.Enqueue, history.Dequeue)
}

type set interface {
	add(op *history.Op, k int) bool
	remove(op *history.Op, k int) bool
	contains(op *history.Op, k int) bool
}

func setOf(newSet func() set) subject {
	return recorded(spec.Set[int](), func() body {
		s := newSet()
		return func(op *history.Op, in input) output {
			switch in.Method {
			case history.Add:
				return output{OK: s.add(op, in.Value)}
			case history.Remove:
				return output{OK: s.remove(op, in.Value)}
			}
			return output{OK: s.contains(op, in.Value)}
		}
	}, history.Add, history.Remove, history.Contains)
}

func value(v int, ok bool) output { return output{Value: v, OK: ok} }
