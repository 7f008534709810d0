// Importer uses the structures without importing package history.
package main

import (
	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/hsystack"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

func main() {
	var (
		t treiber.Stack[string]
		h hsystack.Stack[string]
		q msqueue.Queue[string]
		g msqueue.Segmented[string]
		l lazyset.Set[string]
		s lazyset.SkipSet[string]
	)
	t.Push("")
	t.Pop()
	h.Push("")
	h.Pop()
	q.Enqueue("")
	q.Dequeue()
	g.Enqueue("")
	g.Dequeue()
	l.Add("")
	l.Remove("")
	l.Contains("")
	s.Add("")
	s.Remove("")
	s.Contains("")
	flatcombine.New(func(s string) string { return s }).Do("")
}
