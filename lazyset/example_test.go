package lazyset_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/linpoint/linpoint/lazyset"
)

func ExampleSet() {
	var s lazyset.Set[string]
	fmt.Println(s.Add("b"), s.Add("a"), s.Add("b"))
	fmt.Println(s.Contains("a"), slices.Collect(s.All()))
	// Output:
	// true true false
	// true [a b]
}

func ExampleNewFunc() {
	s := lazyset.NewFunc(time.Time.Compare)
	noon := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	s.Add(noon)
	fmt.Println(s.Contains(noon.In(time.FixedZone("east", 3600))))
	// Output: true
}

func ExampleSkipSet_From() {
	var s lazyset.SkipSet[int]
	for k := range 100_000 {
		s.Add(2 * k)
	}
	fmt.Println(slices.Collect(s.From(199_993)))
	// Output: [199994 199996 199998]
}
