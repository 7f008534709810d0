//go:build amd64 && cgo

package user

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"

	"user/asm"
	"user/cgo"
)

func TestNative(t *testing.T) {
	briefly := lintest.Budget(50 * time.Millisecond)
	lintest.Object(t, func() *asm.Counter { return new(asm.Counter) }, newPlain, briefly)
	lintest.Object(t, func() *cgo.Counter { return new(cgo.Counter) }, newPlain, briefly)
}
