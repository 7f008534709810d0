package main

import (
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/treiber"
)

const blockSize = 64

// An allocator hands out the blocks of one arena. Its free list is a Treiber stack.
type allocator struct {
	free treiber.Stack[[]byte]
	log  *history.Log[string, bool]
	// hasty makes Alloc look at the top block and remove one, in two steps.
	hasty bool
}

// contents is the footprint of a block that nobody may write to while it is free.
func contents(block []byte) history.Footprint { return history.Slice(block).Fingerprinted() }

func newAllocator(rec *history.Recorder, blocks int) *allocator {
	a := &allocator{log: history.NewLog[string, bool](rec, "allocator")}
	a.free.Record(rec) // so that the explorer sees its steps
	for block := range slices.Chunk(make([]byte, blocks*blockSize), blockSize) {
		a.log.Owns(contents(block))
		a.free.Push(block)
	}
	return a
}

// Alloc returns a block, or false if none is free.
func (a *allocator) Alloc() ([]byte, bool) {
	op := a.log.Call("Alloc")
	block, ok := a.take()
	op.Release(contents(block))
	a.log.Return(op, ok)
	return block, ok
}

// Free takes a block back.
func (a *allocator) Free(block []byte) {
	op := a.log.Call("Free")
	op.Receive(contents(block))
	a.free.Push(block)
	a.log.Return(op, true)
}

func (a *allocator) take() ([]byte, bool) {
	if !a.hasty {
		return a.free.Pop()
	}
	block, ok := a.free.Peek()
	if ok {
		a.free.Pop() // by now this may be another block
	}
	return block, ok
}

// promise is the allocator's specification: Alloc fails only if no block is free.
// That it returns one of the free blocks is a matter of ownership.
func promise(blocks int) history.Spec[string, bool] {
	return history.Model[int, string, bool]{
		Name: "allocator",
		Init: func() int { return blocks },
		Step: func(free int, method string, allow func(int, bool)) {
			if method == "Free" {
				allow(free+1, true)
			} else {
				allow(max(free-1, 0), free > 0)
			}
		},
	}
}
