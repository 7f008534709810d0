// Quickstart is the program on the README's first screen.
package main

import (
	"context"
	"fmt"
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/msqueue"
)

func main() {
	var q msqueue.Queue[int]
	log := q.Record(history.NewRecorder(1 << 16)) // leave this out in production
	var wg sync.WaitGroup
	for i := range 1000 {
		wg.Go(func() { q.Enqueue(i); q.Dequeue() })
	}
	wg.Wait()
	fmt.Println(history.Check(context.Background(), spec.Queue[int](), log.History()).Verdict)
}
