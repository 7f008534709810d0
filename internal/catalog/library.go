package catalog

import (
	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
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
		newEntry("msqueue", Library, "the Michael-Scott queue", libraryQueue()),
		newEntry("hsystack", Library, "the Hendler-Shavit-Yerushalmi elimination stack",
			libraryStack(func() stackAPI { return new(hsystack.Stack[int]) })),
		newEntry("lazyset", Library, "the ORVYY lazy list",
			librarySet(func() setAPI { return new(lazyset.Set[int]) })),
		newEntry("flatcombine", Library, "flat combining over a sequential queue", libraryCombiner()),
		newEntry("lazyset-skip", Library, "the lazy skip list",
			librarySet(func() setAPI { return new(lazyset.SkipSet[int]) })),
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

func libraryQueue() subject {
	return subject{
		Spec:    spec.Queue[int](),
		Methods: methods(history.Enqueue, history.Dequeue, history.Len, history.IsEmpty),
		New: func(rec *history.Recorder) instance {
			q := new(msqueue.Queue[int])
			return instance{Log: q.Record(rec), Do: func(in input) (out output) {
				switch in.Method {
				case history.Enqueue:
					q.Enqueue(in.Value)
				case history.Dequeue:
					out = value(q.Dequeue())
				case history.Len:
					out.N = q.Len()
				case history.IsEmpty:
					out.OK = q.IsEmpty()
				}
				return out
			}}
		},
	}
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
			return instance{Log: s.Record(rec), Do: func(in input) output {
				switch in.Method {
				case history.Add:
					return output{OK: s.Add(in.Value)}
				case history.Remove:
					return output{OK: s.Remove(in.Value)}
				}
				return output{OK: s.Contains(in.Value)}
			}}
		},
	}
}

func libraryCombiner() subject {
	return subject{
		Spec:    spec.Queue[int](),
		Methods: methods(history.Enqueue, history.Dequeue),
		New: func(rec *history.Recorder) instance {
			var queue []int
			c := flatcombine.New(func(in input) (out output) {
				if in.Method == history.Enqueue {
					queue = append(queue, in.Value)
				} else if len(queue) > 0 {
					out, queue = value(queue[0], true), queue[1:]
				}
				return out
			})
			return instance{Log: c.Record(rec), Do: c.Do}
		},
	}
}
