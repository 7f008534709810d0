package hsystack_test

import (
	"fmt"
	"sync"

	"github.com/linpoint/linpoint/hsystack"
)

func ExampleStack() {
	var s hsystack.Stack[int]
	var wg sync.WaitGroup
	for i := range 8 {
		wg.Go(func() {
			s.Push(i)
			s.Push(i)
			s.Pop()
		})
	}
	wg.Wait()
	fmt.Println(s.Len())
	// Output: 8
}
