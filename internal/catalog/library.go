package catalog

import (
	"context"

	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/hsystack"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

func library() []Entry {
	return []Entry{
		newEntry("treiber", Library, "Treiber's stack",
			libraryStack(func() stackAPI { return new(treiber.Stack[int]) })),
		newEntry("msqueue", Library, "the Michael-Scott queue",
			libraryQueue(func() queueAPI { return new(msqueue.Queue[int]) }, spec.Queue[int](), unboundedMethods)),
		newEntry("hsystack", Library, "the Hendler-Shavit-Yerushalmi elimination stack",
			libraryStack(func() stackAPI { return new(hsystack.Stack[int]) })),
		newEntry("lazyset", Library, "the ORVYY lazy list",
			librarySet(func() setAPI { return new(lazyset.Set[int]) })),
		newEntry("flatcombine", Library, "flat combining over a sequential queue", libraryCombiner(flatcombine.New[input, output])),
		newEntry("lazyset-skip", Library, "the lazy skip list",
			librarySet(func() setAPI { return new(lazyset.SkipSet[int]) })),
		newEntry("msqueue-segmented", Library, "the queue of linked arrays",
			libraryQueue(func() queueAPI { return new(msqueue.Segmented[int]) }, spec.Queue[int](), unboundedMethods)),
		newEntry("msqueue-bounded", Library, "the queue of linked arrays, with a capacity of two",
			libraryQueue(func() queueAPI { return msqueue.NewBounded[int](2) }, spec.Queue[int](spec.Capacity(2)), boundedMethods)),
		newEntry("flatcombine-batch", Library, "a combiner that applies whole batches to a sequential queue", libraryCombiner(batching)),
		newEntry("lazyset-ordered", Library, "the lazy skip list, with Min and Max", libraryOrderedSet()),
	}
}

type stackAPI interface {
	Push(int)
	Pop() (int, bool)
	Peek() (int, bool)
	Len() int
	IsEmpty() bool
	Clear()
	Record(*history.Recorder) *intLog
}

func libraryStack(newStack func() stackAPI) subject {
	return subject{
		Spec:    spec.Stack[int](),
		Methods: methods(history.Push, history.Pop, history.Peek, history.Len, history.IsEmpty, history.Clear),
		New: func(rec *history.Recorder) instance {
			s := newStack()
			return instance{Log: s.Record(rec), Do: func(in input) (out output) {
				switch in.Method {
				case history.Push:
					s.Push(in.Value)
				case history.Pop:
					out = value(s.Pop())
				case history.Peek:
					out = value(s.Peek())
				case history.Len:
					out.N = s.Len()
				case history.IsEmpty:
					out.OK = s.IsEmpty()
				case history.Clear:
					s.Clear()
				}
				return out
			}}
		},
	}
}

type queueAPI interface {
	Enqueue(int)
	TryEnqueue(int) bool
	Dequeue() (int, bool)
	DequeueWait(context.Context) (int, error)
	Close()
	Len() int
	IsEmpty() bool
	Record(*history.Recorder) *intLog
}

var (
	unboundedMethods = methods(history.Enqueue, history.Dequeue, history.Len, history.IsEmpty, history.Close, history.DequeueWait)
	boundedMethods   = methods(history.TryEnqueue, history.Dequeue, history.Len, history.IsEmpty, history.Close, history.DequeueWait, history.EnqueueWait)
)

func libraryQueue(newQueue func() queueAPI, s history.Spec[input, output], calls []explore.Method[input]) subject {
	return subject{Spec: s, Methods: calls, New: func(rec *history.Recorder) instance {
		q := newQueue()
		return instance{Log: q.Record(rec), Do: func(in input) (out output) {
			switch in.Method {
			case history.Enqueue:
				out.Closed = panicsClosed(q.Enqueue, in.Value)
			case history.TryEnqueue:
				out.OK = q.TryEnqueue(in.Value)
			case history.EnqueueWait:
				out = waited(0, q.(*msqueue.Segmented[int]).EnqueueWait(context.Background(), in.Value))
			case history.Dequeue:
				out = value(q.Dequeue())
			case history.DequeueWait:
				out = waited(q.DequeueWait(context.Background()))
			case history.Close:
				q.Close()
			case history.Len:
				out.N = q.Len()
			case history.IsEmpty:
				out.OK = q.IsEmpty()
			}
			return out
		}}
	}}
}

func waited(v int, err error) output {
	return output{Value: v, OK: err == nil, Closed: err == msqueue.ErrClosed}
}

func panicsClosed(enqueue func(int), v int) (closed bool) {
	defer func() {
		p := recover()
		closed = p == msqueue.ErrClosed
		if p != nil && !closed {
			panic(p)
		}
	}()
	enqueue(v)
	return false
}

type setAPI interface {
	Add(int) bool
	Remove(int) bool
	Contains(int) bool
	Record(*history.Recorder) *intLog
}

func librarySet(newSet func() setAPI) subject {
	return subject{
		Spec:    spec.Set[int](),
		Methods: methods(history.Add, history.Remove, history.Contains),
		New: func(rec *history.Recorder) instance {
			s := newSet()
			return instance{Log: s.Record(rec), Do: func(in input) output { return callSet(s, in) }}
		},
	}
}

func callSet(s setAPI, in input) output {
	switch in.Method {
	case history.Add:
		return output{OK: s.Add(in.Value)}
	case history.Remove:
		return output{OK: s.Remove(in.Value)}
	}
	return output{OK: s.Contains(in.Value)}
}

func libraryOrderedSet() subject {
	return subject{
		Spec:    spec.OrderedSet[int](),
		Methods: methods(history.Add, history.Remove, history.Contains, history.Min, history.Max),
		New: func(rec *history.Recorder) instance {
			s := new(lazyset.SkipSet[int])
			return instance{Log: s.Record(rec), Do: func(in input) output {
				switch in.Method {
				case history.Min:
					return value(s.Min())
				case history.Max:
					return value(s.Max())
				}
				return callSet(s, in)
			}}
		},
	}
}

type combiner = flatcombine.Combiner[input, output]

func batching(apply func(input) output) *combiner {
	return flatcombine.NewBatch(func(ins []input, outs []output) {
		for i, in := range ins {
			outs[i] = apply(in)
		}
	})
}

func libraryCombiner(newCombiner func(apply func(input) output) *combiner) subject {
	return subject{
		Spec:    spec.Queue[int](),
		Methods: methods(history.Enqueue, history.Dequeue),
		New: func(rec *history.Recorder) instance {
			var queue []int
			c := newCombiner(func(in input) (out output) {
				if in.Method == history.Enqueue {
					queue = append(queue, in.Value)
				} else if len(queue) > 0 {
					out = value(queue[0], true)
					queue = queue[1:]
				}
				return out
			})
			return instance{Log: c.Record(rec), Do: c.Do}
		},
	}
}
