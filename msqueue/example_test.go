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
