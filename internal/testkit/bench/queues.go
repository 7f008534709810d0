package bench

import (
	"context"
	"testing"

	"github.com/linpoint/linpoint/msqueue"
)

// Capacity is that of the bounded queues. It has room for a value from each goroutine.
const Capacity = 1024

// batchSize is the most that a consumer of batches takes at once.
const batchSize = 32

// Queues returns this library's queues and a channel, each carrying copies of v.
func Queues[T any](v T) []Impl[Bag] {
	return []Impl[Bag]{
		{"channel", func() Bag {
			c := make(chan T, Capacity)
			return Bag{
				Put:  func(int) { c <- v },
				Take: func() bool { <-c; return true },
				Wait: func(int) int { <-c; return 1 },
			}
		}},
		{"msqueue", func() Bag {
			q := new(msqueue.Queue[T])
			return Bag{
				Put:  func(int) { q.Enqueue(v) },
				Take: func() bool { _, ok := q.Dequeue(); return ok },
				Wait: func(int) int { _, _ = q.DequeueWait(context.Background()); return 1 },
			}
		}},
		{"segmented", func() Bag { return segmentedBag(new(msqueue.Segmented[T]), v) }},
		{"bounded", func() Bag { return segmentedBag(msqueue.NewBounded[T](Capacity), v) }},
	}
}

// Pipelines runs Waiting with each payload.
func Pipelines(b *testing.B) {
	pipelines(b, "int", 1)
	pipelines(b, "pointer", new(int))
	pipelines(b, "64B", [8]int64{})
}

func pipelines[T any](b *testing.B, payload string, v T) {
	b.Run("payload="+payload, func(b *testing.B) { Waiting(b, WaitingQueues(v)) })
}

// WaitingQueues is Queues, and the bounded queue with consumers that take batches.
func WaitingQueues[T any](v T) []Impl[Bag] {
	return append(Queues(v), Impl[Bag]{"bounded-batch", func() Bag {
		q := msqueue.NewBounded[T](Capacity)
		bag := segmentedBag(q, v)
		bag.Wait = func(most int) int {
			var batch [batchSize]T
			n, _ := q.DequeueBatch(context.Background(), batch[:min(most, batchSize)])
			return n
		}
		return bag
	}})
}

// The queue is never closed and the context never done, so waiting cannot fail.
func segmentedBag[T any](q *msqueue.Segmented[T], v T) Bag {
	return Bag{
		Put:  func(int) { q.Enqueue(v) },
		Take: func() bool { _, ok := q.Dequeue(); return ok },
		Wait: func(int) int { _, _ = q.DequeueWait(context.Background()); return 1 },
	}
}
