package spec

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/sequence"
	"github.com/linpoint/linpoint/internal/same"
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
// false exactly when n values are held; one that waits for room sets it in the end.
// Capacity panics if n is negative.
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
// TryEnqueue, EnqueueWait, Dequeue, DequeueWait, Close, Peek, Len, IsEmpty,
// WaitEmpty and Clear.
//
// Once Close has taken effect nothing more goes in: TryEnqueue returns false, as
// it does when the queue is full, and Enqueue and EnqueueWait set Closed. What is
// in the queue stays there, and DequeueWait sets Closed when that is gone.
func Queue[T any](opts ...Option) history.Spec[history.Input[T], history.Output[T]] {
	return container[T]{name: "queue", shape: monitor.Queue, end: "front", add: history.Enqueue, take: history.Dequeue, wait: history.DequeueWait}.spec(opts)
}

// A container is a stack or a queue of T.
type container[T any] struct {
	name, end       string
	add, take, wait history.Method
	shape           monitor.Shape
	values          same.Relation[T]
	promises
}

// contents is the state of a container.
type contents[T any] struct {
	values sequence.Of[T]
	closed bool
}

func (s contents[T]) equal(t contents[T], values same.Relation[T]) bool {
	return s.closed == t.closed && s.values.Equal(t.values, values)
}

func (c container[T]) spec(opts []Option) history.Spec[history.Input[T], history.Output[T]] {
	c.capacity = -1
	for _, opt := range opts {
		opt(&c.promises)
	}
	return c.comparing(same.Element[T](), false)
}

// comparing returns the specification of c for values that are equal by the given relation.
func (c container[T]) comparing(values same.Relation[T], byIdentity bool) history.Spec[history.Input[T], history.Output[T]] {
	c.values = values
	r := rules[contents[T], history.Input[T], T]{signature: c.signature, apply: c.apply, build: c.build, absent: "empty", equal: values.Equal}
	r.traits.ByIdentity = byIdentity
	r.traits.Shape = c.shape
	r.traits.Classify = c.classify
	r.traits.Loose = c.capacity >= 0
	r.traits.Container = c.watchable(r)
	return r.spec(history.Model[contents[T], history.Input[T], history.Output[T]]{
		Name:          c.name + c.promises.String(),
		Init:          zero[contents[T]],
		Equal:         func(a, b contents[T]) bool { return a.equal(b, values) },
		Hash:          func(s contents[T]) uint64 { return s.values.Hash(values) },
		DescribeState: func(s contents[T]) string { return c.describe(s) },
	})
}

func (c *container[T]) signature(in history.Input[T]) signature {
	var closable, spuriousEmpty, spuriousFull signature
	if c.shape == monitor.Queue {
		closable = setsClosed
	}
	if c.spuriousEmpty {
		spuriousEmpty = mayFail
	}
	if c.spuriousFull {
		spuriousFull = mayFail
	}
	const finds, tries = setsOK | setsFound | readsIfNot, setsOK | readsIfNot
	switch in.Method {
	case c.add:
		if c.spuriousFull || c.capacity >= 0 {
			return tries | spuriousFull | closable
		}
		return void | closable
	case c.take:
		return finds | spuriousEmpty
	case history.Peek:
		return finds | spuriousEmpty | reads
	case c.wait:
		return finds | mayFail | closable
	case history.Len:
		return setsN | reads
	case history.IsEmpty:
		return setsOK | reads
	case history.WaitEmpty:
		return setsOK | reads | mayFail
	case history.Clear:
		return void
	}
	if closable != 0 {
		switch in.Method {
		case history.TryEnqueue:
			return tries | spuriousFull
		case history.EnqueueWait:
			return tries | mayFail | closable
		case history.Close:
			return void
		}
	}
	return 0
}

func (c *container[T]) adds(m history.Method) bool {
	return m == c.add || m == history.TryEnqueue || m == history.EnqueueWait
}

func (c *container[T]) apply(s contents[T], in history.Input[T]) (_ contents[T], out history.Output[T]) {
	switch in.Method {
	case c.add, history.TryEnqueue, history.EnqueueWait:
		if s.closed || s.values.Len() == c.capacity {
			out.Closed = s.closed && in.Method != history.TryEnqueue
			break
		}
		out.OK = in.Method != c.add || c.spuriousFull || c.capacity >= 0
		if c.shape == monitor.Stack {
			s.values = s.values.Prepend(in.Value)
		} else {
			s.values = s.values.Append(in.Value)
		}
	case c.take, c.wait, history.Peek:
		if s.values.Len() == 0 {
			out.Closed = s.closed && in.Method == c.wait
			break
		}
		out.Value, out.OK = s.values.Front(), true
		if in.Method != history.Peek {
			s.values = s.values.Rest()
		}
	case history.Len:
		out.N = s.values.Len()
	case history.IsEmpty, history.WaitEmpty:
		out.OK = s.values.Len() == 0
	case history.Clear:
		s.values = sequence.Of[T]{}
	case history.Close:
		s.closed = true
	}
	return s, out
}

// classify translates for the monitor, to which a capacity is only the length
// that a failed addition saw. A TryEnqueue that failed on a bounded queue may
// have found it closed instead, which the monitor settles.
func (c *container[T]) classify(size int) func(*history.Input[T], *history.Output[T]) monitor.Op {
	values := c.values.Numbering(size / 2)
	return func(in *history.Input[T], out *history.Output[T]) monitor.Op {
		op := monitor.Op{Kind: c.kind(in, out)}
		switch {
		case op.Kind == monitor.Add:
			op.Value = int32(values.Of(in.Value))
		case op.Kind == monitor.Peek, op.Kind == monitor.Take && out != nil:
			op.Value = int32(values.Of(out.Value))
		case op.Kind == monitor.Len && in.Method == history.Len:
			op.Value = int32(max(-1, min(out.N, math.MaxInt32)))
		case op.Kind == monitor.Len, op.Kind == monitor.Declined:
			op.Value = int32(min(c.capacity, math.MaxInt32))
		}
		return op
	}
}

// kind says what an operation did or saw. Out is nil for a pending one.
func (c *container[T]) kind(in *history.Input[T], out *history.Output[T]) monitor.Kind {
	sig := c.signature(*in)
	switch failed := out != nil && sig&setsOK != 0 && !out.OK; {
	case out == nil && sig&reads != 0, out != nil && gaveUp(sig, *out):
		return monitor.Skip
	case in.Method == history.Close:
		return monitor.Close
	case out != nil && refused(sig, *out) && in.Method == c.wait:
		return monitor.Drained
	case out != nil && refused(sig, *out):
		return monitor.Refused
	case in.Method == history.TryEnqueue && failed:
		return monitor.Declined
	case c.adds(in.Method) && !failed:
		return monitor.Add
	case in.Method == history.Clear:
		return monitor.Clear
	case out == nil:
		return monitor.Take
	case c.adds(in.Method) && c.capacity != 0, in.Method == history.Len && out.N != 0:
		return monitor.Len
	case c.adds(in.Method), in.Method == history.Len:
		return monitor.Empty
	case sig&setsFound == 0 && failed:
		return monitor.NonEmpty
	case sig&setsFound == 0, failed:
		return monitor.Empty
	case in.Method == history.Peek:
		return monitor.Peek
	}
	return monitor.Take
}

func (c *container[T]) build(s contents[T], _ history.Input[T]) []history.Input[T] {
	inputs := calls(c.add, s.values.First(s.values.Len())...)
	if c.shape == monitor.Stack {
		slices.Reverse(inputs)
	}
	if s.closed {
		inputs = append(inputs, history.Input[T]{Method: history.Close})
	}
	return inputs
}

func (c *container[T]) describe(s contents[T]) string {
	text := "empty"
	if n := s.values.Len(); n > 0 {
		var first []string
		for _, v := range s.values.First(shown) {
			first = append(first, fmt.Sprint(v))
		}
		text = fmt.Sprintf("[%s: %s]", c.end, abbreviate(first, n))
	}
	if s.closed {
		text += ", closed"
	}
	return text
}
