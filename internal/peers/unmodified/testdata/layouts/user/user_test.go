package user

import (
	"testing"
	"time"

	"example.test/dep"

	"github.com/linpoint/linpoint/history/lintest"
)

type plain struct{ n int32 }

func (p *plain) Inc() int32 { p.n++; return p.n }

func newPlain() *plain { return new(plain) }

var untilFound = lintest.Budget(time.Minute)

func TestOwn(t *testing.T) {
	lintest.Object(t, func() *Counter { return new(Counter) }, newPlain, untilFound)
}

func TestDep(t *testing.T) {
	lintest.Object(t, func() *dep.Counter { return new(dep.Counter) }, newPlain, untilFound)
}
