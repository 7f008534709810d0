package lintest_test

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
)

// If the time-out wins, nobody ever takes the result. "linpoint test" finds that
// schedule, and reports the goroutine that is left.
func ExampleRun() {
	var t *testing.T // that of your test
	lintest.Run(t, func(t testing.TB) {
		result := make(chan int)
		go func() { result <- 6 * 7 }()
		select {
		case <-result:
		case <-time.After(time.Minute):
		}
	})
}
