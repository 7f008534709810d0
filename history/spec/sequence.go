package spec

import (
	"fmt"
	"math"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/monitor"
	"github.com/linpoint/linpoint/internal/same"
	"github.com/linpoint/linpoint/internal/sequence"
)

// An Option changes what a stack or a queue promises.
type Option func(*promises)

type promises struct {
	capacity      int // negative if unbounded
	spuriousEmpty bool
	spuriousFull  bool
}

// String returns the suffix that the promises give a specification's name.
func (p promises) String() string {
	var words []string
	if p.capacity >= 0 {
		words = append(words, fmt.Sprint("capacity ", p.capacity))
	}
	if p.spuriousEmpty {
		words = append(words, "spurious empty")
	}
	if p.spuriousFull {
		words = append(words, "spurious full")
	}
	if words == nil {
		return ""
	}
	return " (" + strings.Join(words, ", ") + ")"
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
	return container[T]{name: "stack", shape: monitor.Stack, end: "top", add: history.Push, take: history.Pop, wait: history.PopWait}.spec(opts)
}

// Queue specifies a first-in, first-out queue with the methods Enqueue,
// Dequeue, DequeueWait, Peek, Len, IsEmpty, WaitEmpty and Clear.
func Queue[T any](opts ...Option) history.Spec[history.Input[T], history.Output[T]] {
	return container[T]{name: "queue", shape: monitor.Queue, end: "front", add: history.Enqueue, take: history.Dequeue, wait: history.DequeueWait}.spec(opts)
}

// A container is a stack or a queue of T.
type container[T any] struct {
	name, end       string
	add, take, wait history.Method
	shape           monitor.Shape
	promises
}

func (c container[T]) spec(opts []Option) history.Spec[history.Input[T], history.Output[T]] {
	c.capacity = -1
	for _, opt := range opts {
		opt(&c.promises)
	}
	values := same.Element[T]()
	r := rules[sequence.Of[T], history.Input[T], T]{signature: c.signature, apply: c.apply, absent: "empty"}
	r.traits.Shape, r.traits.Classify, r.traits.Loose = c.shape, c.classify, c.capacity >= 0
	return r.spec(history.Model[sequence.Of[T], history.Input[T], history.Output[T]]{
		Name:          c.name + c.promises.String(),
		Init:          zero[sequence.Of[T]],
		Equal:         func(a, b sequence.Of[T]) bool { return a.Equal(b, values) },
		Hash:          func(s sequence.Of[T]) uint64 { return s.Hash(values) },
		DescribeState: func(s sequence.Of[T]) string { return c.describe(s) },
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

func (c *container[T]) apply(s sequence.Of[T], in history.Input[T]) (_ sequence.Of[T], out history.Output[T]) {
	switch in.Method {
	case c.add:
		if s.Len() == c.capacity {
			return s, out
		}
		out.OK = c.spuriousFull || c.capacity >= 0
		if c.add == history.Push {
			return s.Prepend(in.Value), out
		}
		return s.Append(in.Value), out
	case c.take, c.wait, history.Peek:
		if s.Len() > 0 {
			if out.Value, out.OK = s.Front(), true; in.Method != history.Peek {
				s = s.Rest()
			}
		}
	case history.Len:
		out.N = s.Len()
	case history.IsEmpty, history.WaitEmpty:
		out.OK = s.Len() == 0
	case history.Clear:
		s = sequence.Of[T]{}
	}
	return s, out
}

// classify translates for the monitor, to which a capacity is only the length
// that a failed addition saw.
func (c *container[T]) classify(size int) func(*history.Input[T], *history.Output[T]) monitor.Op {
	values := same.Element[T]().Numbering(size / 2)
	with := func(kind monitor.Kind, v T) monitor.Op { return monitor.Op{Kind: kind, Value: int32(values.Of(v))} }
	length := func(n int) monitor.Op {
		if n == 0 {
			return monitor.Op{Kind: monitor.Empty}
		}
		return monitor.Op{Kind: monitor.Len, Value: int32(max(-1, min(n, math.MaxInt32)))}
	}
	return func(in *history.Input[T], out *history.Output[T]) (op monitor.Op) {
		sig := c.signature(*in)
		switch failed := out != nil && sig&setsOK != 0 && !out.OK; {
		case out == nil && sig&reads != 0, failed && sig&mayFail != 0:
			op.Kind = monitor.Skip
		case in.Method == c.add && failed:
			return length(c.capacity)
		case in.Method == c.add:
			return with(monitor.Add, in.Value)
		case in.Method == history.Clear:
			op.Kind = monitor.Clear
		case out == nil:
			op.Kind = monitor.Take
		case in.Method == history.Len:
			return length(out.N)
		case sig&setsFound == 0 && failed:
			op.Kind = monitor.NonEmpty
		case sig&setsFound == 0, failed:
			op.Kind = monitor.Empty
		case in.Method == history.Peek:
			return with(monitor.Peek, out.Value)
		default:
			return with(monitor.Take, out.Value)
		}
		return op
	}
}

func (c *container[T]) describe(s sequence.Of[T]) string {
	if s.Len() == 0 {
		return "empty"
	}
	var first []string
	for _, v := range s.First(shown) {
		first = append(first, fmt.Sprint(v))
	}
	return fmt.Sprintf("[%s: %s]", c.end, abbreviate(first, s.Len()))
}
