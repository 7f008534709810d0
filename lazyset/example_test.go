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
	for k := range 1000 {
		s.Add(2 * k)
	}
	fmt.Println(slices.Collect(s.From(1993)))
	// Output: [1994 1996 1998]
}

func ExampleSkipSet_Range() {
	var ports lazyset.SkipSet[int]
	for _, port := range []int{8080, 22, 1024, 443, 80} {
		ports.Add(port)
	}
	for port := range ports.Range(80, 1024) {
		fmt.Println(port)
	}
	// Output:
	// 80
	// 443
}

// Any number of goroutines can run this loop: Remove decides who gets a key.
func ExampleSkipSet_Min() {
	var deadlines lazyset.SkipSet[int]
	for _, d := range []int{30, 10, 20} {
		deadlines.Add(d)
	}
	const now = 25
	for d, ok := deadlines.Min(); ok && d <= now; d, ok = deadlines.Min() {
		if deadlines.Remove(d) {
			fmt.Println("expired:", d)
		}
	}
	// Output:
	// expired: 10
	// expired: 20
}

func ExampleSkipSet_Max() {
	var versions lazyset.SkipSet[int]
	fmt.Println(versions.Max())
	versions.Add(7)
	versions.Add(3)
	fmt.Println(versions.Max())
	// Output:
	// 0 false
	// 7 true
}
