package lazyset

import (
	"go.uber.org/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/pad"
)

// A book is what both kinds of list keep about themselves.
type book[K any] struct {
	log *history.Log[history.Input[K], history.Output[K]]
	_   pad.Line
	// size follows the points at a distance, so it can be below zero for a moment.
	size atomic.Uintptr
}

func (b *book[K]) len() int { return max(int(b.size.Load()), 0) }

func (b *book[K]) record(rec *history.Recorder, name string) *history.Log[history.Input[K], history.Output[K]] {
	if rec != nil && b.len() > 0 {
		panic("lazyset: Record on a set that is not empty")
	}
	b.log = history.NewLog[history.Input[K], history.Output[K]](rec, name)
	return b.log
}
