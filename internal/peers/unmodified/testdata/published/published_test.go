package published

import (
	"testing"

	"github.com/bytedance/gopkg/collection/skipset"
	"github.com/puzpuzpuz/xsync/v4"

	"github.com/linpoint/linpoint/history/lintest"
)

func TestXsyncMap(t *testing.T) {
	lintest.Map(t, func() *xsync.Map[int, int] { return xsync.NewMap[int, int]() })
}

func TestSkipset(t *testing.T) {
	lintest.Set(t, skipset.NewInt)
}
