package tutorial

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
)

func TestSet(t *testing.T) {
	lintest.Set(t, NewSet, lintest.Budget(300*time.Millisecond))
}

func TestOnlyOneAddOfAnIDSucceeds(t *testing.T) {
	lintest.Set(t, NewSet, lintest.Scenario(`
		thread: Add(1)
		thread: Add(1)
	`), lintest.Replay("v1:run:/0/1/:0.1x2.2x4.1x2"), lintest.Budget(100*time.Millisecond))
}
