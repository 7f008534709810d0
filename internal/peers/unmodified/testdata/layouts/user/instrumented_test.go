//go:build instrumented

package user

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/lazyset"
)

// The set takes its locks through package history.
func TestInstrumented(t *testing.T) {
	lintest.Set(t, func() *lazyset.Set[int] { return new(lazyset.Set[int]) }, lintest.Budget(100*time.Millisecond))
}
