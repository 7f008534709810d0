package msqueue

import (
	"context"
	"iter"
	"testing"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

// A pipe is what both queues offer.
type pipe[T any] interface {
	Enqueue(T)
	TryEnqueue(T) bool
	Dequeue() (T, bool)
	DequeueWait(context.Context) (T, error)
	Consume(context.Context) iter.Seq[T]
	Close()
	Len() int
	IsEmpty() bool
	Record(*history.Recorder) *history.Log[history.Input[T], history.Output[T]]
}

// A kind is a way to make a queue.
type kind[T any] struct {
	new  func() pipe[T]
	spec history.Spec[history.Input[T], history.Output[T]]
}

// eachKind runs test for each. The bounded queue has room for all that a test adds.
func eachKind[T any](t *testing.T, test func(*testing.T, kind[T])) {
	const roomy = 5000
	t.Run("Queue", func(t *testing.T) { test(t, kind[T]{func() pipe[T] { return new(Queue[T]) }, spec.Queue[T]()}) })
	t.Run("Segmented", func(t *testing.T) { test(t, kind[T]{func() pipe[T] { return new(Segmented[T]) }, spec.Queue[T]()}) })
	t.Run("bounded", func(t *testing.T) {
		test(t, kind[T]{func() pipe[T] { return NewBounded[T](roomy) }, spec.Queue[T](spec.Capacity(roomy))})
	})
}

func TestConformance(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind[any]) {
		_, inline := k.new().(*Segmented[any])
		conformance.Bags{Spec: k.spec, Inline: inline, New: func() conformance.Bag {
			q := k.new()
			return conformance.Bag{Put: q.Enqueue, Take: q.Dequeue, TakeWait: q.DequeueWait, Len: q.Len, IsEmpty: q.IsEmpty, Record: q.Record}
		}}.Run(t)
	})
}
