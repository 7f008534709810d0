package spec

import (
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// An Option changes what a stack or a queue promises.
type Option func(*promises)

type promises struct {
	capacity      int // negative if unbounded
	spuriousEmpty bool
	spuriousFull  bool
}

// Capacity bounds the number of values. Push or Enqueue then sets OK, and is
// false exactly when n values are held. Capacity panics if n is negative.
func Capacity(n int) Option {
	if n < 0 {
		panic("spec: negative capacity")
	}
	return func(p *promises) { p.capacity = n }
}

// SpuriousEmpty lets Pop, Dequeue and Peek find nothing at any time.
func SpuriousEmpty() Option { return func(p *promises) { p.spuriousEmpty = true } }

// SpuriousFull lets Push or Enqueue fail at any time; it then sets OK.
func SpuriousFull() Option { return func(p *promises) { p.spuriousFull = true } }

// Stack specifies a last-in, first-out stack with the methods Push, Pop,
// PopWait, Peek, Len, IsEmpty, WaitEmpty and Clear.
func Stack[T any](opts ...Option) history.Spec[history.Input[T], history.Output[T]] {
	return container[T]{name: "stack", end: "top", add: history.Push, take: history.Pop, wait: history.PopWait}.spec(opts)
}

// Queue specifies a first-in, first-out queue with the methods Enqueue,
// Dequeue, DequeueWait, Peek, Len, IsEmpty, WaitEmpty and Clear.
func Queue[T any](opts ...Option) history.Spec[history.Input[T], history.Output[T]] {
	return container[T]{name: "queue", end: "front", add: history.Enqueue, take: history.Dequeue, wait: history.DequeueWait}.spec(opts)
}

// A container is a stack or a queue of T.
type container[T any] struct {
	name, end       string
	add, take, wait history.Method
	promises
}

func (c container[T]) spec(opts []Option) history.Spec[history.Input[T], history.Output[T]] {
	c.capacity = -1
	for _, opt := range opts {
		opt(&c.promises)
	}
	values := same.Element[T]()
	r := rules[sequence[T], history.Input[T], T]{signature: c.signature, apply: c.apply, absent: "empty"}
	return r.spec(history.Model[sequence[T], history.Input[T], history.Output[T]]{
		Name:          c.name,
		Init:          zero[sequence[T]],
		Equal:         func(a, b sequence[T]) bool { return a.equal(b, values) },
		Hash:          func(s sequence[T]) uint64 { return s.hash(values) },
		DescribeState: func(s sequence[T]) string { return s.describe(c.end) },
	})
}

func (c *container[T]) signature(in history.Input[T]) signature {
	sig := setsOK | setsFound | readsIfNot
	switch in.Method {
	case c.add:
		if c.spuriousFull {
			return setsOK | readsIfNot | mayFail
		} else if c.capacity >= 0 {
			return setsOK | readsIfNot
		}
		return void
	case c.take:
	case history.Peek:
		sig |= reads
	case c.wait:
		return sig | mayFail
	case history.Len:
		return setsN | reads
	case history.IsEmpty:
		return setsOK | reads
	case history.WaitEmpty:
		return setsOK | reads | mayFail
	case history.Clear:
		return void
	default:
		return 0
	}
	if c.spuriousEmpty {
		sig |= mayFail
	}
	return sig
}

func (c *container[T]) apply(s sequence[T], in history.Input[T]) (_ sequence[T], out history.Output[T]) {
	switch in.Method {
	case c.add:
		if s.len() == c.capacity {
			return s, out
		}
		out.OK = c.spuriousFull || c.capacity >= 0
		if c.add == history.Push {
			return s.prepend(in.Value), out
		}
		return s.append(in.Value), out
	case c.take, c.wait, history.Peek:
		if s.front != nil {
			if out.Value, out.OK = s.front.value, true; in.Method != history.Peek {
				s = s.rest()
			}
		}
	case history.Len:
		out.N = s.len()
	case history.IsEmpty, history.WaitEmpty:
		out.OK = s.front == nil
	case history.Clear:
		s = sequence[T]{}
	}
	return s, out
}
