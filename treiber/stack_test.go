package treiber_test

import (
	"testing"
	"time"

	"github.com/linpoint/linpoint/history/lintest"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/treiber"
)

func TestConformance(t *testing.T) {
	conformance.Stacks(func() conformance.Stack { return new(treiber.Stack[any]) }).Run(t)
}

func TestIsLinearizable(t *testing.T) {
	lintest.Stack(t, func() *treiber.Stack[int] { return new(treiber.Stack[int]) }, lintest.Budget(300*time.Millisecond))
}
