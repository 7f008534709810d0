package treiber_test

import (
	"testing"

	"github.com/linpoint/linpoint/internal/conformance"
	"github.com/linpoint/linpoint/treiber"
)

func TestConformance(t *testing.T) {
	conformance.Stacks(func() conformance.Stack { return new(treiber.Stack[any]) }).Run(t)
}
