//go:build claims

package user

import (
	"os"
	"sync/atomic"
	"testing"

	"github.com/linpoint/linpoint/history/lintest"
)

type configured struct{ n atomic.Int32 }

func (c *configured) Inc() int32 {
	os.Getenv("STEP")
	return c.n.Add(1)
}

func TestClaim(t *testing.T) {
	lintest.Object(t, func() *configured { return new(configured) }, newPlain, lintest.Progress("wait-free"))
}
