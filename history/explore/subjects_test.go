package explore_test

import (
	"context"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/treiber"
)

type (
	input    = history.Input[int]
	output   = history.Output[int]
	subject  = explore.Subject[input, output]
	instance = explore.Instance[input, output]
	scenario = explore.Scenario[input]
	// A body is the code of an object: it performs in, announcing its steps to op.
	body = func(op *history.Op, in input) output
)

var (
	inc, dec, read = input{Method: history.Inc}, input{Method: history.Dec}, input{Method: history.Read}
	pop, popWait   = input{Method: history.Pop}, input{Method: history.PopWait}
)

func push(v int) input { return input{Method: history.Push, Value: v} }

// quick keeps the search for cycles short.
var quick = []explore.Option{explore.MaxSteps(200), explore.Schedules(1000)}

func methods(names ...history.Method) (list []explore.Method[input]) {
	roles := map[history.Method]explore.Role{
		history.Push: explore.Produces, history.Enqueue: explore.Produces,
		history.Pop: explore.Consumes, history.Dequeue: explore.Consumes, history.PopWait: explore.Consumes,
		history.Read: explore.Observes,
	}
	for _, name := range names {
		list = append(list, explore.Method[input]{
			Name: string(name), Role: roles[name], Waits: name == history.PopWait || name == history.WaitEmpty,
			Input: func(_, value int) input {
				if roles[name] != explore.Produces {
					value = 0
				}
				return input{Method: name, Value: value}
			},
		})
	}
	return list
}

func object(s history.Spec[input, output], newBody func(*history.Recorder) body, names ...history.Method) subject {
	return subject{Name: "object", Spec: s, Methods: methods(names...), New: func(rec *history.Recorder) instance {
		log, do := history.NewLog[input, output](rec, "object"), newBody(rec)
		return instance{Log: log, Do: func(in input) output {
			op := log.Call(in)
			out := do(op, in)
			log.Return(op, out)
			return out
		}}
	}}
}

// A word is a shared integer that announces its accesses.
type word struct{ n atomic.Int32 }

func (w *word) load(op *history.Op) int32 {
	op.Load(w)
	return w.n.Load()
}

func (w *word) store(op *history.Op, v int32) {
	op.Store(w)
	w.n.Store(v)
}

func (w *word) add(op *history.Op, delta int32) {
	op.Store(w)
	w.n.Add(delta)
}

func (w *word) cas(op *history.Op, old, new int32) bool {
	op.CAS("cas", w)
	return op.Done(w.n.CompareAndSwap(old, new))
}

// An adder adds to the count x.
type adder = func(op *history.Op, x *word, delta int32)

// counter returns a counter whose Read is one load.
func counter(newAdder func() adder) subject {
	return object(spec.Counter(), func(*history.Recorder) body {
		x, add := new(word), newAdder()
		return func(op *history.Op, in input) output {
			switch in.Method {
			case history.Inc:
				add(op, x, 1)
			case history.Dec:
				add(op, x, -1)
			default:
				return output{Value: int(x.load(op))}
			}
			return output{}
		}
	}, history.Inc, history.Dec, history.Read)
}

func stateless(add adder) subject { return counter(func() adder { return add }) }

// racyCounter loses updates.
func racyCounter() subject {
	return stateless(func(op *history.Op, x *word, delta int32) { x.store(op, x.load(op)+delta) })
}

func treiberStack(names ...history.Method) subject {
	return subject{Name: "treiber", Spec: spec.Stack[int](), Methods: methods(names...), New: func(rec *history.Recorder) instance {
		s := new(treiber.Stack[int])
		return instance{Log: s.Record(rec), Do: func(in input) (out output) {
			switch in.Method {
			case history.Push:
				s.Push(in.Value)
			case history.Pop:
				out.Value, out.OK = s.Pop()
			case history.PopWait:
				v, err := s.PopWait(context.Background())
				out = output{Value: v, OK: err == nil}
			case history.WaitEmpty:
				out.OK = s.WaitEmpty(context.Background()) == nil
			}
			return out
		}}
	}}
}
