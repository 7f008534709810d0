package msqueue_test

import (
	"context"
	"fmt"

	"github.com/linpoint/linpoint/msqueue"
)

func ExampleQueue() {
	var q msqueue.Queue[string]
	go func() {
		q.Enqueue("first")
		q.Enqueue("second")
	}()
	for range 2 {
		fmt.Println(q.DequeueWait(context.Background()))
	}
	// Output:
	// first <nil>
	// second <nil>
}

func ExampleNewBounded() {
	ctx := context.Background()
	jobs := msqueue.NewBounded[int](2)
	go func() {
		defer jobs.Close()
		for job := range 5 {
			if jobs.EnqueueWait(ctx, job) != nil { // sleeps while two are queued
				return
			}
		}
	}()
	sum := 0
	for job := range jobs.Consume(ctx) {
		sum += job
	}
	fmt.Println(sum)
	// Output: 10
}

func ExampleSegmented_Close() {
	var q msqueue.Segmented[string]
	q.Enqueue("in time")
	q.Close()
	fmt.Println(q.TryEnqueue("too late"))
	fmt.Println(q.DequeueWait(context.Background()))
	_, err := q.DequeueWait(context.Background())
	fmt.Println(err)
	// Output:
	// false
	// in time <nil>
	// msqueue: the queue is closed
}

func ExampleSegmented_DequeueBatch() {
	var q msqueue.Segmented[int]
	for v := range 5 {
		q.Enqueue(v)
	}
	q.Close()
	batch := make([]int, 3)
	for {
		n, err := q.DequeueBatch(context.Background(), batch)
		if err != nil {
			break
		}
		fmt.Println(batch[:n])
	}
	// Output:
	// [0 1 2]
	// [3 4]
}
