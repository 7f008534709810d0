package treiber_test

import (
	"context"
	"fmt"
	"slices"

	"github.com/linpoint/linpoint/treiber"
)

func ExampleStack() {
	var s treiber.Stack[string]
	s.Push("a")
	s.Push("b")
	fmt.Println(slices.Collect(s.All()))
	fmt.Println(s.Pop())
	// Output:
	// [b a]
	// b true
}

func ExampleStack_PopWait() {
	var s treiber.Stack[int]
	go s.Push(1)
	fmt.Println(s.PopWait(context.Background()))
	// Output: 1 <nil>
}
