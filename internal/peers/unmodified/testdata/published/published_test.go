package published

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bytedance/gopkg/collection/skipset"
	"github.com/puzpuzpuz/xsync/v4"

	"github.com/linpoint/linpoint/history/lintest"
)

func TestXsyncMap(t *testing.T) {
	lintest.Map(t, func() *xsync.Map[int, int] { return xsync.NewMap[int, int]() }, lintest.Without("Clear"))
}

// In this version a Clear that meets a resize waits for it and returns. The table
// first grows some time after its 120th key.
func TestXsyncClear(t *testing.T) {
	var scenario strings.Builder
	scenario.WriteString("prefix:")
	for key := 1; key <= 200; key++ {
		fmt.Fprintf(&scenario, " Store(%d, 1)", key)
		if key == 120 {
			scenario.WriteString(" thread:")
		}
	}
	scenario.WriteString(" thread: Clear() suffix: Load(1)")
	lintest.Map(t, func() *xsync.Map[int, int] { return xsync.NewMap[int, int]() }, lintest.Scenario(scenario.String()))
}

func TestSkipset(t *testing.T) {
	lintest.Set(t, skipset.NewInt)
}
