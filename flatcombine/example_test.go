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

func ExampleNewBatch() {
	var journal []string // touched only by apply
	committer := flatcombine.NewBatch(func(records []string, positions []int) {
		for i := range records {
			positions[i] = len(journal) + i
		}
		journal = append(journal, records...) // one write for the whole batch
	})
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { committer.Do("record") })
	}
	wg.Wait()
	fmt.Println(committer.Do("last"))
	// Output: 8
}
