package instrumented

import (
	"sync"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
)

// Parts are those of an instrumented counter that is not being recorded.
type Parts struct {
	Op   *history.Op
	Gate sync.Mutex
	RW   sync.RWMutex
	N    atomic.Int64
}
