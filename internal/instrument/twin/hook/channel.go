package hook

import (
	"reflect"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// The generic functions here are compiled for every type of channel, so they leave all
// they can to package twin.

// Made passes on a channel that was just made.
func Made[C any](ch C) C {
	if e := twin.Current(); e != nil {
		e.Made(reflect.ValueOf(ch))
	}
	return ch
}

// From precedes a receive from ch, and returns the channel to receive from instead.
// Under the scheduler the receive is over by then, and that one only holds the result.
func From[T any](ch <-chan T) <-chan T {
	if e := twin.Current(); e != nil {
		_, v, ok := e.Select("receive #", []twin.Case{{Chan: reflect.ValueOf(ch)}}, true)
		return holding[T](v, ok)
	}
	return ch
}

// holding returns a channel from which a receive gives v and ok.
func holding[T any](v reflect.Value, ok bool) <-chan T {
	ch := make(chan T, 1)
	if ok {
		reflect.ValueOf(ch).TrySend(v)
	} else {
		close(ch)
	}
	return ch
}

// First begins a range over ch.
func First[T any](ch <-chan T) (_ <-chan T, v T, ok bool) {
	v, ok = <-From(ch)
	return ch, v, ok
}

// Next continues a range over ch, whose variable keeps its last value at the end.
func Next[T any](ch <-chan T, last T) (T, bool) {
	if v, ok := <-From(ch); ok {
		return v, true
	}
	return last, false
}

// A Sender has the methods that send. As methods they take any value that is assignable to T.
type Sender[T any] struct{ ch chan<- T }

// To returns the sender for ch.
func To[T any](ch chan<- T) Sender[T] { return Sender[T]{ch} }

// Send stands in for a send statement.
func (s Sender[T]) Send(v T) {
	if e := twin.Current(); e != nil {
		e.Select("send #", []twin.Case{s.sending(v)}, true)
	} else {
		s.ch <- v
	}
}

// SendOn is Send for a value of type T itself. Like the statement, it reads a variable
// that holds the channel after the calls in the value.
func SendOn[T any](ch chan<- T, v T) { To(ch).Send(v) }

// sending is not inlined, since its v moves to the heap.
//
//go:noinline
func (s Sender[T]) sending(v T) twin.Case {
	return twin.Case{Chan: reflect.ValueOf(s.ch), Send: reflect.ValueOf(&v).Elem()}
}

// Close stands in for close, whose operand may have a type parameter with several elements.
func Close(ch any) {
	if e := twin.Modern(); e != nil {
		closeStep(e, reflect.ValueOf(ch))
	} else {
		reflect.ValueOf(ch).Close()
	}
}

func closeStep(e *twin.Exploration, ch reflect.Value) {
	e.Announce("close #", e.Channel(ch))
	e.Locks("uses a channel")
	e.Close(ch)
}

// Len passes on the operand of len.
func Len[C any](ch C) (_ C) {
	if e := twin.Modern(); e != nil {
		c := e.Channel(reflect.ValueOf(ch))
		e.Look("len #", c)
		if c != nil && c.Taken != nil {
			return // a timer's channel always looks empty
		}
	}
	return ch
}

// Cap passes on the operand of cap.
func Cap[C any](ch C) (_ C) {
	if e := twin.Current(); e != nil {
		if c := e.Channel(reflect.ValueOf(ch)); c != nil && c.Taken != nil {
			return
		}
	}
	return ch
}

// A Choice is a select statement of a controlled goroutine, and is nil for any other.
// Each case is added to it, then it is run, and then the statement itself, on the
// channels that the cases give. Of those only the one that was chosen is ready.
type Choice struct {
	e      *twin.Exploration
	cases  []twin.Case
	chosen int
	value  reflect.Value
	ok     bool
}

// NewChoice precedes the operands of a select.
func NewChoice() *Choice {
	if e := twin.Current(); e != nil {
		return &Choice{e: e, cases: make([]twin.Case, 0, 4)}
	}
	return nil
}

// Run follows the operands.
func (c *Choice) Run(hasDefault bool) {
	if c != nil {
		c.chosen, c.value, c.ok = c.e.Select("select", c.cases, !hasDefault)
	}
}

func (c *Choice) add(op twin.Case) int {
	c.cases = append(c.cases, op)
	return len(c.cases) - 1
}

// A Receive is a case of a select.
type Receive[T any] struct {
	ch     <-chan T
	choice *Choice
	index  int
}

// Receiving adds a receive from ch to c.
func Receiving[T any](c *Choice, ch <-chan T) Receive[T] {
	if c == nil {
		return Receive[T]{ch: ch}
	}
	return Receive[T]{choice: c, index: c.add(twin.Case{Chan: reflect.ValueOf(ch)})}
}

// Chan returns the channel for the statement.
func (r Receive[T]) Chan() <-chan T {
	if r.choice != nil && r.choice.chosen == r.index {
		return holding[T](r.choice.value, r.choice.ok)
	}
	return r.ch
}

// A Send is a case of a select.
type Send[T any] struct {
	Value  T
	ch     chan<- T
	choice *Choice
	index  int
}

// Sending adds a send of v to c.
func (s Sender[T]) Sending(c *Choice, v T) Send[T] {
	if c == nil {
		return Send[T]{Value: v, ch: s.ch}
	}
	return Send[T]{choice: c, index: c.add(s.sending(v))}
}

// Chan returns the channel for the statement.
func (s Send[T]) Chan() chan<- T {
	if s.choice != nil && s.choice.chosen == s.index {
		return make(chan T, 1)
	}
	return s.ch
}
