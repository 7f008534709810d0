package flatcombine_test

import (
	"fmt"
	"sync"

	"github.com/linpoint/linpoint/flatcombine"
)

func ExampleNew() {
	counts := map[string]int{} // touched only by apply
	tally := flatcombine.New(func(word string) int {
		counts[word]++
		return counts[word]
	})
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { tally.Do("go") })
	}
	wg.Wait()
	fmt.Println(tally.Do("go"))
	// Output: 9
}
