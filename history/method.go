package history

import (
	"fmt"
	"strings"
)

// A Method names an operation of a container.
type Method string

// The methods of stacks, queues and sets, and the fields of [Output] that each
// one sets. A waiting method that gave up has OK false and changed nothing.
const (
	Push        Method = "Push"        // none
	Pop         Method = "Pop"         // Value, OK
	PopWait     Method = "PopWait"     // Value, OK
	Peek        Method = "Peek"        // Value, OK
	Enqueue     Method = "Enqueue"     // Closed
	TryEnqueue  Method = "TryEnqueue"  // OK
	EnqueueWait Method = "EnqueueWait" // OK, Closed
	Dequeue     Method = "Dequeue"     // Value, OK
	DequeueWait Method = "DequeueWait" // Value, OK, Closed
	Close       Method = "Close"       // none
	Len         Method = "Len"         // N
	IsEmpty     Method = "IsEmpty"     // OK
	WaitEmpty   Method = "WaitEmpty"   // OK
	Clear       Method = "Clear"       // none
	Add         Method = "Add"         // OK
	Remove      Method = "Remove"      // OK
	Contains    Method = "Contains"    // OK
	Min         Method = "Min"         // Value, OK
	Max         Method = "Max"         // Value, OK
)

// The methods of the other specifications in package spec, which says what
// each one returns.
const (
	Count            Method = "Count"
	Inc              Method = "Inc"
	Dec              Method = "Dec"
	Read             Method = "Read"
	Write            Method = "Write"
	Get              Method = "Get"
	Put              Method = "Put"
	Append           Method = "Append"
	Load             Method = "Load"
	Store            Method = "Store"
	LoadOrStore      Method = "LoadOrStore"
	LoadAndDelete    Method = "LoadAndDelete"
	Delete           Method = "Delete"
	Swap             Method = "Swap"
	CompareAndSwap   Method = "CompareAndSwap"
	CompareAndDelete Method = "CompareAndDelete"
)

// An Input is a call on a container of T.
type Input[T any] struct {
	Method Method
	Value  T // the argument, if Method takes one
}

// An Output is what a call on a container of T returned. Fields that the
// method does not set are zero.
type Output[T any] struct {
	Value T
	OK    bool
	// Closed says that the call failed because the queue was closed.
	Closed bool
	N      int
}

// String returns the call as it would be written in Go.
func (in Input[T]) String() string {
	if !in.Method.hasArgument() {
		return string(in.Method) + "()"
	}
	return fmt.Sprintf("%s(%v)", in.Method, in.Value)
}

func (m Method) hasArgument() bool {
	switch m {
	case Pop, PopWait, Peek, Dequeue, DequeueWait, Len, IsEmpty, WaitEmpty, Clear, Close, Min, Max, Inc, Dec, Read:
		return false
	}
	return true
}

// findsValue reports whether the method returns a value of the container when it sets
// OK. One that is not known is taken to, since a check without that value would go wrong.
func (m Method) findsValue() bool {
	switch m {
	case Push, Enqueue, TryEnqueue, EnqueueWait, Close, Len, IsEmpty, WaitEmpty, Clear, Add, Remove, Contains, Count:
		return false
	}
	return true
}

func (in Input[T]) method() Method { return in.Method }

// methodOf names the method that an input of any type calls: its text up to
// the first parenthesis or space, or else its type.
func methodOf(input any) Method {
	var text string
	switch in := input.(type) {
	case interface{ method() Method }:
		return in.method()
	case fmt.Stringer:
		text = in.String()
	case string:
		text = in
	default:
		return Method(fmt.Sprintf("%T", input))
	}
	if end := strings.IndexAny(text, "( "); end > 0 {
		text = text[:end]
	}
	return Method(text)
}
